"""circuit and subcircuit."""

from __future__ import annotations

from collections.abc import Iterable

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Expr, Term, Var
from picatpy.solver.model.expression import expressions
from picatpy.solver.model.globals.base import Global, means
from picatpy.solver.model.globals.different import all_different
from picatpy.solver.monitor import within_limits


def _one_cycle(targets: list[int], base: int) -> bool:
    """Whether the vertices that do not point to themselves form one cycle."""
    moving = {vertex: target for vertex, target in enumerate(targets, base) if vertex != target}
    start = vertex = next(iter(moving), base)
    while vertex in moving:
        vertex = moving.pop(vertex)
    return vertex == start and not moving


class OneCycle(Global):
    """It is always posted beside constraints that make its terms a permutation."""

    __slots__ = ("base",)
    is_negatable = False

    def __init__(self, args: tuple[Expr, ...], base: int) -> None:
        super().__init__(args)
        self.base = base

    def holds(self, values: list[int]) -> bool:
        return _one_cycle(values, self.base)

    def decomposition(self) -> Constraint:
        """Each arc leads to a later position, unless it enters the first vertex that does not point to itself."""
        vertices = list(enumerate(self.args, self.base))
        positions = [Var(Domain.span(0, len(vertices))) for _ in vertices]
        is_idle = [m.eq(x, vertex) for vertex, x in vertices]
        rules = []
        for j, (target, _) in enumerate(vertices):
            is_first = m.conjunction(is_idle[:j])
            for i, x in within_limits(enumerate(self.args)):
                if i != j:
                    rules.append(m.disjunction([m.ne(x, target), m.lt(positions[i], positions[j]), is_first]))
        return m.conjunction(rules)


@means(lambda targets, base: _one_cycle(targets, base) and sorted(targets) == [*range(base, base + len(targets))])
def subcircuit(targets: Iterable[Term], base: int = 1) -> Constraint:
    """The vertices that do not point to themselves form one cycle. Vertices count from `base`."""
    xs = expressions(targets)
    vertices = range(base, base + len(xs))
    return m.conjunction([*[m.member(x, vertices) for x in xs], all_different(xs), OneCycle(xs, base)])


@means(
    lambda targets, base: (
        targets == [base] or (_one_cycle(targets, base) and all(i != j for i, j in enumerate(targets, base)))
    )
)
def circuit(targets: Iterable[Term], base: int = 1) -> Constraint:
    """Each vertex points to the next on one cycle through them all. Vertices count from `base`."""
    xs = expressions(targets)
    return m.conjunction([*[m.ne(x, i) for i, x in enumerate(xs, base) if len(xs) > 1], subcircuit(xs, base)])
