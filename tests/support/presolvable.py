"""Small random models, each kind with work for some rules of presolve: variables, constraints and perhaps a cost."""

from itertools import combinations

from picatpy.solver import model as m
from picatpy.solver.model import Domain, Var
from picatpy.solver.model import globals as g
from tests.support.brute import small_domain
from tests.support.formulas import Formulas
from tests.support.models import span

COMPARISONS = m.le, m.ge, m.eq, m.ne, m.lt


def booleans(count):
    return [span(0, 1) for _ in range(count)]


def literal(rng, variables):
    variable = rng.choice(variables)
    return rng.choice(COMPARISONS)(variable, rng.choice(list(variable.domain)))


def weighted(rng, variables, weights=(1, 1, -1, 2, -2, 3, 5), least=2):
    return m.linear([(rng.choice(weights), x) for x in rng.sample(variables, rng.randint(least, len(variables)))])


def compared(rng, total):
    return rng.choice(COMPARISONS)(total, rng.randint(*total.bounds({})))


def maybe_cost(rng, variables):
    return weighted(rng, variables, least=1) if rng.random() < 0.6 else None


def formulas(rng):
    xs = [Var(Domain.of(small_domain(rng))) for _ in range(3)]
    maker = Formulas(rng, xs)
    return xs, [maker.formula(rng.randint(1, 2))[0] for _ in range(2)], maybe_cost(rng, xs)


def named_conditions(rng):
    """As MiniZinc writes them."""
    xs, flags = [span(0, rng.randint(1, 4)) for _ in range(3)], booleans(4)
    sums = [weighted(rng, xs, (1, -1, 2)) for _ in range(2)]
    constraints = []
    for place, flag in enumerate(flags):
        parts = [literal(rng, xs + flags[:place]) for _ in range(2)]
        condition = rng.choice([compared(rng, rng.choice(sums)), parts[0], m.disjunction(parts), m.conjunction(parts)])
        constraints.append(rng.choice([m.iff, m.iff, m.implies])(flag, condition))
        if rng.random() < 0.2:
            constraints.append(m.iff(rng.choice(flags), condition))
    for _ in range(rng.randint(1, 2)):
        clause = m.disjunction([literal(rng, flags) for _ in range(rng.randint(2, 3))])
        constraints.append(rng.choice([clause, clause, compared(rng, weighted(rng, flags))]))
    return xs + flags, rng.sample(constraints, len(constraints)), maybe_cost(rng, xs + flags)


def clauses(rng):
    xs = [*booleans(5), span(0, 3)]
    constraints = [
        m.disjunction([literal(rng, xs) for _ in range(rng.randint(2, 3))]) for _ in range(rng.randint(2, 7))
    ]
    group = rng.sample(xs[:5], rng.randint(3, 4))
    constraints += [m.disjunction([~x, ~y]) for x, y in combinations(group, 2) if rng.random() < 0.7]
    for _ in range(rng.randint(0, 2)):
        tests = rng.choice([rng.sample(xs[:5], rng.randint(3, 5)), [m.eq(xs[5], value) for value in range(3)]])
        constraints.append(rng.choice(COMPARISONS)(m.total(tests), rng.choice([1, 1, 2])))
    return xs, constraints, maybe_cost(rng, xs)


def sums(rng):
    xs = [Var(Domain.of(rng.sample(range(-3, 7), rng.randint(2, 7)))) for _ in range(2)] + [span(-2, 4), span(0, 6)]
    totals = [weighted(rng, rng.sample(xs, rng.randint(2, 3))) for _ in range(2)]
    constraints = [compared(rng, rng.choice(totals) * rng.choice([1, -1, 2])) for _ in range(rng.randint(1, 3))]
    constraints += [m.implies(literal(rng, xs), compared(rng, rng.choice(totals))) for _ in range(rng.randint(0, 2))]
    return xs, constraints, maybe_cost(rng, xs)


def equations(rng):
    xs = [span(-3, 3) for _ in range(4)]
    totals = [m.linear([(rng.choice([1, -1, 2, 3, -4, 5, 7]), x) for x in rng.sample(xs, 3)]) for _ in range(3)]
    constraints = [m.eq(total, rng.randint(-3, 3)) for total in totals[: rng.randint(1, 2)]]
    constraints.append(rng.choice([compared(rng, totals[2]), xs[0] % rng.choice([2, 3, -3]) == rng.randint(-1, 2)]))
    return xs, constraints, maybe_cost(rng, xs)


