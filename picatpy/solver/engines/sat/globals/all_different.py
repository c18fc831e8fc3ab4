"""all_different, by values or by pairs (section 4.4, slides), with Scarab's pigeonhole clauses."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from math import comb

from picatpy.solver.engines.sat.encode import cardinality
from picatpy.solver.engines.sat.encode.cnf import Cnf, Unless
from picatpy.solver.engines.sat.encode.integer import View
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.model import Domain
from picatpy.solver.model.globals.different import AllDifferent

_DIRECT_LITERALS = 2_000_000  # beyond this the option gives way, lest it exhaust the memory


def encode(compiler: Compiler, constraint: AllDifferent, unless: Unless) -> None:
    cnf, views = compiler.cnf, [compiler.view(arg) for arg in constraint.args]
    values = Domain.union(span for view in views for span in view.domain.spans())
    if constraint.free is None and values.size < len(views):
        cnf.add(*unless)
        return
    assignment = constraint.free is None and values.size == len(views)
    if _by_value(cnf, views, assignment):
        cnf.chosen["direct all_different"] += 1
        takers: dict[int, list[int]] = {}
        for view in views:
            for value, literal in view.direct().items():
                takers.setdefault(value, []).append(literal)
        for value, literals in takers.items():
            if value != constraint.free:
                cardinality.at_most_one(cnf, literals, unless)
            if assignment:
                cnf.add(*unless, *literals)
    else:
        cnf.chosen["pairwise all_different"] += 1
        cnf.foresee(_least_pairwise_clauses(views))
        for pair in constraint.pairs():
            compiler.post(pair, unless)
        for value in values if assignment else ():
            cnf.add(*unless, *[view.equals(value) for view in views])
    if compiler.options.pigeonhole == "on" and constraint.free is None and views:
        cnf.add(*unless, *[-view.at_most(values.lo + len(views) - 2) for view in views])
        cnf.add(*unless, *[view.at_most(values.hi - len(views) + 1) for view in views])


def _least_pairwise_clauses(views: list[View]) -> int:
    """Two terms with the same n values take a clause for each bit of n, and two whose ranges overlap take one."""
    alike = Counter(view.domain for view in views)
    same = sum(comb(count, 2) * (domain.size - 1).bit_length() for domain, count in alike.items())
    ranges = [view.domain for view in views if len(view.domain.edges) == 2]
    ends = sorted(domain.hi for domain in ranges)
    return max(same, comb(len(ranges), 2) - sum(bisect_left(ends, domain.lo) for domain in ranges))


def _by_value(cnf: Cnf, views: list[View], assignment: bool) -> bool:
    """Whether to have at most one taker for each value, rather than a disequality for each pair."""
    sizes = [view.integer.size for view in views]
    if cnf.options.all_different == "pairwise" or sum(sizes) > _DIRECT_LITERALS:
        return False
    if cnf.options.all_different == "direct" or assignment or max(sizes, default=0) <= cnf.budget.direct_width:
        return True
    bits = max(sizes).bit_length()
    direct = sum(size * (2 if view.integer.has_direct else bits + 3) for view, size in zip(views, sizes, strict=True))
    pairwise = len(views) * (len(views) - 1) * (bits + 1)
    return direct <= pairwise * cnf.techniques.direct_advantage or cnf.budget.refuse()
