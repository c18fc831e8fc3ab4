"""Shift rosters. The function gives the objective, and the answer in a solution."""

from picatpy.sat import disjunction


def roster(model, data):
    days, shifts = range(data["days"]), data["shifts"]
    rows = [[{shift: model.bool() for shift in shifts} for _ in days] for _ in data["staff"]]
    for person, row in zip(data["staff"], rows, strict=True):
        keep_contract(model, person, row, shifts)
    costs = [weight * (1 - rows[person][day][shift]) for person, day, shift, weight in data["wants"]]
    costs += [weight * rows[person][day][shift] for person, day, shift, weight in data["avoids"]]
    for day, shift, need, under, over in data["cover"]:
        short, extra = model.int(0, need), model.int(0, len(rows))
        model.add(sum(row[day][shift] for row in rows) + short - extra == need)
        costs.append(under * short + over * extra)

    def answer(best):
        return [[next((shift for shift in shifts if best[day[shift]]), None) for day in row] for row in rows]

    return sum(costs), answer


def keep_contract(model, person, row, shifts):
    days = range(len(row))
    works = [model.bool() for _ in days]
    model.add([sum(row[day].values()) == works[day] for day in days], [works[day] == 0 for day in person["off"]])
    for shift, rules in shifts.items():
        model.add(row[day - 1][shift] + sum(row[day][each] for each in rules["not_next"]) <= 1 for day in days[1:])
    model.add(sum(row[day][shift] for day in days) <= most for shift, most in person["most"].items())
    minutes = sum(shifts[shift]["minutes"] * row[day][shift] for day in days for shift in shifts)
    model.add(minutes >= person["least_minutes"], minutes <= person["most_minutes"])
    rests, longest = [~each for each in works], person["longest_run"]
    model.add(disjunction(rests[day : day + longest + 1]) for day in days[:-longest])
    for state, other, least in (works, rests, person["shortest_run"]), (rests, works, person["shortest_rest"]):
        for length in range(1, least):
            model.add(
                disjunction([state[day - 1], *other[day : day + length], state[day + length]])
                for day in days[1:-length]
            )
    model.add(sum(disjunction(works[day : day + 2]) for day in days[5::7]) <= person["most_weekends"])
