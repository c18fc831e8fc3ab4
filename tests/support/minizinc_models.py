"""A small MiniZinc model for each constraint of our library."""

X = "array[2..4] of var -1..2: x;"
XY = "array[1..2] of var 0..2: x; array[1..2] of var 0..2: y;"
FLAGS = "array[0..2] of var bool: x; array[1..2] of var bool: y;"
TASKS = "array[1..3] of var 0..2: s; var 0..2: d;"
BINS = "array[1..3] of var -1..2: bin;"
GRID = "var -1..3: i; var 1..4: j;"
RING = "array[-1..2] of var -2..2: x;"
OPTIONAL = "array[1..3] of var opt 1..3: s;"
GRAPH = "array[1..3] of var bool: ns; array[1..4] of var bool: es; var 1..3: r;"
ENDS = "[1, 2, 2, 3], [2, 1, 3, 1]"
MOVES = "[|2,1|0,3|3,1|]"

# The constraint that must reach us whole, the variables, and the call.
MODELS = [
    ("fzn_all_different_int", X, "all_different(x)"),
    ("fzn_alldifferent_except_0", X, "alldifferent_except_0(x)"),
    ("fzn_alldifferent_except", X, "alldifferent_except(x, {-1, 1})"),
    ("fzn_all_equal_int", X, "all_equal(x)"),
    ("picatpy_inverse", X + "array[0..2] of var 1..5: y;", "inverse(x, y)"),
    ("picatpy_circuit", RING, "circuit(x)"),
    ("picatpy_subcircuit", RING, "subcircuit(x)"),
    ("fzn_cumulative", TASKS + "var 1..3: most;", "cumulative(s, [2, d, 1], [1, 2, 1], most)"),
    ("fzn_disjunctive", TASKS, "disjunctive(s, [2, d, 1])"),
    ("fzn_disjunctive_strict", TASKS, "disjunctive_strict(s, [2, d, 1])"),
    ("fzn_diffn", XY + "var 0..1: w;", "diffn(x, y, [2, w], [2, 1])"),
    ("fzn_diffn_nonstrict", XY + "var 0..1: w;", "diffn_nonstrict(x, y, [2, w], [2, 1])"),
    ("picatpy_table_int", XY, "table(x ++ y, [|0,1,2,0|2,2,1,0|1,5,1,1|])"),
    ("picatpy_table_bool", FLAGS, "table(y, [|true,false|false,false|])"),
    ("picatpy_regular", X, f"regular(x, 3, 2, {MOVES}, 1, {{1, 3}})"),
    ("picatpy_regular", X, f"regular(x, 3, 0..1, array2d(1..3, 0..1, {MOVES}), 1, {{1, 3}})"),
    ("fzn_global_cardinality", XY, "global_cardinality(x, [2, 0], y)"),
    ("fzn_global_cardinality_closed", XY, "global_cardinality_closed(x, [2, 0], y)"),
    ("fzn_global_cardinality_low_up", X, "global_cardinality(x, [2, 0], [1, 0], [2, 1])"),
    ("fzn_global_cardinality_low_up_closed", X, "global_cardinality_closed(x, [2, 0], [1, 0], [2, 1])"),
    *[
        (f"fzn_count_{relation}", X + "var 0..1: v; var 0..3: n;", f"count_{relation}(x, v, n)")
        for relation in ("eq", "neq", "leq", "lt", "geq", "gt")
    ],
    ("fzn_among", X + "var 1..5: n;", "among(n, x, {0, 2})"),
    ("fzn_nvalue", X + "var 2..5: n;", "nvalue(n, x)"),
    ("fzn_lex_less_int", XY, "lex_less(x, y ++ [x[1]])"),
    ("fzn_lex_lesseq_int", XY, "lex_lesseq(x ++ [y[2]], y)"),
    ("fzn_lex_less_bool", FLAGS, "lex_less(x, y)"),
    ("fzn_lex_lesseq_bool", FLAGS, "lex_lesseq(y, x)"),
    ("fzn_increasing_int", X, "increasing(x)"),
    ("fzn_increasing_bool", FLAGS, "increasing(x)"),
    ("fzn_strictly_increasing_int", X, "strictly_increasing(x)"),
    ("fzn_value_precede_int", X, "value_precede(2, 0, x)"),
    ("fzn_value_precede_chain_int", X, "value_precede_chain([2, 0, 1], x)"),
    ("fzn_bin_packing", BINS, "bin_packing(3, bin, [1, 2, 3])"),
    ("picatpy_bin_packing_capa", BINS, "bin_packing_capa(array1d(0..1, [3, 5]), bin, [1, 2, 3])"),
    ("picatpy_bin_packing_load", BINS + "array[0..1] of var 0..4: l;", "bin_packing_load(l, bin, [1, 2, 3])"),
    ("picatpy_arg_max", X + "var 0..5: i;", "maximum_arg(x, i)"),
    ("picatpy_arg_min", FLAGS + "var -1..5: i;", "minimum_arg(x, i)"),
    ("fzn_member_int", X + "var 1..5: v;", "member(x, v)"),
    ("fzn_seq_precede_chain_int", X, "seq_precede_chain(x)"),
    ("fzn_sliding_sum", X, "sliding_sum(1, 2, 2, x)"),
    ("picatpy_network_flow", XY, "network_flow([|1,2|2,3|1,3|3,1|], [2, 0, -2], x ++ y)"),
    ("picatpy_network_flow", XY + "var 0..9: c;", "network_flow_cost([|1,2|1,2|], [2, -2], [1, 3], x, c)"),
    ("picatpy_cost_regular", X + "var 0..9: c;", f"cost_regular(x, 3, 2, {MOVES}, 1, {{1, 3}}, {MOVES}, c)"),
    ("fzn_cumulative", OPTIONAL, "cumulative(s, [2, 2, 1], [1, 2, 1], 2)"),
    ("picatpy_optional_tasks", OPTIONAL + "var 0..2: d;", "disjunctive(s, [2, d, 1])"),
    ("picatpy_optional_tasks", OPTIONAL + "var 1..2: d;", "disjunctive(s, [2, d, 1])"),
    ("int_lin_eq", OPTIONAL + "var opt 1..2: t; var 0..2: d; var -1..1: e;", "alternative(t, d, s, [2, e, 1])"),
    ("picatpy_connected", GRAPH, f"connected({ENDS}, ns, es)"),
    ("picatpy_connected", GRAPH, f"reachable({ENDS}, r, ns, es)"),
    ("picatpy_connected", GRAPH, f"reachable(3, 4, {ENDS}, r, ns, es)"),
    ("picatpy_connected", GRAPH, f"tree({ENDS}, r, ns, es)"),
    ("picatpy_connected", GRAPH, f"tree(3, 4, {ENDS}, r, ns, es)"),
    ("int_lin_le_imp", XY, "x[1] + y[1] < y[2] \\/ x[1] + 2 * x[2] = 3 \\/ x[2] + y[2] > 3"),
    ("array_var_int_element", X + "var 0..5: i;", "x[i] = 1"),
    ("picatpy_element2d", XY + GRID, "array2d(0..1, 2..3, x ++ y)[i, j] = 1"),
    ("array_var_bool_element", FLAGS + GRID, "array2d(0..1, 2..3, [x[0], x[2]] ++ y)[i, j]"),
    ("array_int_maximum", X, "max(x) = 1 + min(x)"),
    ("int_pow_fixed", X, "pow(x[2], 3) = x[3] div x[4] + x[3] mod 2"),
    ("set_subset", "var set of 1..3: s; var set of {0, 2, 3}: t;", "s diff {1} subset t /\\ card(s union t) = 3"),
    ("int_lin_ne_reif", X + "var bool: b;", "b <-> all_different(x)"),
]

