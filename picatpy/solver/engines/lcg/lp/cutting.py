"""Which cuts are looked for, and which of them the LP gets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from picatpy.solver.engines.lcg.integers import Form, Integers
from picatpy.solver.engines.lcg.lp.cuts.cliques import Cliques
from picatpy.solver.engines.lcg.lp.cuts.covers import cover_cut
from picatpy.solver.engines.lcg.lp.cuts.point import SLIGHT, Cut, Point
from picatpy.solver.engines.lcg.lp.cuts.rounding import gomory_cut, rounded_row
from picatpy.solver.engines.lcg.lp.cuts.tours import Tour
from picatpy.solver.engines.lcg.lp.program import Program
from picatpy.solver.engines.lcg.lp.rows import Row, simplified
from picatpy.solver.monitor import within_limits

_LEAST_DISTANCE = 1e-3  # of the point from a cut; a nearer one slows the LP more than it helps
_MOST_CUTS = 100  # in one round
_MOST_GOMORY_CUTS = 30  # that are tried in one round; each adds up many rows
_MOST_FAILURES = 6  # among those; the other rows of the tableau are mostly as dense
_MOST_TABLEAU_TERMS = 200_000  # in all of those
_LARGEST_FACTOR = 10**7  # in a cut; with larger ones HiGHS loses its digits
_LEAST_LONGEST, _LONGEST_SHARE = 150, 0.2  # terms of a rounded cut, and as a share of the columns; dense rows are slow
_MOST_PARALLEL = 0.95  # the cosine between two cuts of one round
_PER_TERM = 1e-6  # seconds


class Cutting:
    def __init__(self, integers: Integers, program: Program, cliques: Cliques, tours: list[Tour]) -> None:
        self._integers, self._program, self._cliques, self.tours = integers, program, cliques, tours
        self._lows: list[int] = []
        self._highs: list[int] = []
        self.effort = 0.0

    def root_point(self) -> Point:
        root = list(self._integers.trail.root_upper)
        self._lows, self._highs = [-each for each in root[1::2]], root[::2]
        self._program.fix_point()
        return self._point()

    def _point(self) -> Point:
        return Point(self._program.point(), self._lows, self._highs)

    def in_tree(self, with_combs: bool) -> list[Row]:
        """Those of circuits, without which an LP's whole numbers may be no solution at all."""
        point = self._point()
        self.effort += _PER_TERM * sum([len(tour.arcs) * (40 if with_combs else 10) for tour in self.tours])
        return self._best([cut for tour in self.tours for cut in tour.cuts(point, with_combs)], point)

    def at_root(self, only_tours: bool) -> list[Row]:
        point = self.root_point()
        for tour in self.tours:
            tour.forget_closed(point)
        if (found := self.in_tree(with_combs=True)) or only_tours:
            return found
        longest = max(_LEAST_LONGEST, _LONGEST_SHARE * len(self._program.views))
        rounded = list(self._from_tableau(point, longest))
        return self._best([*self._cliques.cuts(point), *self._from_rows(point), *rounded], point)

    def _from_rows(self, point: Point) -> Iterator[Cut | None]:
        """Each that is nearly tight, and has more than ones in it."""
        for row in within_limits([self._program.rows[number] for number in self._program.active]):
            largest = max(map(abs, row.terms.values()))
            if largest > 1 and not row.is_cut:
                total, opposite = point.total(row.terms), {view: -factor for view, factor in row.terms.items()}
                self.effort += _PER_TERM * len(row.terms)
                for cut, slack in (Cut(row.terms, row.hi), row.hi - total), (Cut(opposite, -row.lo), total - row.lo):
                    if slack < largest:
                        self.effort += 6 * _PER_TERM * len(row.terms)
                        yield cover_cut(cut, point)
                        yield rounded_row(cut, point)

    def _from_tableau(self, point: Point, longest: float) -> Iterator[Cut]:
        """For the basic variables that are furthest from whole."""
        program, spent, failures = self._program, 0, 0
        basic = [
            (place, program.views[each]) for place, each in enumerate(program.simplex.basic_columns()) if each >= 0
        ]
        fractions = sorted([(abs(point.values[view >> 1] % 1 - 0.5), place, view) for place, view in basic])
        rows = [program.rows[number] for number in program.active]
        for nearness, place, view in within_limits(fractions[:_MOST_GOMORY_CUTS]):
            multipliers = program.simplex.tableau_multipliers(place)
            if nearness > 0.5 - 1000 * SLIGHT or spent > _MOST_TABLEAU_TERMS or len(multipliers) != len(rows):
                return
            terms = sum([len(row.terms) for row, multiplier in zip(rows, multipliers, strict=True) if multiplier])
            spent, self.effort = spent + terms, self.effort + _PER_TERM * (terms + len(rows) / 4)
            cut = gomory_cut(rows, multipliers, view, point, 2 * longest)
            if cut is not None and len(cut.terms) <= longest:
                yield cut
            elif (failures := failures + 1) == _MOST_FAILURES:
                return

    def _best(self, cuts: Iterable[Cut | None], point: Point) -> list[Row]:
        found = [(point.distance(cut), cut) for cut in cuts if cut is not None]
        chosen: list[tuple[Row, float]] = []
        for distance, cut in sorted(found, key=lambda each: -each[0]):
            self.effort += _PER_TERM * len(cut.terms) * (1 + len(chosen) / 10)
            if distance < _LEAST_DISTANCE or len(chosen) == _MOST_CUTS:
                break
            row = simplified(self._integers, Form(cut.terms), None, cut.bound)
            if row is not None and max(map(abs, row.terms.values())) <= _LARGEST_FACTOR:
                length = _product(row, row) ** 0.5
                if all(_product(row, other) < _MOST_PARALLEL * length * its for other, its in chosen):
                    chosen.append((row._replace(is_cut=True), length))
        return [row for row, _ in chosen]


def _product(row: Row, other: Row) -> int:
    return sum([row.terms[view] * other.terms[view] for view in row.terms.keys() & other.terms.keys()])