def totals(rng):
    xs, total = [span(0, 2) for _ in range(3)], span(rng.randint(-9, 2), rng.randint(6, 14))
    parts = weighted(rng, xs, (1, 2, -1, 4, 10, 30))
    return [*xs, total], [total == parts, compared(rng, weighted(rng, xs))], rng.choice([total, -total, None])


def functions(rng):
    xs, results = [span(rng.randint(-2, 1), rng.randint(2, 3)) for _ in range(2)], [span(-9, 9), span(-2, 5)]
    x, y = xs
    kinds = [
        lambda: x * y, lambda: m.maximum([x, y, 1]), lambda: m.minimum([x + 1, -y]), lambda: abs(x - y),
        lambda: (2 * x + 1) // 2, lambda: m.power(x, abs(y)), lambda: m.cond(x < y, x, 2), lambda: x % 2,
    ]  # fmt: skip
    kind = rng.choice(kinds)
    constraints = [result == rng.choice([kind, kind, *kinds])() for result in results]
    constraints += [literal(rng, xs + results) for _ in range(rng.randint(0, 2))]
    if rng.random() < 0.3:
        constraints.append(g.element(x, [y, 2, results[1]], results[0], base=0))
    return xs + results, constraints, rng.choice([None, x + kind(), results[1]])


def switches(rng):
    xs, flags, large = [span(0, 4) for _ in range(2)], booleans(2), rng.choice([3, 6, 10**6, 10**18])
    (x, y), on = xs, rng.choice(flags)
    kinds = [
        x <= large * on, x + 2 <= y + large * (1 - on), x - y <= large * (2 - flags[0] - flags[1]), on * x <= y,
        on * x + y >= 3, flags[1] * y + flags[0] * x >= 2, x + y >= 2 * flags[0], y <= 4 * flags[1],
    ]  # fmt: skip
    return xs + flags, rng.sample(kinds, rng.randint(1, 3)), maybe_cost(rng, xs + flags)


def capacities(rng):
    amounts, flags = [span(rng.randint(-1, 0), rng.randint(2, 3)) for _ in range(3)], [span(5, 6), *booleans(2)]
    constraints = [
        (x <= rng.randint(0, 1)) | (on == rng.choice(list(on.domain))) for x, on in zip(amounts, flags, strict=True)
    ]
    constraints = constraints[rng.random() < 0.2 :]
    total = m.linear([(rng.choice([1, 1, 2]), x) for x in amounts])
    constraints.append(rng.choice([m.ge, m.eq])(total, rng.randint(4, 8)))
    return amounts + flags, constraints, maybe_cost(rng, amounts + flags)


def machine(rng):
    starts, lengths = [span(0, 5) for _ in range(4)], [rng.randint(1, 2) for _ in range(4)]
    flags, constraints = booleans(2), []
    for (x, a), (y, b) in combinations(zip(starts, lengths, strict=True), 2):
        if constraints:
            constraints.append((x + a <= y) | (y + b + rng.randint(0, 1) <= x))
        else:
            constraints += [m.iff(flags[0], x + a <= y), m.iff(flags[1], y + b <= x), m.disjunction(flags)]
    return starts + flags, constraints, maybe_cost(rng, starts + flags)


def settled_machine(rng):
    """Windows and precedences decide the order of some pairs."""
    starts, lengths = [span(0, 5) for _ in range(4)], [rng.randint(1, 2) for _ in range(4)]
    pairs = combinations(zip(starts, lengths, strict=True), 2)
    constraints = [(x + a <= y) | (y + b <= x) for (x, a), (y, b) in pairs]
    constraints += [starts[0] <= 2, starts[1] >= rng.randint(1, 4), starts[2] + rng.randint(-2, 2) <= starts[3]]
    return starts, constraints, maybe_cost(rng, starts)


def options(rng):
    """Each has a start of its own, which a flag ties to the task's: mostly the flag that says that it is present."""
    start, starts, flags = span(0, 3), [span(0, 3), span(0, 3)], booleans(2)
    ties = [rng.choice([flag, flag, flag, ~flag, flags[0]]) for flag in flags]
    constraints = [m.implies(tie, own == start + rng.randint(-1, 1)) for tie, own in zip(ties, starts, strict=True)]
    for own, flag in zip(starts, flags, strict=True):
        tasks = [g.Task(rng.choice([own, own + 1, 4 - 2 * own]), 2, flag), g.Task(rng.randint(0, 3), 1)]
        constraints.append(g.no_overlap(tasks, rng.choice([None, [[0, 1], [0, 0]]])))
    variables = [start, *starts, *flags]
    return variables, constraints, maybe_cost(rng, variables)


