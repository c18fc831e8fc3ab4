"""The `regex` module, which Picat lacks. Patterns and replacements are written as for Python's `re`."""

from __future__ import annotations

import re
import warnings
from functools import lru_cache

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Text
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import PicatError, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list, make_string, text
from picatpy.terms.types import Term, struct

_PATTERNS_KEPT = 256

Pattern = re.Pattern[str]


@lru_cache(_PATTERNS_KEPT)
def _compiled(pattern: str) -> Pattern:
    with warnings.catch_warnings(action="ignore"):  # about sets that a later Python may read in another way
        return re.compile(pattern)


def _as_pattern(term: Term) -> Pattern:
    try:
        return _compiled(text(term))
    except OverflowError as problem:
        raise re.error(str(problem)) from None


def _mistake(problem: re.error, source: str) -> PicatError:
    reason = make_string(str(problem))
    return error(struct("regex_error", reason), source, "{} cannot use this regular expression: {}", source, reason)


regex = Family("regex", types={"Pattern": _as_pattern}, errors={re.error: _mistake})


def _captures(match: re.Match[str]) -> Term:
    return make_list([make_string(group) for group in (match[0], *match.groups(""))])


@regex.predicate("regex_match")
def matches(pattern: Pattern, string: Text) -> bool:
    """Some part of the string matches. `^` and `$` tie the pattern to its ends."""
    return pattern.search(string) is not None


@regex.predicate("regex_captures")
def captures(machine: Machine, pattern: Pattern, string: Text, parts: Term) -> bool:
    """Parts has the first match, and then each of its groups. A group that took no part is the empty string."""
    match = pattern.search(string)
    return match is not None and machine.unify(parts, _captures(match))


@regex.function("regex_find_all")
def find_all(pattern: Pattern, string: Text) -> Term:
    """Every match, without overlaps. If the pattern has groups, each is a list as `regex_captures` gives."""
    found = pattern.finditer(string)
    return make_list([_captures(match) if pattern.groups else make_string(match[0]) for match in found])


@regex.function("regex_replace")
def replace(pattern: Pattern, string: Text, replacement: Text) -> Term:
    r"""The string with every match replaced. In the replacement, `\1` stands for the first group."""
    try:
        replaced = pattern.sub(replacement, string)
    except IndexError as problem:  # a group with an unknown name
        raise re.error(str(problem)) from None
    check_size(len(replaced))
    return make_string(replaced)


@regex.function("regex_split")
def split(pattern: Pattern, string: Text) -> Term:
    """The pieces between the matches, empty ones too."""
    return make_list([make_string(piece) for piece in pattern.split(string)[:: pattern.groups + 1]])
