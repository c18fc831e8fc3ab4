"""Why a model has no solution, and what to drop so that it has one."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from typing import Any

from picatpy.sat.labels import Labelled
from picatpy.sat.reading import Assignment
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Expr, Values, Var
from picatpy.solver.model.reals import RealVar
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import explaining

Posts = list[tuple[Constraint, object]]


class Labels(list[Any]):
    """Labels, each once. Unless it is `minimal`, fewer may do. What is to be dropped has a `solution` of the rest."""

    def __init__(self, labels: Iterable[Any] = (), minimal: bool = True, solution: Assignment | None = None) -> None:
        super().__init__(labels)
        self.minimal, self.solution = minimal, solution

    def __repr__(self) -> str:
        return super().__repr__() + ("" if self.minimal else " (may not be minimal)")


def _oracle(labelled: Labelled, options: Options, monitor: Monitor) -> closing[explaining.Oracle]:
    return closing(explaining.Oracle(explaining.Groups(labelled.groups, lambda x: x.domain, options, monitor)))


def conflict(posts: Posts, options: Options, monitor: Monitor) -> Labels:
    labelled = Labelled(posts)
    with _oracle(labelled, options, monitor) as oracle:
        found = explaining.minimal_conflict(oracle)
    return Labels() if found is None else Labels([labelled.labels[group] for group in found.groups], found.is_minimal)


def fewest_to_drop(
    posts: Posts, among: Iterable[object] | None, variables: Iterable[Expr], options: Options, monitor: Monitor
) -> Labels | None:
    labelled = Labelled(posts)
    if among is not None and (isinstance(among, str) or not isinstance(among, Iterable)):
        raise ModelError(f"among is a list of labels, not {among!r}")
    places = range(len(labelled.labels)) if among is None else [_place(labelled, label) for label in among]
    with _oracle(labelled, options, monitor) as oracle:
        found = explaining.fewest_to_drop(oracle, places)
    if found is None:
        return None
    known: Any = found.solution
    stated: list[Any] = [x for x in variables if not isinstance(x, Var) or x.definition is None]
    values = Values({x: known[x] if x in known else _any_value(x) for x in stated})
    return Labels([labelled.labels[group] for group in found.groups], found.is_minimal, Assignment(values))


def _place(labelled: Labelled, label: object) -> int:
    place = labelled.place(label)
    if place is None:
        raise ModelError(f"no constraint has the label {label!r}")
    return place


def _any_value(variable: Var | RealVar) -> Any:
    """For one that is in no constraint that is left."""
    if isinstance(variable, RealVar):
        return float(min(max(0, variable.lo), variable.hi))
    domain = variable.domain
    return 0 if 0 in domain else domain.lo if domain.hi > 0 else domain.hi