NONE = "[x[i] | i in 1..0]"
SIGNED = "array[1..2] of var 0..2: s; var -1..1: d;"
LONELY = "array[1..3] of var bool: ns; array[1..2] of var bool: es; var 0..4: r;"

# Empty lists, repeated values, and values that are out of range. MiniZinc may leave no global of these.
EDGE_CASES = [
    ("picatpy_regular", X, f"regular({NONE}, 3, 2, {MOVES}, 1, {{1, 3}})"),
    ("picatpy_circuit", X, "circuit([x[2]])"),
    ("picatpy_subcircuit", X, "subcircuit([x[2]])"),
    ("picatpy_inverse", XY, "inverse(x, [y[1]])"),
    ("picatpy_table_int", XY, "table(x ++ y ++ x, [|0,1,2,0,0,1|2,2,1,0,2,1|])"),
    ("fzn_cumulative", SIGNED + "var -1..2: most;", "cumulative(s, [2, d + 1], [1, d + 1], most)"),
    ("fzn_cumulative", SIGNED, "cumulative(s ++ [1], [2, d + 1, 1], [1, 3, 1], 2)"),
    ("fzn_cumulative", OPTIONAL + "var -1..3: most;", "cumulative(s, [2, 2, 1], [1, 3, 1], most)"),
    ("fzn_disjunctive", SIGNED, "disjunctive(s, [2, d])"),
    ("fzn_disjunctive_strict", SIGNED, "disjunctive_strict(s, [2, d])"),
    ("picatpy_optional_tasks", OPTIONAL + "var -1..1: d;", "disjunctive(s, [2, d, 1])"),
    ("fzn_global_cardinality", XY, "global_cardinality(x, [2, 2], y)"),
    ("fzn_global_cardinality_closed", XY, "global_cardinality_closed(x, [2, 2], y)"),
    ("fzn_global_cardinality_low_up_closed", X, "global_cardinality_closed(x, [2, 2, 0], [2, 2, 0], [3, 3, 1])"),
    ("fzn_lex_less_int", X, f"lex_less({NONE}, x)"),
    ("fzn_lex_lesseq_int", X, f"lex_lesseq(x, {NONE})"),
    ("fzn_increasing_int", X, f"increasing({NONE})"),
    ("fzn_increasing_bool", FLAGS, f"increasing({NONE})"),
    ("fzn_strictly_increasing_int", X, f"strictly_increasing({NONE})"),
    ("fzn_value_precede_int", X, "value_precede(1, 1, x)"),
    ("fzn_value_precede_chain_int", X, "value_precede_chain([2, 0, 2], x)"),
    ("fzn_sliding_sum", X, "sliding_sum(1, 2, 4, x)"),
    ("picatpy_arg_max", FLAGS + "var -1..3: i;", "maximum_arg(x, i)"),
    ("picatpy_arg_min", X + "var 1..5: i;", "minimum_arg(x, i)"),
    ("picatpy_connected", LONELY, "reachable([1, 3], [3, 3], r, ns, es)"),
    ("picatpy_connected", LONELY, "tree(3, 2, [1, 3], [3, 3], r, ns, es)"),
]


def is_global(native):
    return native.startswith(("fzn", "picatpy")) and "element" not in native


def declarations(native, variables, call):
    included = call.partition("(")[0] if is_global(native) else "all_different"  # all would take much longer
    files = {"maximum_arg": "arg_max", "minimum_arg": "globals", "network_flow_cost": "network_flow"}
    if call.startswith("alternative"):
        return f'include "alternative.mzn"; {variables}'
    return f'include "{files.get(included, included)}{"_opt" * (OPTIONAL in variables)}.mzn"; {variables}'
