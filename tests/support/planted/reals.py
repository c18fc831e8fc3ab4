"""Linear and mixed programs. Each is made with everyday numbers, and restated in other units."""

from fractions import Fraction
from math import inf

from tests.support.planted.linear import cheapest_supply
from tests.support.planted.orders import best_starts, keep_apart
from tests.support.planted.plan import weighted

_SPREADS = [0, 2, 4, 6, 9, 9, 15]  # how many powers of ten a unit may be from 1


class _Units:
    """They are powers of ten, so every number of the program stays a short decimal."""

    def __init__(self, rng):
        self._rng, self._spread = rng, rng.choice(_SPREADS)

    def draw(self):
        return Fraction(10) ** self._rng.randint(-self._spread, self._spread)

    def big_m(self, least):
        return max(least, self._rng.choice([1, Fraction(99, 100)]) * 10 ** self._rng.randint(2, 10))


def _tenths(rng, lo, hi):
    return Fraction(rng.randint(10 * lo, 10 * hi), 10)


def _sum(unit, weights, units):
    """The weights are for everyday units, by the name of each variable."""
    return weighted([float(unit * weight / units[name]) for name, weight in weights.items()], weights)


def _program(rng, plan, integers):
    """The cost adds up rows and bounds that the planted solution meets exactly, so no solution costs less."""
    scale, units, values, costs = _Units(rng), {}, {}, {}
    for column in range(rng.randint(2, 6) + integers):
        lo, hi = rng.choice([0, 0, -5, 2]), rng.randint(5, 40)
        if column < integers:
            unit, value = 1, rng.choice([lo, hi, rng.randint(lo, hi)])
            name = plan.int(lo, hi, value)
        else:
            unit, value = scale.draw(), rng.choice([lo, hi, _tenths(rng, lo, hi), _tenths(rng, lo, hi)])
            are_rows = rng.random() < 0.3
            name = plan.real(*((-inf, inf) if are_rows else (lo * unit, hi * unit)), value * unit, unit)
            if are_rows:
                plan.rules += [f"{name} >= {float(lo * unit)}", f"{name} <= {float(hi * unit)}"]
        units[name], values[name], costs[name] = unit, value, rng.randint(0, 9) * ((value == lo) - (value == hi))
    names = list(units)
    for _ in range(rng.randint(2, len(names) + 1)):
        some = [rng.choice(names[integers:]), *rng.sample(names, 2)]  # a row without a real would have no tolerance
        weights = {name: rng.choice([1, 1, -1]) * _tenths(rng, 1, 9) for name in some}
        slack, unit = rng.choice([0, 0, _tenths(rng, 1, 9)]), scale.draw()
        least = sum(weight * values[name] for name, weight in weights.items()) - slack
        relation = "==" if slack == 0 and rng.random() < 0.3 else ">="
        plan.rules.append(f"{_sum(unit, weights, units)} {relation} {float(unit * least)}")
        multiplier = 0 if slack else rng.randint(0, 3)
        for name, weight in weights.items():
            costs[name] += multiplier * weight
    if rng.random() < 0.2 or not any(costs[name] for name in names[integers:]):  # the cost needs a tolerance too
        unit = scale.draw()
        only_in_cost = plan.real(unit / 2, rng.choice([3 * unit, inf]), unit / 2, unit)
        units[only_in_cost], costs[only_in_cost] = unit, 1
    plan.cost = _sum(scale.draw(), costs, units)


def real_sums(rng, plan, numbers):
    """A linear program."""
    _program(rng, plan, integers=0)


def mixed_sums(rng, plan, numbers):
    """The same, with some integer columns."""
    _program(rng, plan, integers=rng.randint(1, 3))


def real_switches(rng, plan, numbers):
    """Real quantities that a switch turns off, by a big M or a product."""
    scale, count = _Units(rng), rng.randint(2, 4)
    capacities, prices, fees = ([_tenths(rng, 1, most) for _ in range(count)] for most in (9, 9, 30))
    demand = rng.choice([capacities[0] + Fraction(1, 10), sum(capacities) * rng.randint(1, 9) / 10])
    amounts, is_product = cheapest_supply(fees, prices, capacities, demand), rng.random() < 0.3
    units, costs, supplied, row_unit = {}, {}, [], scale.draw()
    for capacity, price, fee, amount in zip(capacities, prices, fees, amounts, strict=True):
        unit = scale.draw()
        made, opened = plan.real(0, capacity * unit, amount * unit, unit), plan.bool(amount > 0)
        units |= {made: unit, opened: 1}
        costs |= {made: price, opened: fee}
        supplied.append(f"{float(row_unit / unit)}*{made}" + (f"*{opened}" if is_product else ""))
        if not is_product:
            plan.rules.append(f"{made} <= {float(scale.big_m(capacity) * unit)}*{opened}")
    plan.rules.append(f"{' + '.join(supplied)} >= {float(demand * row_unit)}")
    plan.cost = _sum(scale.draw(), costs, units)


def real_machine(rng, plan, numbers):
    """Jobs with real times that are kept apart in pairs. Under a big M, the times may have no upper bound."""
    scale, count = _Units(rng), rng.randint(2, 4)
    lengths, releases, fees = ([_tenths(rng, least, 6) for _ in range(count)] for least in (1, 0, 1))
    horizon, unit, has_big_m = max(releases) + sum(lengths), scale.draw(), rng.random() < 0.7
    latest = inf if has_big_m and rng.random() < 0.5 else horizon * unit
    best = best_starts(releases, lengths, fees)
    starts = [plan.real(lo * unit, latest, start * unit, unit) for lo, start in zip(releases, best, strict=True)]
    big_m = float(scale.big_m(2 * horizon) * unit) if has_big_m else None
    keep_apart(plan, starts, [float(length * unit) for length in lengths], big_m)
    plan.cost = _sum(scale.draw(), dict(zip(starts, fees, strict=True)), dict.fromkeys(starts, unit))
