"""How large the order and direct encodings may grow before bits or digits take over."""

from __future__ import annotations

from typing import NamedTuple

_ALWAYS_ORDERED = 32  # values; at this width bits would save next to nothing
_LEAST_SUM = 500  # clauses that a sum may have however many there are: about what adders take for three wide terms
_LARGEST_BASE = 64  # a column of three digits takes its square


class Limits(NamedTuple):
    clauses: int
    order_width: int  # the most values of a variable that has a literal for each `X < v`
    direct_width: int  # and for each `X = v`
    sum_clauses: int


# A lean formula is made and loaded in a few tenths of a second, and a rich one in a few seconds.
_LOG = Limits(0, 2, 2, 0)
_LEAN = Limits(250_000, 128, 64, 3_000)
_RICH = Limits(2_500_000, 5_000, 256, 300_000)
_ORDER = Limits(8_000_000, 20_000, 256, 1_000_000)
_COMPACT = Limits(1_000_000, _LARGEST_BASE, _LARGEST_BASE, 30_000)


class Budget:
    """The limits for one model. A lean budget compiles quickly, and a rich one propagates well."""

    def __init__(self, encoding: str, rich: bool, scopes: list[list[int]]) -> None:
        """`scopes` has, for each constraint, the sizes of its variables' domains."""
        limits = {"log": _LOG, "order": _ORDER, "compact": _COMPACT}.get(encoding, _RICH if rich else _LEAN)
        self.clauses, self._order_width, self.direct_width = limits.clauses, limits.order_width, limits.direct_width
        self.lean = encoding == "auto" and not rich
        self.has_refused = False
        self.pinched = False  # whether a rich budget would have allowed something that this one refused
        self.spent = 0  # the clauses so far
        self.base = 2  # of the digits
        uses: dict[int, int] = {}
        sums = 1
        for sizes in scopes:
            for size in sizes:
                uses[size] = uses.get(size, 0) + 1
            sums += len(sizes) > 2
        self.sum_clauses = min(limits.sum_clauses, max(self.clauses // sums, _LEAST_SUM))
        estimate = 0
        for size in sorted(uses):
            estimate += size * uses[size]
            self.expect(size, estimate)
        if encoding == "compact":
            self.base = self._order_width = self.direct_width = _base(scopes, self.clauses)

    def expect(self, size: int, clauses: int) -> None:
        """Ordering the variables of this size would take so many clauses: if that is too many, do not."""
        if clauses > self.clauses and size > _ALWAYS_ORDERED:
            self._order_width = min(self._order_width, size - 1)

    def allows_comparison(self, size: int) -> bool:
        """Whether two ordered variables may be compared value by value. This catches what no estimate foresaw."""
        return size <= _ALWAYS_ORDERED or self.spent <= 2 * self.clauses or self.refuse()

    def allows_order(self, size: int) -> bool:
        """Whether a variable with so many values may have a literal for each."""
        return size <= self._order_width or self.refuse(size <= _RICH.order_width)

    def refuse(self, affordable_if_rich: bool = True) -> bool:
        self.has_refused |= self.clauses > 0
        self.pinched |= self.lean and affordable_if_rich
        return False


def _base(scopes: list[list[int]], clauses: int) -> int:
    """The least base in which the widest variable has two digits, as in Azucar, or more if those are too large."""
    widest = max([max(sizes, default=2) for sizes in scopes], default=2)
    bases = [base for base in range(2, _LARGEST_BASE + 1) if _places(widest, base) < _places(widest, base - 1)]
    for base in reversed(bases):
        if base < widest and sum([_digit_clauses(sizes, base) for sizes in scopes]) <= clauses:
            return base
    return 2


def _places(size: int, base: int) -> int:
    places = 1
    while size > base > 1:
        size, places = -(-size // base), places + 1
    return places if base > 1 else size + 1


def _digit_clauses(sizes: list[int], base: int) -> int:
    """An estimate for a constraint on variables of these sizes, as if it were their sum."""
    wide = [size for size in sizes if size > 2]
    if not wide:
        return 0
    width = min(max(wide), base)
    return 4 * _places(max(wide), base) * (width if len(wide) <= 2 else (len(wide) - 2) * width * width)
