"""Modelling in Python. The names in `__all__` are the public ones.

Each is imported when it is first used, so that a Picat program pays only for the parts that it needs.
"""

# ruff: noqa: F403, F405

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from picatpy.sat.api import Model, Solution
    from picatpy.sat.indexing import lookup
    from picatpy.sat.many import array
    from picatpy.sat.resources import cumulative
    from picatpy.sat.routing import Routing
    from picatpy.solver.errors import *
    from picatpy.solver.model import *
    from picatpy.solver.model.branching import Branching
    from picatpy.solver.model.globals import *  # type: ignore[no-redef]
else:
    _HOMES = [
        "solver.errors", "solver.model", "sat.resources", "solver.model.globals", "sat.api", "sat.routing", "sat.many",
        "sat.indexing",
    ]  # fmt: skip

    def __getattr__(name: str) -> Any:
        for home in _HOMES if name in __all__ else ():
            if found := getattr(import_module(f"picatpy.{home}"), name, None):
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "Branching", "Constraint", "Expr", "InternalError", "Model", "ModelError", "OptionError", "Routing", "SatError",
    "SizeLimitError", "Solution", "SolverError", "Task", "TimeLimitError", "UnboundedError", "Var", "acyclic",
    "acyclic_d", "all_different", "all_different_except", "all_different_except_0", "all_distinct", "all_equal",
    "alternative", "among", "argmax", "array", "assignment", "at_least", "at_most", "automaton", "bin_packing",
    "bin_packing_capa", "bin_packing_load", "bv_add", "bv_and", "bv_div", "bv_eq", "bv_ge", "bv_gt", "bv_mod", "bv_mul",
    "bv_neq", "bv_or", "bv_pow", "bv_sum", "bv_xor", "circuit", "cond", "conjunction", "cost_automaton", "count",
    "cumulative", "decreasing", "decreasing_strict", "diffn", "diffn_nonstrict", "disjunction", "disjunctive_tasks",
    "element", "exactly", "global_cardinality", "hcp", "hcp_grid", "implies", "increasing", "increasing_strict",
    "inverse", "lex_le", "lex_lt", "lookup", "matrix_element", "maximum", "member", "minimum", "network_flow",
    "no_overlap", "nvalue", "odd_parity", "path", "path_d", "product", "regular", "reservoir", "scalar_product", "scc",
    "scc_d", "scc_grid", "seq_precede_chain", "serialized", "serialized_optional", "sliding_sum", "subcircuit",
    "table_in", "table_notin", "tree", "value_precede", "value_precede_chain",
]  # fmt: skip
