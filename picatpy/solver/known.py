"""A check for tests. Given a known solution, a search stops at the first step that would lose it, and names the step.

It may be lost only to a solution that is as good, or to a constraint that it breaks.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from picatpy.solver.errors import InternalError

_known: ContextVar[Mapping[Any, int] | None] = ContextVar("known", default=None)


class LostSolutionError(InternalError):
    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.source = source

    def __str__(self) -> str:
        return f"the known solution is lost by {self.source}"


@contextmanager
def known_solution(values: Mapping[Any, int]) -> Iterator[None]:
    """For the searches inside this. It is left unchecked unless it has a value for each of their variables."""
    token = _known.set(values)
    try:
        yield
    finally:
        _known.reset(token)


def known_values() -> Mapping[Any, int] | None:
    return _known.get()
