"""The judge of the walker and of presolve: both models are solved by brute force, and compared both ways."""

from picatpy.solver import model as m
from picatpy.solver.flat.model import flatten
from picatpy.solver.known import known_solution
from picatpy.solver.model.depth import with_definitions
from picatpy.solver.model.expression import survey
from picatpy.solver.presolve.passes import presolve
from tests.support.brute import assignments


def flattened(variables, constraints, cost=None, asked=(), decisions=()):
    """Each constraint's origin is its place in the list."""
    posts = [(m.logic.completed(constraint)[0], place) for place, constraint in enumerate(constraints)]
    variables = [*variables, *[x for constraint, _ in posts for x in survey(constraint)[0]]]
    problem = flatten({x: x.domain for x in variables if x.domain.size > 1}, posts, cost)
    problem.asked = [x for x in asked if x in problem.domains]
    problem.decisions = [x for x in decisions if x in problem.domains]
    return problem


def flat_solutions(problem):
    """By backtracking. A constraint is tried as soon as its variables have values."""
    variables = list(problem.domains)
    places = {x: place for place, x in enumerate(variables)}
    due = [[] for _ in range(len(variables) + 1)]
    for constraint in problem.constraints:
        due[max([places[x] + 1 for x in constraint.variables()], default=0)].append(constraint)
    values = m.Values()

    def extend(depth):
        if not all(constraint.holds(values) for constraint in due[depth]):
            return
        if depth == len(variables):
            if all(limit.value(values) for limit in problem.cost_limits()):
                yield m.Values(values)
            return
        for value in problem.domains[variables[depth]]:
            values[variables[depth]] = value
            yield from extend(depth + 1)

    return extend(0)


def check_both_ways(problem, solutions, cost, asked):
    """Each flat solution leads back to a posted one, and each posted one on to a flat one, at no higher cost."""
    way_back = problem.way_back

    def flat_cost(values):
        return way_back.posted_cost(problem.objective.value(values))

    for values in flat_solutions(problem):
        restored = problem.verified(m.Values({x: values[x] for x in problem.reported}))
        assert cost is None or cost.value(restored) <= flat_cost(values)
        assert [restored[x] for x in asked] == [values[x] for x in asked]
    for solution in solutions:
        values = way_back.flat_solution(solution)
        assert all(values[x] in domain for x, domain in problem.domains.items())
        assert all(constraint.holds(values) for constraint in problem.constraints)
        assert all(limit.value(values) for limit in problem.cost_limits())
        if cost is not None:
            assert flat_cost(values) <= cost.value(solution)
            assert problem.objective.value(values) <= way_back.flat_cost(cost.value(solution))
        if problem.has_all_answers:
            assert [values[x] for x in asked] == [solution[x] for x in asked]


def check_presolve(rng, variables, constraints, cost=None):
    """With some variables asked for, and some decisions. It gives the counts of the rules."""
    if cost is not None:
        cost = m.expression.expression(cost)
        constraints = [*constraints, *survey(cost)[1]]
    complete = [m.logic.completed(constraint)[0] for constraint in constraints]
    every = [*variables, *[x for constraint in complete for x in survey(constraint)[0]]]
    candidates = [with_definitions(values, every) for _, values in assignments(variables)]
    solutions = [values for values in candidates if all(each.value(values) for each in complete)]
    asked, decisions = (rng.sample(variables, rng.choice([0, 0, 1, 2, len(variables)])) for _ in range(2))
    may_drop = rng.random() < 0.6
    with known_solution(rng.choice(solutions) if solutions else {}):
        problem = flattened(variables, complete, cost, asked, decisions)
    counts = presolve(problem, may_drop)
    assert may_drop or problem.has_all_answers
    check_both_ways(problem, solutions, cost, problem.asked)
    return counts
