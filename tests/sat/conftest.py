import pytest

from picatpy.sat.encode import budget, cardinality, log_domain, tables, unary_sums
from picatpy.sat.flatten import functions


@pytest.fixture(params=[(10**6, 100, 2, 0), (10**6, 3, 3, 60), (10**6, 2, 8, 200)], ids=str)
def tight_limits(request, monkeypatch):
    """Small limits bring out on small cases what large ones need: adders, channels, tries and split tables."""
    for module, name, value in (
        (budget, "_LEAN", request.param),
        (budget, "_RICH", request.param),
        (budget, "_ORDER", request.param),
        (unary_sums, "_CLAUSES_PER_TERM", 10),
        (functions, "_TABULATED", 0),
        (cardinality, "_PAIRS", 2),
        (cardinality, "_PUBLISHED_PAIRS", 2),
        (log_domain, "_ESPRESSO_BITS", 2),
        (tables, "_ESPRESSO_BITS", 3),
        (tables, "_SPLIT_BITS", 7),
        (tables, "_SUPPORT_CELLS", 5),
    ):
        monkeypatch.setattr(module, name, value)
