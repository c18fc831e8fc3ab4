"""Of literals that exclude each other two by two, at most one holds."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from picatpy.solver.engines.lcg.integers import Form, combined
from picatpy.solver.engines.lcg.literals import negated
from picatpy.solver.engines.lcg.lp.cuts.point import SLIGHT, Cut, Point, cut_of
from picatpy.solver.engines.lcg.record import Record

_LARGEST_GROUP = 200  # literals; the pairs of a larger one would take too long to list
_MOST_SEEDS = 200  # fractions from which a clique is grown, in one round


class Cliques:
    def __init__(self, record: Record, form_of: Callable[[int], Form | None]) -> None:
        """That function gives a literal as 0 or 1, if the LP has it."""
        groups = [[negated(each) for each in clause] for clause in record.clauses if len(clause) == 2]
        groups += [group for group in record.exclusions if len(group) <= _LARGEST_GROUP]
        self._forms: dict[int, Form] = {}
        self._groups: dict[int, list[list[int]]] = {}
        for group in groups:
            forms = {literal: form for literal in group if (form := form_of(literal)) is not None and form.terms}
            self._forms.update(forms)
            members = list(forms)
            for literal in members if len(members) > 1 else ():
                self._groups.setdefault(literal, []).append(members)

    def _rivals(self, literal: int) -> set[int]:
        return {other for group in self._groups[literal] for other in group} - {literal}

    def cuts(self, point: Point) -> Iterator[Cut]:
        """Grown greedily, by the greatest values first."""
        values = {literal: point.of(self._forms[literal]) for literal in self._groups}
        seeds = sorted([each for each, value in values.items() if SLIGHT < value < 1 - SLIGHT], key=values.__getitem__)
        taken: set[int] = set()
        for seed in seeds[::-1][:_MOST_SEEDS]:
            clique, total, candidates = [seed], values[seed], set() if seed in taken else self._rivals(seed)
            while candidates and total + sum([values[each] for each in candidates]) > 1 + 10 * SLIGHT:
                clique.append(max(candidates, key=lambda each: (values[each], each)))
                total += values[clique[-1]]
                candidates &= self._rivals(clique[-1])
            if total > 1 + 10 * SLIGHT:
                taken.update(clique)
                yield cut_of(combined([(1, self._forms[literal]) for literal in clique]), 1)
