"""Integer linear programs."""

from itertools import combinations, compress, product

from tests.support.planted.plan import weighted


def _restated(rng, numbers, weights, names, least):
    """`sum >= least` again: as it is, multiplied, turned round or weakened."""
    factor = rng.choice([1, 2, numbers.weight()])
    least = factor * least - rng.choice([0, 0, factor - 1, numbers.slack()])
    if rng.random() < 0.5:
        return f"{weighted([-factor * weight for weight in weights], names)} <= {-least}"
    return f"{weighted([factor * weight for weight in weights], names)} >= {least}"


def _program(rng, plan, numbers, copies):
    """The cost adds up rows and bounds that the planted solution meets exactly, so no solution costs less."""
    domains = [numbers.domain() for _ in range(rng.randint(3, 7))]
    if any(len(domain) > 1000 for domain in domains):  # a proof over more wide ranges takes seconds
        del domains[3:]
    names = [plan.variable(domain, numbers.value_in(domain)) for domain in domains]
    costs = dict.fromkeys(names, 0)
    for _ in range(rng.randint(2, len(names))):
        some = rng.sample(names, rng.randint(2, min(4, len(names))))
        weights = [numbers.coefficient() for _ in some]
        value, slack = plan.value(weighted(weights, some)), numbers.slack()
        relation = "==" if slack == 0 and rng.random() < 0.3 else ">="
        plan.rules.append(f"{weighted(weights, some)} {relation} {value - slack}")
        plan.rules += [_restated(rng, numbers, weights, some, value - slack) for _ in range(rng.randint(0, copies))]
        multiplier = 0 if slack else rng.randint(0, 3)
        for name, weight in zip(some, weights, strict=True):
            costs[name] += multiplier * weight
    for name, domain in zip(names, domains, strict=True):
        costs[name] += numbers.weight() * ((plan.planted[name] == domain[0]) - (plan.planted[name] == domain[-1]))
    rng.shuffle(plan.rules)
    plan.cost = weighted(costs.values(), costs)


def sums(rng, plan, numbers):
    """Inequalities and equations."""
    _program(rng, plan, numbers, copies=0)


def repeats(rng, plan, numbers):
    """The same, with duplicate and dominated rows."""
    _program(rng, plan, numbers, copies=2)


def _tight_rows(rng, plan, widths, count, draw_weight):
    """Rows that the planted solution meets exactly, and any cost. They leave few whole points."""
    names = [plan.int(0, width, rng.randint(0, width)) for width in widths]
    for _ in range(count):
        some = rng.sample(names, min(3, len(names)))
        row = weighted([rng.choice([1, -1]) * draw_weight() for _ in some], some)
        plan.rules.append(f"{row} {rng.choice(['==', '<='])} {plan.value(row)}")
    plan.cost, plan.is_best = weighted([rng.randint(-5, 5) for _ in names], names), False


def wide_equations(rng, plan, numbers):
    """Small coefficients, on ranges in which HiGHS has been seen to lose solutions."""
    widths = [rng.randint(1, 4) * 10 ** rng.randint(7, 9)] * rng.randint(4, 8)
    _tight_rows(rng, plan, widths, len(widths) + 1, lambda: rng.randint(1, 9))


def steep_equations(rng, plan, numbers):
    """Likewise with coefficients of a million beside small ones, on narrower ranges."""
    widths = rng.choices([1, 1, 10, 100, 10_000], k=rng.randint(2, 5))
    sizes = [rng.randint(1, 9), rng.randint(1, 9), rng.randint(1, 10**6), rng.randint(1, 10**6), 10**6 - 1]
    _tight_rows(rng, plan, widths, rng.randint(1, 3), lambda: rng.choice(sizes))


