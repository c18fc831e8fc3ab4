"""The judge of every encoding: the solutions that trying each assignment gives."""

import itertools
import random

from picatpy.solver import model as m
from picatpy.solver.options import HAS_KISSAT, OPTIONS, Options
from picatpy.solver.search import Search
from picatpy.solver.store.store import Store


def _variants():
    """Each value of each option, under each encoding that it bears on."""
    found = {"default": {}}
    for encoding in OPTIONS["encoding"].choices:
        found[encoding] = {"encoding": encoding, "labeling": "off"}
    for option in OPTIONS.values():
        if option.name not in ("encoding", "labeling", "start_method", "engine"):
            compact = ["compact"] if option.name in ("table", "cardinality") else []  # these may ask for bits
            for value in option.choices[1:]:
                for encoding in ("auto",) if option.name == "solver" else ("auto", "log", *compact):
                    found[f"{encoding}-{option.name}-{value}"] = found[encoding] | {option.name: value}
    found["engine-cp"] = {"engine": "cp"}  # the engine mip refuses wide numbers, and has tests of its own
    return {name: Options(threads=1, **values) for name, values in found.items() if HAS_KISSAT or "kissat" not in name}


VARIANTS = _variants()
ENCODINGS = ["default", *OPTIONS["encoding"].choices]


def small_domain(rng: random.Random, lo=-4, hi=5):
    """A few values: an interval, a set with holes, a constant, or values on both sides of a power of two."""
    kind = rng.random()
    if kind < 0.4:
        start = rng.randint(lo, hi)
        return list(range(start, start + rng.randint(1, 4)))
    if kind < 0.75:
        return rng.sample(range(lo, hi + 1), rng.randint(2, 4))
    if kind < 0.85:
        return [0, 1]
    edge = rng.choice([-1, 1]) * 2 ** rng.randint(2, 9)
    return rng.sample([edge - 1, edge, edge + 1, 0, rng.randint(lo, hi)], 3)


def assignments(variables):
    for values in itertools.product(*[list(variable.domain) for variable in variables]):
        yield values, m.Values(zip(variables, values, strict=True))


def solved(constraints, variables, options, order=None, propagate=True):
    """The compiler's answers. Without `propagate`, the encoders see the declared domains and every constraint."""
    store = Store()
    switch = m.Var(m.BOOLEAN)
    for constraint in constraints:
        if not store.post(constraint if propagate else m.implies(switch, constraint)):
            store.undo(0)
            return []
    try:
        terms = variables if propagate else [switch, *variables]
        found = [answer.values for answer in Search(store, terms, options).answers(order)]
    finally:
        store.undo(0)
    return found if propagate else [values[1:] for values in found if values[0]]
