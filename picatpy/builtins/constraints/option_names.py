"""The options of `solve`, here or in Picat. Any other is ignored, and `--check` warns of it."""

from picatpy.solver.options import OPTIONS

SYNONYMS = {"minimize": "min", "maximize": "max"}

_ORDERS = "backward constr degree ff ffc ffd forward inout leftmost max min rand rand_var"
_VALUES = "down rand_val reverse_split split up updown"
_SOLVERS = "cbc cvc4 glpk gurobi maxsat sat scip z3"
_WITH_ONE_ARGUMENT = "dump label limit logic max min ncls nvars report sol status tmp"

KNOWN_OPTIONS = {
    *[(name, 0) for name in f"{_ORDERS} {_VALUES} {_SOLVERS} dump seq threads".split()],
    *[(name, 1) for name in [*_WITH_ONE_ARGUMENT.split(), *SYNONYMS, *OPTIONS]],
    ("time_out", 2),
}