def steep(rng, plan, numbers):
    """A few switches make a little room in a row where one quantity has a large coefficient."""
    slope, width = rng.choice([numbers.large(), numbers.largest - 1]), rng.choice([numbers.large(), 10_000])
    gains, fees = ([rng.randint(1, 9) for _ in range(3)] for _ in range(2))
    room, price = slope * rng.randint(1, width) - rng.randint(0, sum(gains)), rng.randint(1, 30)

    def amount_with(chosen):
        return min(width, (room + sum(compress(gains, chosen))) // slope)

    possible = [chosen for chosen in product([0, 1], repeat=3) if amount_with(chosen) >= 0]
    best = min(possible, key=lambda chosen: sum(compress(fees, chosen)) - price * amount_with(chosen))
    names = [plan.int(0, width, amount_with(best)), *map(plan.bool, best)]
    plan.rules.append(f"{weighted([-slope, *gains], names)} >= {-room}")
    plan.cost = weighted([-price, *fees], names)


def _best_load(sizes, gains, room):
    """Which items to take, as bits. Only the loads that gain more than any smaller one are kept."""
    loads = [(0, 0, 0)]
    for item, (size, gain) in enumerate(zip(sizes, gains, strict=True)):
        more = [(used + size, loss - gain, taken | 1 << item) for used, loss, taken in loads if used + size <= room]
        candidates, loads = sorted(loads + more), []
        for load in candidates:
            if not loads or load[1] < loads[-1][1]:
                loads.append(load)
    return loads[-1][2]


def knapsack(rng, plan, numbers, items=(6, 10)):
    """Gains follow sizes closely, so that many loads are nearly the best. The switches may stand at an offset."""
    sizes = [numbers.weight() + rng.randint(0, 20) for _ in range(rng.randint(*items))]
    gains = [size + rng.randint(0, rng.choice([9, size])) for size in sizes]
    room, lo = sum(sizes) // 2, numbers.offset()
    taken = _best_load(sizes, gains, room)
    names = [plan.int(lo, lo + 1, lo + (taken >> item & 1)) for item in range(len(sizes))]
    switches = [f"({name} - {lo})" if lo else name for name in names]
    load = weighted(sizes, switches)
    plan.rules.append(f"{load} == {plan.value(load)}" if rng.random() < 0.2 else f"{load} <= {room}")
    plan.cost = weighted([-gain for gain in gains], switches)


def beside_knapsack(rng, plan, numbers):
    """Another linear model, whose cost is added to that of a knapsack that stalls propagation."""
    rng.choice([steep, steep, sums, switches])(rng, plan, numbers)
    cost = plan.cost
    knapsack(rng, plan, numbers, items=(17, 20))
    plan.cost += f" + {cost}"


def cheapest_supply(fees, prices, capacities, demand):
    """How much each plant makes. A plant that makes anything costs its fee."""
    plants, supplies = sorted(range(len(fees)), key=prices.__getitem__), []
    for opened in (some for size in plants for some in combinations(plants, size + 1)):
        amounts, left = [0] * len(plants), demand
        for plant in opened:
            amounts[plant] = min(left, capacities[plant])
            left -= amounts[plant]
        if left == 0:
            supplies.append((sum(fees[plant] + prices[plant] * amounts[plant] for plant in opened), amounts))
    return min(supplies)[1]


def switches(rng, plan, numbers):
    """Quantities that a switch turns off: by a big M, a product or an implication."""
    count, unit = rng.randint(2, 4), numbers.unit()
    capacities = [rng.randint(2 * unit, 9 * unit) for _ in range(count)]
    prices, fees = [numbers.weight() for _ in capacities], [numbers.weight() * unit for _ in capacities]
    # A demand just past one plant's capacity needs a sliver from another, which a switch that is nearly off would give.
    demand = rng.choice([rng.randint(1, sum(capacities)), capacities[0] + 1, 1])
    amounts = cheapest_supply(fees, prices, capacities, demand)
    made = [plan.int(0, capacity, amount) for capacity, amount in zip(capacities, amounts, strict=True)]
    opened = [plan.bool(amount > 0) for amount in amounts]
    spelling, supplied = rng.choice(["big M", "big M", "product", "implication"]), made
    if spelling == "product":
        supplied = [f"{switch}*{amount}" for switch, amount in zip(opened, made, strict=True)]
    else:
        for switch, amount, capacity in zip(opened, made, capacities, strict=True):
            big = f"{amount} <= {numbers.big_m(capacity)}*{switch}"
            plan.rules.append(big if spelling == "big M" else f"implies({amount} > 0, {switch})")
    plan.rules.append(f"{' + '.join(supplied)} {rng.choice(['>=', '=='])} {demand}")
    plan.cost = weighted(prices + fees, made + opened)


def split(rng, total, count):
    """At most so many positive numbers, with this sum."""
    cuts = sorted({rng.randrange(1, total) for _ in range(count - 1)})
    return [end - start for start, end in zip([0, *cuts], [*cuts, total], strict=True)]


def bins(rng, plan, numbers):
    """Bins that are all alike. The items fill all but one of them to the brim."""
    needed, room = rng.randint(2, 3), numbers.large() + 5
    items = [(size, home) for home in range(needed) for size in split(rng, room, rng.randint(1, 3))]
    rng.shuffle(items)
    homes = rng.sample(range(needed + 1), needed + 1)  # in any order, so that breaking the symmetry loses this solution
    used = [plan.bool(home < needed) for home in homes]
    if rng.random() < 0.5:
        places = [[plan.bool(own == home) for home in homes] for _, own in items]
        plan.rules += [f"{' + '.join(row)} == 1" for row in places]
    else:
        chosen = [plan.int(0, needed, homes.index(own)) for _, own in items]
        places = [[f"({choice} == {place})" for place in range(len(homes))] for choice in chosen]
    for switch, column in zip(used, zip(*places, strict=True), strict=True):
        plan.rules.append(f"{weighted([size for size, _ in items], column)} <= {room}*{switch}")
    plan.cost = f"{numbers.weight()}*({' + '.join(used)})"
