"""The LP's work at the root, from which all the tree gains: rounds of cuts, and a smaller LP once much is fixed."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from picatpy.solver.engines.lcg.integers import Form, Integers, combined
from picatpy.solver.engines.lcg.literals import at_most, negated
from picatpy.solver.engines.lcg.lp.cuts.cliques import Cliques
from picatpy.solver.engines.lcg.lp.cuts.tours import Demands, Tour
from picatpy.solver.engines.lcg.lp.cutting import Cutting
from picatpy.solver.engines.lcg.lp.program import Program
from picatpy.solver.engines.lcg.lp.rows import Row, RowMaker, simplified
from picatpy.solver.engines.lcg.lp.simplex import Outcome
from picatpy.solver.engines.lcg.record import Record

_LEAST_GAIN = 0.005  # of the gap, for one round of cuts
_POOR_ROUNDS = 3  # in a row, after which only a circuit's cuts are looked for
_MOST_ROUNDS = 100
_IDLE_ROUNDS = 3  # after which a cut without a multiplier leaves the LP
_LEAST_FIXED = 0.25  # of the columns, for the LP to be built again
_DEEPEST_COMBS = 6  # the last level at which they are looked for, since that takes longer than an LP
_MOST_ARCS_PAIRED = 3000  # with more, the LP is too large to be given a column for each edge too


class Root:
    def __init__(self, integers: Integers, record: Record, cost: Form, ceiling: Form, second: int) -> None:
        self._integers, self._solver, self._ceiling, self._second = integers, integers.solver, ceiling, second
        maker = RowMaker(integers, record)
        tours = [
            Tour(
                [[maker.form(arc) for arc in row] for row in arcs],
                [Demands(load.amounts, load.most) for load in record.loads if load.arcs == arcs],
            )
            for arcs in record.circuits
        ]
        cliques = Cliques(record, maker.free_form)
        self._solver.settle()
        self.program = Program(integers, maker.rows(cost), cost, ceiling, second)
        self._cutting = Cutting(integers, self.program, cliques, tours)
        self._unpaired = list(tours)
        self.has_optimum = False  # of an LP with all the rows that it needs
        self.on_cuts: Callable[[list[Row]], object] | None = None
        if tours:
            self.program.separate_in_tree = lambda: self._charged(
                self._cutting.in_tree(self.program.last_level <= _DEEPEST_COMBS)
            )
        self._solver.add_relaxation(self.program.relaxation, self.program.columns)

    def _charged(self, cuts: list[Row]) -> list[Row]:
        self._integers.trail.work += int(self._cutting.effort * self._second)
        self._cutting.effort = 0.0
        if self.on_cuts is not None:
            self.on_cuts(cuts)
        return cuts

    def steps(self) -> Iterator[None]:
        """The solver must be at the root at each. It ends once cuts no longer raise the bound."""
        program, poor_rounds, rounds, value = self.program, 0, 0, self.program.value
        program.relaxation.is_current = False
        while self._solver.settle() and program.outcome in (Outcome.OPTIMAL, Outcome.UNFINISHED):
            if program.outcome is Outcome.OPTIMAL and not (self._shrink() or program.add_violated()):
                self.has_optimum = True
                gap = self._integers.bounds(self._ceiling)[1] - value
                is_poor = rounds > 0 and program.value - value <= _LEAST_GAIN * min(gap, abs(value) / 10 + 1)
                poor_rounds, rounds, value = poor_rounds + 1 if is_poor else 0, rounds + 1, program.value
                if rounds == _MOST_ROUNDS:
                    break
                cuts = self._charged(self._cutting.at_root(only_tours=poor_rounds >= _POOR_ROUNDS))
                if not cuts:
                    break
                program.drop_idle(_IDLE_ROUNDS, only_cuts=True)
                if not program.add(cuts):
                    break
            yield
            program.relaxation.is_current = False
        program.drop_idle(1, only_cuts=True)

    def _shrink(self) -> bool:
        program, trail = self.program, self._integers.trail
        fixed = sum([trail.is_fixed(view) for view in program.views])
        if not fixed or fixed < _LEAST_FIXED * len(program.views):
            return False
        point, edges, paired = self._cutting.root_point(), list[Row](), list[int]()
        for tour in list(self._unpaired):
            tour.forget_closed(point)
            if tour.visits_all and sum(map(len, tour.arcs)) <= _MOST_ARCS_PAIRED:
                self._unpaired.remove(tour)
                edges += self._edges(tour, paired)
        program.rebuild(program.kept_rows() + edges)
        for view in paired:
            program.columns.postpone(view)
        return True

    def _edges(self, tour: Tour, paired: list[int]) -> list[Row]:
        """A Boolean for each two opposite arcs. To forbid only one of them mostly just turns the tour round."""
        integers, rows = self._integers, []
        for i, row in enumerate(tour.arcs):
            for j, form in row.items():
                forms = [form, tour.arcs[j][i]] if i < j and i in tour.arcs[j] else []
                views = [view for each in forms for view, factor in each.terms.items() if factor == 1]
                if len(views) == 2 and all(len(each.terms) == 1 and integers.bounds(each) == (0, 1) for each in forms):
                    arcs = [at_most(view + 1, each.constant - 1) for view, each in zip(views, forms, strict=True)]
                    edge = integers.boolean(negated(integers.all_of([negated(arc) for arc in arcs])))
                    rows.append(simplified(integers, combined([(-1, edge), (1, forms[0]), (1, forms[1])]), 0, 0, False))
                    paired += views
        return [row for row in rows if row is not None]
