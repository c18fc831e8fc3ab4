"""Every XCSP3 constraint that we solve, by its tag."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from picatpy.formats.xcsp3 import counting, packing, relations
from picatpy.formats.xcsp3.document import Node
from picatpy.formats.xcsp3.reading import Reading
from picatpy.solver.model import Constraint, maximum, minimum

CONSTRAINTS: dict[str, Callable[[Reading, Node], Constraint]] = {
    "intension": relations.intension,
    "extension": relations.extension,
    "regular": relations.regular,
    "mdd": relations.mdd,
    "stretch": relations.stretch,
    "allDifferent": relations.all_different,
    "allEqual": relations.all_equal,
    "ordered": relations.ordered,
    "lex": relations.lex,
    "precedence": relations.precedence,
    "clause": relations.clause,
    "instantiation": relations.instantiation,
    "sum": counting.total,
    "count": counting.count,
    "nValues": counting.n_values,
    "cardinality": counting.cardinality,
    "minimum": partial(counting.extremum, minimum),
    "maximum": partial(counting.extremum, maximum),
    "minimumArg": partial(counting.extremum_index, minimum),
    "maximumArg": partial(counting.extremum_index, maximum),
    "element": counting.element,
    "channel": counting.channel,
    "noOverlap": packing.no_overlap,
    "cumulative": packing.cumulative,
    "binPacking": packing.bin_packing,
    "knapsack": packing.knapsack,
    "circuit": packing.circuit,
    "flow": packing.flow,
}
