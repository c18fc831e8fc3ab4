"""The parameters and description of a builtin's Python function, whether or not that is compiled."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

_VARIADIC = 0x04  # the flag of a code object with *args
_HEADER = re.compile(r'^def (\w+)\(([^)]*)\) -> [^\n]*:\n(?:    """([^\n]*?)(?:""")?\n)?', re.MULTILINE)
_PACKAGE = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))


class Signature(NamedTuple):
    parameters: list[tuple[str, str]]  # names and annotations
    optional: int  # how many of the last parameters have defaults
    is_variadic: bool
    description: str


def signature_of(function: Callable[..., Any]) -> Signature:
    if not isinstance(function, FunctionType):
        return signatures_in(function.__module__)[function.__name__]
    # Annotations are strings, since builtins' files postpone them.
    parameters = [(name, kind) for name, kind in function.__annotations__.items() if name != "return"]
    description = (function.__doc__ or "").partition("\n")[0]
    return Signature(
        parameters, len(function.__defaults__ or ()), bool(function.__code__.co_flags & _VARIADIC), description
    )


@cache
def signatures_in(module: str) -> dict[str, Signature]:
    """mypyc keeps neither annotations nor docstrings, so they are read from the source that is installed beside."""
    with open(os.path.join(_PACKAGE, *module.split(".")[1:]) + ".py", encoding="utf-8") as file:
        headers = _HEADER.findall(file.read())
    found = {}
    for name, listed, description in headers:
        declared = [part.partition(" = ")[0].partition(": ") for part in listed.split(",") if part.strip()]
        parameters = [(parameter.strip().lstrip("*"), kind.strip()) for parameter, _, kind in declared]
        found[name] = Signature(parameters, listed.count(" = "), "*" in listed, description)
    return found
