"""What each value of the `encoding` option means, as a switch for each technique."""

from __future__ import annotations

from typing import NamedTuple


class Techniques(NamedTuple):
    unary_sums: bool = True  # sums and comparisons take the order encoding where the budget allows
    digits: bool = False  # an integer that is too wide for that is a few ordered digits, and not bits
    by_value: bool = True  # equations and small functions go through the values of their variables
    direct_alone: bool = True  # a variable may have a literal for each value, and no other view
    direct_advantage: int = 10  # how many times larger a direct all_different may be, for its better propagation
    implied_clauses: bool = True  # they are not needed, but help propagation
    unfolded_abs: bool = True  # a set for abs(e) becomes a set for e, with no auxiliary
    lazy_cuts: bool = True  # subtours and islands are cut as they appear
    espresso: bool = False  # domains, small sums, X + 1 and tables are minimised truth tables
    pairs: int = 16  # at-most-one lists every pair of so few literals; beyond it the grid is far smaller
    nested_at_most_two: bool = False  # each true literal implies at most one of the later ones


TECHNIQUES = {
    "auto": Techniques(),
    "order": Techniques(direct_alone=False),
    "compact": Techniques(direct_alone=False, digits=True),
    "log": Techniques(  # PicatSAT, as its paper and its slides describe it
        unary_sums=False,
        by_value=False,
        direct_alone=False,
        direct_advantage=1,
        implied_clauses=False,
        unfolded_abs=False,
        lazy_cuts=False,
        espresso=True,
        pairs=4,
        nested_at_most_two=True,
    ),
}
