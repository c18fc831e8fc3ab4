"""Every global constraint against its declared meaning."""

import pytest

from picatpy.solver import model as m
from picatpy.solver.model import globals as global_constraints
from picatpy.solver.model.globals import routes
from picatpy.solver.model.globals.base import MEANINGS
from tests.support.brute import ENCODINGS, VARIANTS, solved
from tests.support.globals import BUILDERS, NAMES, ON_CUMULATIVE, check_global
from tests.support.share import share


@pytest.mark.parametrize("name", BUILDERS)
def test_global_has_the_solutions_of_its_meaning(name):
    for number, variant in enumerate(VARIANTS):
        for seed in range(share((24 if variant in ENCODINGS else 4) // (4 if name in ON_CUMULATIVE else 1))):
            check_global(name, VARIANTS[variant], 100 * number + seed)


def test_every_constraint_declares_a_meaning():
    assert set(NAMES) - set(BUILDERS) == {"Rows", "Task", "grid_arcs"}
    tested_apart = {routes.routes, routes.route_costs, routes.route_dimension}  # in model/test_routes.py
    assert set(BUILDERS.values()) | tested_apart == set(MEANINGS)


@pytest.mark.parametrize("variant", ["auto", "log"])
def test_globals_under_tight_limits(tight_limits, variant):
    for name in BUILDERS:
        for seed in range(share(8)):
            check_global(name, VARIANTS[variant], seed)


@pytest.mark.parametrize("variant", [name for name in VARIANTS if "table" in name])
def test_a_trie_with_stars_on_some_branches_only(variant):
    xs, rows = [m.Var(m.Domain.span(0, 2)) for _ in range(3)], [(0, None, 0), (1, 1, 1), (1, 2, 2), (2, 0, None)]
    expected = [(0, 0, 0), (0, 1, 0), (0, 2, 0), (1, 1, 1), (1, 2, 2), (2, 0, 0), (2, 0, 1), (2, 0, 2)]
    assert sorted(solved([global_constraints.table_in(xs, rows)], xs, VARIANTS[variant])) == expected
