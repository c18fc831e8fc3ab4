"""A procedure's rules, and the tables that narrow them to those that a call's arguments could match."""

from __future__ import annotations

from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import FINISH, Executable, Step
from picatpy.terms.types import NIL, Cons, Struct, Term, Var, deref


@final
class ReadyRule:
    """`test` matches the head and runs the guard. `body` is determinate code, which may be only the start of the rule.

    In a procedure that is not determinate, `step` goes on from there.
    """

    __slots__ = ("backtrackable", "body", "step", "test")

    def __init__(
        self, test: Executable | None, body: Executable | None, step: Step = FINISH, backtrackable: bool = False
    ) -> None:
        self.test: Final = test
        self.body: Final = body
        self.step: Final = step
        self.backtrackable: Final = backtrackable


def index_key(term: Term) -> Any:
    """What a table tells terms apart by. Terms that share a key are told apart later, by the rules themselves."""
    if type(term) is Struct:
        return term.name
    return Cons if type(term) is Cons else term


@final
class IndexTable:
    """For one place where the heads differ: an argument, then positions within it."""

    def __init__(
        self, argument: int, within: list[int], buckets: dict[object, list[ReadyRule]], unkeyed: list[ReadyRule]
    ) -> None:
        self.argument: Final[i64] = argument
        self.within: Final = within
        self.buckets: Final = buckets
        self.unkeyed: Final = unkeyed  # the rules that allow anything there
        self.for_lists: Final = buckets.get(Cons, unkeyed)
        self.for_empty_list: Final = buckets.get(NIL, unkeyed)


@final
class Index:
    def __init__(self, rules: list[ReadyRule], tables: list[IndexTable]) -> None:
        self.rules: Final = rules
        self.tables: Final = tables

    def select(self, frame: Frame) -> list[ReadyRule]:
        best = self.rules
        for table in self.tables:
            term = frame[table.argument]
            if type(term) is Var:
                term = deref(term)
            if table.within:
                for position in table.within:
                    term = _part(term, position)
            if type(term) is Var or term is None:
                continue
            if type(term) is Cons:
                bucket = table.for_lists
            elif term is NIL:
                bucket = table.for_empty_list
            else:
                bucket = table.buckets.get(index_key(term), table.unkeyed)
            if len(bucket) <= 1:
                return bucket
            if len(bucket) < len(best):
                best = bucket
        return best


def _part(term: Term, position: int) -> Term:
    if type(term) is Struct and position < len(term.args):
        return deref(term.args[position])
    if type(term) is Cons and position < 2:
        return deref(term.tail if position else term.head)
    return None
