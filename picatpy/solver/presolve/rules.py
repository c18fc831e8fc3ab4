"""The rules, by what each is given. A rule looks for its case, and if it finds it, calls `Presolver.apply`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from picatpy.solver.flat.constraints import AtMostOne, Clause, FunctionConstraint, GlobalConstraint, LinearConstraint
from picatpy.solver.presolve import (
    bounds,
    cliques,
    covers,
    duality,
    duplicates,
    elimination,
    equations,
    packing,
    probing,
    substitution,
    switches,
    symmetry,
    tasks,
    values,
)
from picatpy.solver.presolve.presolver import Presolver, Uses

# Each constraint that is new, or has a variable whose domain has changed. It is up to date when the first rule gets it,
# and the next rule gets it only if that one changed nothing.
ON_CONSTRAINTS: Final[dict[type, list[Callable[[Presolver, Any], None]]]] = {
    Clause: [bounds.fix_unit_clause, substitution.merge_literals],
    AtMostOne: [bounds.drop_distinct_values],
    LinearConstraint: [substitution.substitute_affine, bounds.bound_terms, switches.find_clause, switches.find_big_m],
    FunctionConstraint: [substitution.solve_remainder, bounds.bound_function, bounds.try_each_value],
    GlobalConstraint: [bounds.pick_fixed_entry, bounds.try_each_value],
}

# Each open variable whose uses have changed, once every constraint is up to date.
ON_VARIABLES: Final[list[Callable[[Presolver, Uses], None]]] = [
    elimination.eliminate_name,
    elimination.eliminate_total,
    elimination.eliminate_result,
    duality.fix_at_harmless_end,
    duality.keep_one_direction,
    elimination.resolve,
    duality.tie_to_only_need,
    switches.split_switched_quantity,
]

# The whole model, in rounds until none changes it.
ON_THE_MODEL: Final[list[Callable[[Presolver], None]]] = [
    duplicates.merge_parallel_sums,
    duplicates.merge_equal_functions,
    duplicates.merge_equal_disjunctions,
    cliques.merge_orders,
    cliques.find_at_most_ones,
    duplicates.drop_subsumed,
    equations.solve_wide_equations,
]

# The whole model, once each, since they take long. The other rules go on from what they find.
ONCE: Final[list[Callable[[Presolver], None]]] = [
    tasks.share_starts,
    probing.probe_booleans,
    covers.add_switch_covers,
    packing.add_least_loads,
    values.order_interchangeable_values,
    symmetry.sort_interchangeable_columns,
]
