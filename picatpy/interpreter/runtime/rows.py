"""A hash table whose keys are rows of tabled terms. Equal compound terms are one object there, so none is walked."""

from __future__ import annotations

from typing import Any, Final, final

from librt.vecs import vec
from mypy_extensions import i64

from picatpy.terms.limits import COMPILED
from picatpy.terms.types import Cons, Struct, Term

_FIRST_SLOTS: Final = 16
_MIXER: Final[i64] = 0x2545_F491_4F6C_DD1D  # Vigna's multiplier, which spreads each bit over the higher ones
_ROW_BITS: Final[i64] = 32
_ROW_MASK: Final[i64] = 0xFFFF_FFFF
_CODE_MASK: Final[i64] = 0x7FFF_FFFF
_WORD_LIMIT: Final = 1 << 61
_MISSING: Final[i64] = -1


@final
class RowTable:
    """A row is the `width` terms of a list from `start` on. No value is None.

    A dictionary needs a tuple for every look-up, and keeps it. Compiled code does much better with open addressing,
    where a slot holds a row's hash code and its number. Interpreted code does not, and uses a dictionary.
    """

    def __init__(self, width: i64) -> None:
        self.width: Final = width
        self.size: i64 = 0
        self._by_tuple: Final[dict[object, Any]] = {}
        self._slots = vec[i64]([0] * _FIRST_SLOTS)
        self._rows: Final[list[Any]] = []  # each value, then its row

    def get(self, terms: list[Term], start: i64) -> Any:
        if not COMPILED:
            return self._by_tuple.get(_as_tuple(terms[start : start + self.width]))
        place = self._place(terms, start)
        return None if place == _MISSING else self._rows[place]

    def add(self, terms: list[Term], start: i64, value: Any) -> None:
        """For a row that it does not have."""
        if not COMPILED:
            self._by_tuple[_as_tuple(terms[start : start + self.width])] = value
            self.size += 1
            return
        if 8 * self.size >= 5 * len(self._slots):  # any fuller, and a miss would pass too many slots
            self._grow()
        rows = self._rows
        rows.append(value)
        for position in range(start, start + self.width):
            rows.append(terms[position])
        self.size += 1
        _occupy(self._slots, self._code(terms, start) << _ROW_BITS | self.size)

    def replace(self, terms: list[Term], start: i64, old: Any, new: Any) -> None:
        """Does nothing unless the row still has the old value."""
        if COMPILED:
            place = self._place(terms, start)
            if place != _MISSING and self._rows[place] is old:
                self._rows[place] = new
        elif self._by_tuple.get(key := _as_tuple(terms[start : start + self.width])) is old:
            self._by_tuple[key] = new

    def values(self) -> list[Any]:
        return self._rows[:: int(self.width) + 1] if COMPILED else list(self._by_tuple.values())

    def clear(self) -> None:
        self.size, self._slots = 0, vec[i64]([0] * _FIRST_SLOTS)
        self._by_tuple.clear()
        self._rows.clear()

    def _code(self, terms: list[Term], start: i64) -> i64:
        code: i64 = 0
        for position in range(start, start + self.width):
            code = (code + _code_of(terms[position])) * _MIXER  # meant to wrap
            code ^= code >> _ROW_BITS
        return (code * _MIXER >> _ROW_BITS) & _CODE_MASK

    def _place(self, terms: list[Term], start: i64) -> i64:
        """Of the row's value in `_rows`."""
        code, slots, rows, width = self._code(terms, start), self._slots, self._rows, self.width
        last = len(slots) - 1
        at = code & last
        while slots[at] != 0:
            if slots[at] >> _ROW_BITS == code:
                place = ((slots[at] & _ROW_MASK) - 1) * (width + 1)
                alike: i64 = 0
                while alike < width and _is_same(terms[start + alike], rows[place + 1 + alike]):
                    alike += 1
                if alike == width:
                    return place
            at = (at + 1) & last
        return _MISSING

    def _grow(self) -> None:
        count: i64 = 2 * len(self._slots)
        slots = vec[i64]([0] * count)
        for slot in self._slots:
            if slot != 0:
                _occupy(slots, slot)
        self._slots = slots


def _occupy(slots: vec[i64], slot: i64) -> None:
    last = len(slots) - 1
    at = (slot >> _ROW_BITS) & last
    while slots[at] != 0:
        at = (at + 1) & last
    slots[at] = slot


def _code_of(term: Term) -> i64:
    if type(term) is int:
        number: int = term
        return number if -_WORD_LIMIT < number < _WORD_LIMIT else number % (_WORD_LIMIT - 1)
    return id(term) if type(term) is Cons or type(term) is Struct else hash(term)


def is_same_row(a: list[Term], b: list[Term]) -> bool:
    """Of two of the same width."""
    return all(_is_same(a[position], b[position]) for position in range(len(a)))


def _is_same(a: Term, b: Term) -> bool:
    if a is b:
        return True
    if type(a) is int:
        return type(b) is int and a == b
    return type(a) is type(b) and bool(a == b)


def _as_tuple(row: list[Term]) -> object:
    for term in row:
        if type(term) is float:  # to Python, 1.0 equals 1
            return tuple([(each,) if type(each) is float else each for each in row])
    return tuple(row)