def bins(rng):
    """Interchangeable, unless a bin has a cost or a size of its own."""
    count, most = rng.randint(2, 3), rng.choice([1, 1, 2])
    rows = [[span(0, most) for _ in range(count)] for _ in range(3 if most == 1 else 2)]
    sizes = [rng.randint(1, 3) for _ in rows]
    constraints = [rng.choice([m.eq, m.eq, m.ge])(m.total(row), most) for row in rows]
    loads = [m.linear(zip(sizes, column, strict=True)) for column in zip(*rows, strict=True)]
    constraints += [load <= 3 * most + (rng.random() < 0.1) for load in loads]
    cost = rng.choice([None, m.maximum(loads), m.total([load >= 1 for load in loads]), rows[0][0] + 2 * rows[1][1]])
    return [x for row in rows for x in row], constraints, cost


def colours(rng):
    """Interchangeable, unless a constraint or the cost tells them apart."""
    palette = Domain.of(rng.choice([[1, 2, 3], [0, 1, 2, 3], [-2, 1, 5]]))
    xs, most = [Var(palette) for _ in range(4)], span(rng.randint(-2, 2), rng.randint(3, 5))
    same = [m.eq(x, y) for x, y in combinations(xs, 2)]
    constraints = [~each for each in rng.sample(same, rng.randint(1, 3))]
    others = [g.all_different(xs[1:]), m.disjunction(rng.sample(same, 2)), m.total(same) >= 1]
    others += [xs[0] <= xs[3], literal(rng, xs), xs[0] != xs[1] + 1, g.all_different([xs[0], xs[1] + 1, xs[2]])]
    constraints += rng.sample(others, rng.choice([0, 0, 1, 1, 2]))
    limited = rng.choice([xs, xs, xs, xs[1:], [xs[0] + 1, *xs[1:]]])
    constraints += rng.choice([[], [m.eq(most, m.maximum(limited))], [x <= most for x in limited]])
    cost = rng.choice([None, most, most, -most, m.maximum(xs), m.total(same), xs[0]])
    return [*xs, most], constraints, cost


def boxes(rng):
    """Each item's variable names its box. The boxes are interchangeable, unless one has a size or a rule of its own."""
    xs, sizes = [span(1, 3) for _ in range(4)], [rng.randint(1, 4) for _ in range(4)]
    columns = [[m.eq(x, box) for x in xs] for box in (1, 2, 3)]
    loads, room = [m.linear(zip(sizes, column, strict=True)) for column in columns], rng.randint(3, 6)
    constraints = [load <= room + (rng.random() < 0.07) for load in loads]
    others = [
        [m.disjunction([~each for each in column[:3]]) for column in columns],
        [m.implies(column[0], columns[(place + 1) % 3][1]) for place, column in enumerate(columns)],
        [m.implies(columns[0][2], columns[0][3])],
        [xs[0] != xs[1]],
        [],
    ]
    cost = rng.choice([None, None, m.maximum(loads), m.total([load >= 1 for load in loads]), m.maximum(xs), loads[0]])
    return xs, constraints + rng.choice(others), cost


def assignments(rng):
    """With little room to spare. An item's size may depend on its bin, and it may have the choice of none."""
    rows, unit = [booleans(3) for _ in range(4)], rng.choice([1, 1, 10**18 + 1])
    constraints = [rng.choice([m.eq] * 9 + [m.le])(m.total(row), 1) for row in rows]
    for _ in range(rng.randint(1, 2)):
        sizes = rng.sample([2, 3, 5, 6], 4)
        for column in zip(*rows, strict=True):
            own = [unit * size + (rng.random() < 0.2) for size in sizes]
            constraints.append(m.linear(zip(own, column, strict=True)) <= 6 * unit + rng.choice([0, 0, 1]))
    variables = [x for row in rows for x in row]
    return variables, constraints, maybe_cost(rng, variables)


def ranks(rng):
    xs, unit = [span(rng.randint(-1, 0), 2) for _ in range(4)], rng.choice([20, 10**10])
    cost = m.linear([(rng.choice([1, -1, 2]) * unit ** rng.randint(0, 2), x) for x in xs], rng.randint(-5, 5))
    limit = rng.choice(COMPARISONS)(cost, cost.value(m.Values({x: rng.randint(0, 2) for x in xs})) + rng.randint(0, 9))
    return xs, [g.all_different(xs[:3]), xs[3] != xs[0], limit], cost
