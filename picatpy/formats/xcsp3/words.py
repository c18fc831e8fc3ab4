"""The pieces that an element's text is made of: words, integers, ranges and tuples."""

from __future__ import annotations

import re

from picatpy.formats import limits
from picatpy.formats.errors import InputError, UnsupportedError, quoted
from picatpy.solver.model import Domain

NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
INTEGER = re.compile(r"[-+]?[0-9]+")
_RANGE = re.compile(r"([-+]?[0-9]+)\.\.([-+]?[0-9]+)")
_REPEATED = re.compile(r"([-+]?[0-9]+)x([0-9]+)")
_REAL = re.compile(r"[-+]?[0-9]+[./][0-9]+.*|[][].*,.*")
_LOOSE_SIGN = re.compile(r"(?<=[(,{]) | (?=[),}])")
_TUPLES = re.compile(r"(?:\([^()]*+\) ?)*+")
_TUPLE = re.compile(r"\(([^()]*)\)")


def tidy(text: str) -> str:
    """With one space between words, and none inside an expression or a tuple."""
    return _LOOSE_SIGN.sub("", " ".join(text.split()))


def split(text: str) -> list[str]:
    return tidy(text).split()


def integer(word: str) -> int:
    if INTEGER.fullmatch(word):
        return limits.integer(word)
    raise mistaken(word, "an integer")


def mistaken(word: str, wanted: str) -> InputError:
    if _REAL.fullmatch(word):
        return UnsupportedError(f"real numbers are not supported, and {quoted(word)} has one")
    if "infinity" in word:
        return UnsupportedError(f"infinite values are not supported, and {quoted(word)} has one")
    return InputError(f"expected {wanted}, but found {quoted(word)}")


def span(word: str) -> tuple[int, int]:
    """`3..7`, or one integer."""
    if found := _RANGE.fullmatch(word):
        return limits.integer(found[1]), limits.integer(found[2])
    return integer(word), integer(word)


def domain(text: str) -> Domain:
    return Domain.union(map(span, text.split()))


def numbers(word: str) -> list[int] | None:
    """The integers that `5`, `1..3` or `0x4` stands for, or None if the word is none of those."""
    if INTEGER.fullmatch(word):
        return [limits.integer(word)]
    if found := _REPEATED.fullmatch(word):
        times = limits.integer(found[2])
        limits.check_length(times)
        return [limits.integer(found[1])] * times
    if _RANGE.fullmatch(word):
        lo, hi = span(word)
        limits.check_length(hi - lo + 1)
        return list(range(lo, hi + 1))
    return None


def stars(word: str) -> list[str]:
    """`*x3` is three stars. Any other word stands for itself."""
    if not (word.startswith("*x") and word[2:].isdecimal()):
        return [word]
    times = integer(word[2:])
    limits.check_length(times)
    return ["*"] * times


def nested_tuples(text: str) -> list[list[str]]:
    """Like `tuples`, for elements that may have commas of their own: `(a,{0,1})` or `(add(x,1),y)`."""
    text = tidy(text)
    if "{" not in text and _TUPLES.fullmatch(text):
        return tuples(text)
    rows: list[list[str]] = []
    depth = start = 0
    for place, letter in enumerate(text):
        if depth == 0 and letter not in "( ":
            depth = -1
            break
        if depth == 0 and letter == "(":
            rows.append([])
            start = place + 1
        elif depth == 1 and letter in ",)":
            rows[-1].append(text[start:place])
            start = place + 1
        depth += (letter in "({") - (letter in ")}")
    if depth != 0:
        raise InputError(f"expected tuples such as (1,2)(3,4), but found {quoted(text)}")
    return rows


def tuples(text: str, size: int | None = None) -> list[list[str]]:
    """`(a,b)(c,d)` as lists of words, each of that size if one is given."""
    text = tidy(text)
    if not _TUPLES.fullmatch(text):
        raise InputError(f"expected tuples such as (1,2)(3,4), but found {quoted(text)}")
    rows = [inside.split(",") for inside in _TUPLE.findall(text)]
    for row in rows:
        if size is not None and len(row) != size:
            raise InputError(f"the tuple {quoted('(' + ','.join(row) + ')')} needs {size} elements")
    return rows
