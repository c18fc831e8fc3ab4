"""Variables that are pickled.

A model's variable is the same one in every process: unpickling gives the object that is there already, if there is
one. So a solution from a process pool can be read with the variables that its caller holds.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary, ref

from picatpy.solver.model.depth import leaves
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Var


class Family:
    """The variables that one model made in one process. A variable's `identity` is its family and its number there."""

    def __init__(self, token: bytes | None = None) -> None:
        self.token = token or os.urandom(16)
        self.maker = None if token else os.getpid()  # only that process adds to it, or two would use one number
        self.members: dict[int, Expr] = {}
        _FAMILIES[self.token] = self

    def adopt(self, variable: Any) -> None:
        number = len(self.members)
        variable.identity, self.members[number] = (self, number), variable

    def __reduce__(self) -> tuple[Any, ...]:
        return _family, (self.token,)


_FAMILIES: WeakValueDictionary[bytes, Family] = WeakValueDictionary()


def _family(token: bytes) -> Family:

    return _FAMILIES.get(token) or Family(token)


def by_identity(identity: tuple[Family, int], kind: Callable[..., Expr], *arguments: object) -> tuple[Any, ...]:
    """For `__reduce__`. The arguments make the variable in a process that does not have it."""
    return _member, (*identity, kind, *arguments)


def _member(family: Family, number: int, kind: Callable[..., Any], *arguments: object) -> Expr:
    known = family.members.get(number)
    if known is not None:
        return known
    variable = kind(*arguments)
    variable.identity = family, number
    return family.members.setdefault(number, variable)


class _Pickling:
    """One run of a pickler, whose memo is all that keeps this alive."""

    def __init__(self) -> None:
        self.listed: set[Var] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, ()


_thread = threading.local()


def with_definition(variable: Var) -> tuple[Any, ...]:
    """For `__reduce__`. Pickle recurses, so the defined variables below this one go first, from the bottom up."""
    run = _thread.run() if hasattr(_thread, "run") else None
    if run is None:
        run = _Pickling()
        _thread.run = ref(run)
    state = {"definition": variable.definition, "counts_if": variable.counts_if, "is_partial": variable.is_partial}
    return _defined, (variable.domain, run, _bottom_up(variable, run.listed)[:-1]), state


def _defined(domain: Domain, *_: object) -> Var:
    return Var(domain)


def _bottom_up(top: Var, listed: set[Var]) -> list[Var]:
    order, pending = list[Var](), [(top, False)]
    while pending:
        variable, is_ready = pending.pop()
        if is_ready:
            order.append(variable)
        elif variable.definition is not None and variable not in listed:
            listed.add(variable)
            parts = variable.definition + (() if variable.counts_if is None else (variable.counts_if,))
            pending += [(variable, True), *[(below, False) for below in leaves(Expr(parts))]]
    return order
