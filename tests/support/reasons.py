"""The judge of the learning engine: each reason and each learnt clause is checked apart from the search."""

import itertools

from picatpy.solver.engines.lcg import solver as lcg
from picatpy.solver.engines.lcg.literals import at_most, bound_of, negated, view_of
from picatpy.solver.engines.lcg.trail import DECISION


def value_of(view, row):
    return -row[view >> 1] if view & 1 else row[view >> 1]


def is_true(literal, row):
    return value_of(view_of(literal), row) <= bound_of(literal)


class Checker:
    """A solver, the ranges of its variables, and the meaning of each constraint on a row of their values."""

    def __init__(self, rng):
        self.rng, self.solver, self.ranges, self.meanings = rng, lcg.Solver(), [range(1)], []
        self.trail = self.solver.trail
        self.reasons = self.learnt = 0  # how many have been checked
        self.leaves_out_premise = False

    def variable(self, lo, hi):
        self.ranges.append(range(lo, hi + 1))
        return self.solver.add_variable(lo, hi)

    def literal(self):
        return at_most(self.variable(0, 1) ^ 1, -1)

    def add(self, propagator, meaning):
        self.solver.add_propagator(propagator)
        self.meanings.append(meaning)

    def clause(self, literals):
        self.solver.add_clause(literals)
        self.meanings.append(lambda row: any(is_true(literal, row) for literal in literals))

    def difference(self, flag, left, right, offset):
        self.solver.add_difference(flag, left, right, offset)
        self.meanings.append(lambda row: not is_true(flag, row) or value_of(left, row) <= value_of(right, row) + offset)

    def solutions(self):
        return [row for row in itertools.product(*self.ranges) if all(meaning(row) for meaning in self.meanings)]

    def _premises(self, explain, *arguments):
        self.trail.premises.size = 0
        explain(*arguments)
        premises, self.trail.premises.size = self.trail.premises.to_list(), 0
        return premises[1:] if self.leaves_out_premise else premises

    def _check_nogood(self, premises, position, conclusion, solutions):
        assert all(self.trail.held_before(premise, position) for premise in premises), "a premise did not hold"
        for row in solutions:
            if all(is_true(premise, row) for premise in premises):
                assert conclusion is not None and is_true(conclusion, row), f"{row} breaks a reason"
        self.reasons += 1

    def check_trail(self, solutions):
        """Each event's reason, for its own bound and for a weaker one."""
        trail = self.trail
        for position in range(trail.size):
            if trail.causes[position] != DECISION:
                weakest = trail.old_bounds[position] - 1
                for bound in {trail.bounds[position], self.rng.randint(trail.bounds[position], weakest)}:
                    premises = self._premises(self.solver.propagation.explain_event, position, bound)
                    self._check_nogood(premises, position, at_most(trail.views[position], bound), solutions)

    def dive(self, solutions):
        """Random decisions until a conflict or a solution."""
        solver, trail, rng = self.solver, self.trail, self.rng
        while is_consistent := solver.propagation.run():
            opened = [view for view in range(len(trail.upper)) if not trail.is_fixed(view)]
            if not opened:
                assert tuple([trail.upper[2 * x] for x in range(len(self.ranges))]) in solutions, "a wrong solution"
                break
            view = rng.choice(opened)
            solver.decide(at_most(view, rng.randint(trail.lower(view), trail.upper[view] - 1)))
        if trail.level_starts.size == 0:
            assert is_consistent or not solutions, "a false failure at the root"
            solver.is_consistent = is_consistent
            return
        self.check_trail(solutions)
        if not is_consistent:
            self._check_nogood(self._premises(solver.propagation.explain_conflict), trail.size, None, solutions)
        solver.undo_to(0)

    def check(self, dives=6):
        """Some dives, and then a search that must list the solutions, and learn nothing that cuts one off."""
        solver, left = self.solver, self.solutions()
        for _ in range(dives):
            if solver.is_consistent:
                self.dive(left)

        def check_learnt(clause):
            assert all(self.trail.is_false(literal) for literal in clause) or self.trail.level_starts.size == 0
            assert all(any(is_true(literal, row) for literal in clause) for row in left), "a false learnt clause"
            self.learnt += 1

        solver.on_learnt, solver._store_limit = check_learnt, self.rng.choice([2, 4000])
        for _ in range(12):
            while (outcome := solver.search(10**6, 2)) == lcg.PAUSED:
                self.rng.choice([solver._reduce, solver._vivify, int])()
            if outcome == lcg.REFUTED:
                assert not left, "a solution was lost"
                break
            row = tuple([solver.branching.best[2 * x] for x in range(len(self.ranges))])
            left.remove(row)
            solver.add_clause([negated(at_most(view, value_of(view, row))) for view in range(2 * len(row))])
