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
    """The variables that one model made in one process. Any process knows each by its family and its number there."""

    def __init__(self, token: bytes | None = None) -> None:
        self.token = token or os.urandom(16)
        self.maker = None if token else os.getpid()  # only that process adds to it, or two would use one number
        self._made: list[Expr] = []
        self._arrived: dict[int, Expr] = {}  # those that this process has only by unpickling
        self._numbers: dict[Expr, int] = {}  # filled in when it is needed, since most models are never pickled
        self._numbered = 0
        _FAMILIES[self.token] = self

    def adopt(self, variable: Any) -> None:
        variable.family = self
        self._made.append(variable)

    def reduced(self, variable: Expr, *arguments: object) -> tuple[Any, ...]:
        """For the variable's `__reduce__`. The arguments make it in a process that does not have it."""
        first, count = self._numbered, len(self._made)
        self._numbers.update(zip(self._made[first:count], range(first, count), strict=True))
        self._numbered = count
        return Family.member, (self, self._numbers[variable], type(variable), *arguments)

    def member(self, number: int, kind: Callable[..., Any], *arguments: object) -> Expr:
        if number < len(self._made):
            return self._made[number]
        if number not in self._arrived:
            variable = kind(*arguments)
            variable.family, self._numbers[variable] = self, number
            self._arrived.setdefault(number, variable)
        return self._arrived[number]

    def __reduce__(self) -> tuple[Any, ...]:
        return _family, (self.token,)


_FAMILIES: WeakValueDictionary[bytes, Family] = WeakValueDictionary()


def _family(token: bytes) -> Family:
    return _FAMILIES.get(token) or Family(token)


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
