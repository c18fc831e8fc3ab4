"""Lets `model.add(a @ x <= b)` work where x is a plain `np.array` of variables.

NumPy makes each element of such a comparison a `bool`, and has no hook against that. So an element that is asked for
its truth says True and is set aside, and `add` then takes it. That is sound only if the array of Trues goes nowhere
else, so it is done only for a comparison that is itself an argument of `add`. Anywhere else it is an error.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Sequence
from functools import lru_cache
from types import CodeType, FrameType
from typing import Any

from picatpy.solver.errors import ModelError
from picatpy.solver.model.expression import Expr

_CALLS = ("KW_NAMES", "PRECALL", "CALL", "CALL_KW")  # with one of these, by the version of Python, a call begins
_ATTRIBUTES = ("LOAD_METHOD", "LOAD_ATTR")
_PLACES_KEPT = 256

Span = tuple[tuple[int, int], tuple[int, int]]  # of source text: the line and column of each end


class _Aside(threading.local):
    def __init__(self) -> None:
        self.comparisons: dict[tuple[FrameType, int], list[Expr]] = {}  # by the frame and the instruction


_aside = _Aside()


def set_aside(constraint: Expr) -> bool:
    """For `__bool__`. False if the constraint is not on its way to `add`."""
    frame = sys._getframe(1)
    if frame.f_globals.get("__name__") == Expr.__module__:  # `__bool__` has no frame if it is compiled
        frame = sys._getframe(2)
    if _call_of_add(frame.f_code, frame.f_lasti) is None:
        return False
    _aside.comparisons.setdefault((frame, frame.f_lasti), []).append(constraint)
    return True


def taken(arguments: Sequence[Any]) -> list[Expr]:
    """For `add`: the constraints that its arrays of Booleans stand for."""
    if not _aside.comparisons:
        return []
    comparisons, _aside.comparisons = _aside.comparisons, {}
    caller = sys._getframe(2)
    call = next((span for offset, _, _, span in reversed(_steps(caller.f_code)) if offset <= caller.f_lasti), None)
    if any(frame is not caller or _call_of_add(frame.f_code, offset) != call for frame, offset in comparisons):
        raise ModelError("a comparison of plain NumPy arrays did not reach add: write array(terms) for np.array(terms)")
    arrays = [each for each in arguments if getattr(getattr(each, "dtype", None), "kind", "") == "b"]
    constraints = [constraint for each in comparisons.values() for constraint in each]
    is_matched = len(arrays) == len(comparisons) and len(constraints) <= sum(each.size for each in arrays)
    if not is_matched or any(type(each) is bool for each in arguments):
        raise ModelError("lists of terms cannot be compared as they are: write array(terms), or use lex_le")
    return constraints


@lru_cache(_PLACES_KEPT)
def _call_of_add(code: CodeType, offset: int) -> Span | None:
    """If the instruction is a comparison whose result goes straight to a method `add`, the text of that call."""
    steps = _steps(code)
    later = [step for step in steps if step[0] >= offset]
    if not later or later[0][:2] != (offset, "COMPARE_OP"):
        return None
    start, end = later[0][3]
    for _, name, _, (first, last) in later[1:]:
        if first <= start and end <= last:  # the next larger expression, which is what uses the result
            methods = [
                value for _, kind, value, span in steps if kind in _ATTRIBUTES and span[0] == first < span[1] <= start
            ]
            return (first, last) if name in _CALLS and methods[-1:] == ["add"] else None
    return None


@lru_cache(_PLACES_KEPT)
def _steps(code: CodeType) -> list[tuple[int, str, Any, Span]]:
    """The offset, name, argument and text of each instruction that has a place in the source."""
    from dis import get_instructions

    steps = []
    for each in get_instructions(code):
        line, end_line, column, end_column = each.positions or [None] * 4
        if line and end_line and column is not None and end_column is not None and each.opname != "EXTENDED_ARG":
            steps.append((each.offset, each.opname, each.argval, ((line, column), (end_line, end_column))))
    return steps
