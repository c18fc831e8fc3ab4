import pytest

from picatpy.solver.engines.sat.encode import budget, linear, log_domain, tables, techniques, unary_sums
from picatpy.solver.engines.sat.flatten import functions


@pytest.fixture(params=[(10**6, 100, 2, 0), (10**6, 3, 3, 60), (10**6, 2, 8, 200)], ids=str)
def tight_limits(request, monkeypatch):
    """Small limits bring out on small cases what large ones need: adders, channels, tries and split tables."""
    for module, name, value in (
        *[(budget, name, budget.Limits(*request.param)) for name in ("_LEAN", "_RICH", "_ORDER", "_COMPACT")],
        (linear, "_LISTED_COMBINATIONS", 0),
        (unary_sums, "_CLAUSES_PER_TERM", 10),
        (functions, "_TABULATED", 0),
        (log_domain, "_ESPRESSO_BITS", 2),
        (tables, "_ESPRESSO_BITS", 3),
        (tables, "_SPLIT_BITS", 7),
        (tables, "_SUPPORT_CELLS", 5),
    ):
        monkeypatch.setattr(module, name, value)
    for name, switches in techniques.TECHNIQUES.items():
        monkeypatch.setitem(techniques.TECHNIQUES, name, switches._replace(pairs=2))
