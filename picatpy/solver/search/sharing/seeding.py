"""A seed reorders the variables, which varies every engine but `sat`: that numbers them as its constraints come."""

from __future__ import annotations

from random import Random

from picatpy.solver.engines.base import Engine
from picatpy.solver.model import Values


def seeded(engine: Engine, name: str) -> Engine:
    """So it begins with a preference for random values."""
    if name == "sat" and engine.options.seed:
        random, domains = Random(engine.options.seed), engine.problem.domains
        engine.prefer(Values({x: random.randint(domains[x].lo, domains[x].hi) for x in engine.problem.reported}))
    return engine
