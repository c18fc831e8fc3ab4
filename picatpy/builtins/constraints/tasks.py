"""Tasks as terms: `task(Start, Length)`, or `task(Start, Length, Present)`."""

from __future__ import annotations

from typing import Any

from picatpy.builtins.constraints.expressions import expression
from picatpy.builtins.constraints.items import items_of
from picatpy.builtins.constraints.posting import Posting
from picatpy.interpreter.runtime.conversions import as_integer
from picatpy.solver.model import globals as g
from picatpy.terms.errors import Mismatch
from picatpy.terms.types import Term, deref, is_struct


def task(posting: Posting, term: Term) -> Any:
    given = deref(term)
    if not (is_struct(given, "task", 2) or is_struct(given, "task", 3)):
        raise Mismatch("task", given)
    return g.Task(*[expression(posting, part) for part in given.args])


def tasks(posting: Posting, term: Term) -> list[Any]:
    return [task(posting, item) for item in items_of(term)]


def machine_options(term: Term) -> dict[str, Any]:
    """The keywords of `no_overlap`. Kinds count from 1 in Picat."""
    keywords: dict[str, Any] = {}
    for option in items_of(term):
        if is_struct(option, "kinds", 1):
            keywords["kinds"] = [kind - 1 for kind in _integers(option.args[0])]
        elif is_struct(option, "setups", 1) or is_struct(option, "breaks", 1):
            keywords[option.name] = [_integers(row) for row in items_of(option.args[0])]
        else:
            raise Mismatch("no_overlap_option", option)
    return keywords


def _integers(term: Term) -> list[int]:
    return [as_integer(deref(item)) for item in items_of(term)]
