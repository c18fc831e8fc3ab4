"""Random programs with reals whose optimum is known, and the same in other units."""

from fractions import Fraction
from itertools import combinations, permutations, product
from math import inf

from picatpy.solver.engines.mip.program import Form, LinearProgram, Row, combined


def schedule(rng, big, origin=0):
    """Jobs on one machine, kept apart by a big M, and the least cost of any order. Times count from `origin`."""
    program, count = LinearProgram(), rng.randint(2, 5)
    lengths, ready = [[rng.randint(1, 60) / 10 for _ in range(count)] for _ in range(2)]
    fees, goal, top = [rng.randint(1, 9) for _ in lengths], rng.choice(["sum", "last", "one"]), rng.choice([inf, big])
    starts = [program.add_column(origin + each, origin + top, is_integer=False) for each in ready]
    for i, j in combinations(range(count), 2):
        first = program.add_column(0, 1)
        for a, b, switch in (i, j, combined([(-1, first)], 1)), (j, i, first):
            program.add_row(combined([(1, starts[a]), (-1, starts[b]), (-big, switch)]), -inf, -lengths[a])
    if goal == "last":
        program.cost = program.add_column(0, inf, is_integer=False)
        for start, length in zip(starts, lengths, strict=True):
            program.add_row(combined([(1, program.cost), (-1, start)]), length, inf)
    else:
        fees = fees if goal == "sum" else [*fees[:2], *[0] * (count - 2)]
        program.cost = combined(zip(fees, starts, strict=True))

    def cost(order):
        time = total = 0
        for job in order:
            total += fees[job] * (origin + max(time, ready[job]))
            time = max(time, ready[job]) + lengths[job]
        return origin + time if goal == "last" else total

    return program, min(map(cost, permutations(range(count))))


def depots(rng, big):
    """Each depot that serves anyone has a fixed cost, by a big M. The cost may have a column of its own."""
    program, count = LinearProgram(), rng.randint(2, 4)
    scale = 10 ** rng.choice([0, 0, 3, 6])
    fixed, needs = [rng.randint(5, 90) * scale for _ in range(count)], [rng.randint(1, 99) / 10 for _ in range(3)]
    prices = [[rng.randint(1, 99) / 10 for _ in needs] for _ in fixed]
    opened = [program.add_column(0, 1) for _ in fixed]
    loads = [[program.add_column(0, inf, is_integer=False) for _ in needs] for _ in fixed]
    for switch, own in zip(opened, loads, strict=True):
        program.add_row(combined([(-big, switch), *[(1, load) for load in own]]), -inf, 0)
    for place, need in enumerate(needs):
        program.add_row(combined([(1, own[place]) for own in loads]), need, rng.choice([need, inf]))
    carried = [pair for row in zip(prices, loads, strict=True) for pair in zip(*row, strict=True)]
    program.cost = combined([*zip(fixed, opened, strict=True), *carried])
    if rng.random() < 0.5:
        name = program.add_column(0, inf, is_integer=False)
        program.add_row(combined([(1, name), (-1, program.cost)]), 0, 0)
        program.cost = name
    choices = [chosen for size in range(count) for chosen in combinations(range(count), size + 1)]
    return program, min(
        sum(fixed[i] for i in chosen) + sum(need * min(prices[i][j] for i in chosen) for j, need in enumerate(needs))
        for chosen in choices
    )


def small_program(rng, integers):
    """Small whole numbers, and the optimum by exact elimination: inf if there is no solution, -inf if no best one."""
    program, reals = LinearProgram(), rng.randint(1, 3)
    for _ in range(reals):
        program.add_column(rng.choice([0, 0, -3, 1, -inf]), rng.choice([inf, inf, 4, 20]), is_integer=False)
    for _ in range(integers):
        program.add_column(0, rng.choice([1, 3]))

    def form():
        return Form({j: rng.choice([-1, 1]) * rng.randint(1, 9) for j in range(reals + integers) if rng.random() < 0.7})

    for _ in range(rng.randint(1, 4)):
        side = rng.choice([0, rng.randint(-20, 20), rng.randint(-20, 20)])
        program.add_row(form(), *rng.choice([(side, inf), (side, inf), (-inf, side), (-inf, side), (side, side)]))
    program.cost = form()
    cases = product(*[range(hi + 1) for hi in program.highs[reals:]])
    return program, min(_least_by_elimination(program, reals, case) for case in cases)


def _least_by_elimination(program, reals, case):
    """Fourier and Motzkin's. An inequality is the factors of the reals, that of the cost, and what they are at most."""
    bounds = [Row({j: 1}, program.lows[j], program.highs[j]) for j in range(reals)]
    rules = set()
    for (terms, lo, hi), own in [*[(row, 0) for row in program.rows + bounds], (Row(program.cost.terms, -inf, 0), -1)]:
        fixed = sum(terms.get(reals + place, 0) * value for place, value in enumerate(case))
        for sign, side in (1, hi), (-1, lo):
            if abs(side) != inf:
                rules.add((*[sign * terms.get(j, 0) for j in range(reals)], own, sign * (side - fixed)))
    for j in range(reals):
        pairs = product([rule for rule in rules if rule[j] > 0], [rule for rule in rules if rule[j] < 0])
        sums = {tuple(a * -down[j] + b * up[j] for a, b in zip(up, down, strict=True)) for up, down in pairs}
        rules = {rule for rule in rules if not rule[j]} | sums
    if any(not own and side < 0 for *_, own, side in rules):
        return inf
    return max([float(Fraction(side, own)) for *_, own, side in rules if own], default=-inf)


def in_other_units(rng, program, optimum):
    """Each row, each real and the cost is multiplied by a factor from 1e-9 to 1e9."""

    def factor():
        return 10.0 ** rng.randint(-9, 9)

    units, result, price = [1 if each else factor() for each in program.is_integer], program.copied(), factor()
    result.lows = [lo if unit == 1 else lo / unit for lo, unit in zip(program.lows, units, strict=True)]
    result.highs = [hi if unit == 1 else hi / unit for hi, unit in zip(program.highs, units, strict=True)]
    for place, (terms, lo, hi) in enumerate(program.rows):
        scale = factor()
        result.rows[place] = Row({j: a * scale * units[j] for j, a in terms.items()}, lo * scale, hi * scale)
    result.cost = Form({j: a * price * units[j] for j, a in program.cost.terms.items()})
    return result, optimum * price, price
