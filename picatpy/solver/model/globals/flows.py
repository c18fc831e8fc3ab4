"""Flows along the arcs of a network."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Term
from picatpy.solver.model.expression import integer, listed
from picatpy.solver.model.globals.base import means, records, same_length


def _is_balanced(arcs: list[list[int]], balances: list[int], flows: list[int], base: int) -> bool:
    sent = [0] * len(balances)
    for (source, target), flow in zip(arcs, flows, strict=True):
        sent[source - base] += flow
        sent[target - base] -= flow
    return sent == balances


@means(_is_balanced)
def network_flow(
    arcs: Iterable[Iterable[int]], balances: Iterable[Term], flows: Iterable[Term], base: int = 1
) -> Constraint:
    """Each arc (source, target) carries its flow. Each vertex sends its balance more than it receives."""
    supplies, first = listed(balances), integer(base, "the number of the first vertex")
    ends = [[integer(end, "a vertex") for end in arc] for arc in records(arcs, 2, "an arc")]
    for end in [end for arc in ends for end in arc]:
        if not first <= end < first + len(supplies):
            raise ModelError(f"network_flow has the vertices {first}..{first + len(supplies) - 1}, but {end} is named")
    return balanced(ends, supplies, listed(flows), first)


def balanced(arcs: Sequence[Sequence[int]], balances: Sequence[Term], flows: Sequence[Term], base: int) -> Constraint:
    """`network_flow`, in which a vertex that has no balance may send or receive any amount."""
    same_length("network_flow", arcs, flows)
    sent: dict[int, list[tuple[int, Term]]] = {}
    for (source, target), flow in zip(arcs, flows, strict=True):
        sent.setdefault(source, []).append((1, flow))
        sent.setdefault(target, []).append((-1, flow))
    return m.conjunction([m.eq(m.linear(sent.get(i, [])), balance) for i, balance in enumerate(balances, base)])
