"""How large the order and direct encodings may grow before the log encoding takes over."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate

_ALWAYS_ORDERED = 32
_LEAST_SUM = 500

#           all clauses, widest ordered domain, widest direct domain, clauses of one sum
_LOG = (0, 2, 2, 0)
_LEAN = (250_000, 128, 64, 3_000)
_RICH = (2_500_000, 5_000, 256, 300_000)
_ORDER = (8_000_000, 20_000, 256, 1_000_000)


class Budget:
    """The limits for one model. A lean budget compiles quickly, and a rich one propagates well."""

    def __init__(self, encoding: str, rich: bool, scopes: Iterable[list[int]]) -> None:
        """`scopes` has, for each constraint, the sizes of its variables' domains."""
        limits = _LOG if encoding == "log" else _ORDER if encoding == "order" else _RICH if rich else _LEAN
        self.clauses, self._order_width, self.direct_width, one_sum = limits
        self.lean = limits is _LEAN
        self.pinched = False  # whether a rich budget would have allowed something that this one refused
        self.spent = 0  # the clauses so far
        uses: Counter[int] = Counter()
        sums = 1
        for sizes in scopes:
            uses.update(sizes)
            sums += len(sizes) > 2
        self.sum_clauses = min(one_sum, max(self.clauses // sums, _LEAST_SUM))
        for size, estimate in zip(sorted(uses), accumulate(size * uses[size] for size in sorted(uses)), strict=True):
            self.expect(size, estimate)

    def expect(self, size: int, clauses: int) -> None:
        """Ordering the variables of this size would take so many clauses: if that is too many, do not."""
        if clauses > self.clauses and size > _ALWAYS_ORDERED:
            self._order_width = min(self._order_width, size - 1)

    def allows_comparison(self, size: int) -> bool:
        """Whether two ordered variables may be compared value by value. This catches what no estimate foresaw."""
        return size <= _ALWAYS_ORDERED or self.spent <= 2 * self.clauses or self.refuse()

    def allows_order(self, size: int) -> bool:
        """Whether a variable with so many values may have a literal for each."""
        return size <= self._order_width or self.refuse(size <= _RICH[1])

    def refuse(self, affordable_if_rich: bool = True) -> bool:
        self.pinched |= self.lean and affordable_if_rich
        return False
