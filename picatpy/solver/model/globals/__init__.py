"""The global constraints. Each family is imported when it is first used."""

# ruff: noqa: F403

from importlib import import_module
from typing import TYPE_CHECKING, Any

FAMILIES = {
    "different": "all_different all_distinct all_different_except_0 assignment",
    "channels": "inverse",
    "membership": "all_different_except among odd_parity",
    "counting": "at_least at_most exactly global_cardinality nvalue scalar_product sliding_sum bin_packing",
    "ordering": "increasing increasing_strict decreasing decreasing_strict lex_le lex_lt "
    "all_equal argmax value_precede value_precede_chain seq_precede_chain",
    "tables": "Rows table_in table_notin element matrix_element",
    "automata": "regular",
    "moves": "automaton cost_automaton",
    "scheduling": "cumulative serialized diffn disjunctive_tasks",
    "tasks": "Task alternative cumulative_tasks no_overlap reservoir",
    "packing": "bin_packing_capa bin_packing_load diffn_nonstrict serialized_optional",
    "flows": "network_flow",
    "circuits": "circuit subcircuit",
    "graphs": "hcp scc scc_d tree acyclic acyclic_d path path_d hcp_grid scc_grid grid_arcs",
    "bit_vectors": "bv_add bv_and bv_or bv_xor bv_mul bv_div bv_mod bv_pow bv_eq bv_neq bv_ge bv_gt bv_sum",
}

if TYPE_CHECKING:
    from picatpy.solver.model.globals.automata import *
    from picatpy.solver.model.globals.bit_vectors import *
    from picatpy.solver.model.globals.channels import *
    from picatpy.solver.model.globals.circuits import *
    from picatpy.solver.model.globals.counting import *
    from picatpy.solver.model.globals.different import *
    from picatpy.solver.model.globals.flows import *
    from picatpy.solver.model.globals.graphs import *
    from picatpy.solver.model.globals.membership import *
    from picatpy.solver.model.globals.moves import *
    from picatpy.solver.model.globals.ordering import *
    from picatpy.solver.model.globals.packing import *
    from picatpy.solver.model.globals.scheduling import cumulative as cumulative
    from picatpy.solver.model.globals.scheduling import diffn as diffn
    from picatpy.solver.model.globals.scheduling import disjunctive_tasks as disjunctive_tasks
    from picatpy.solver.model.globals.scheduling import serialized as serialized
    from picatpy.solver.model.globals.tables import *
    from picatpy.solver.model.globals.tasks import *
else:

    def __getattr__(name: str) -> Any:
        for family, names in FAMILIES.items():
            if name in names.split():
                globals()[name] = found = getattr(import_module(f"{__name__}.{family}"), name)
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
