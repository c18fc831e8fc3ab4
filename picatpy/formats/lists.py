"""Lists of values, terms and boxes as both formats write them, within the limit on a list's length."""

from __future__ import annotations

from collections.abc import Sequence

from picatpy.formats import limits
from picatpy.formats.arithmetic import bounds
from picatpy.solver.model import Constraint, Domain, Term
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.base import same_length

Terms = Sequence[Term]


def listed(domain: Domain) -> list[int]:
    limits.check_length(domain.size)
    return list(domain)


def value_precede_chain(chain: Sequence[int], terms: Terms) -> Constraint:
    """The global constraint, if it is not too large."""
    limits.check_length(len(chain) * len(terms))
    return g.value_precede_chain(chain, terms)


def boxes_apart(
    origins: Sequence[Terms], sizes: Sequence[Terms], ignores_empty: bool, is_negated: bool = False
) -> Constraint:
    """The strongest global constraint that fits. With `ignores_empty`, a box with a side of 0 may be anywhere."""
    same_length("a set of boxes", origins, sizes)
    same_length("a box", *origins, *sizes)
    shortest = min([bounds(side)[0] for sides in sizes for side in sides], default=1)
    if not is_negated and origins and len(origins[0]) == 1 and (shortest > 0 or (shortest == 0 and ignores_empty)):
        return g.serialized([start for [start] in origins], [length for [length] in sizes])
    boxes = [[*origin, *sides] for origin, sides in zip(origins, sizes, strict=True)]
    return g.diffn_nonstrict(boxes) if ignores_empty else g.diffn(boxes)
