"""The global constraints that have clauses or propagators of their own."""

from __future__ import annotations

from picatpy.solver.engines.lcg.functions import bound_by_picks
from picatpy.solver.engines.lcg.integers import NARROW
from picatpy.solver.engines.lcg.literals import FALSE, LARGEST_VALUE, negated
from picatpy.solver.engines.lcg.loader import GlobalPoster, Loader
from picatpy.solver.engines.lcg.propagators.all_different import HallIntervals
from picatpy.solver.engines.lcg.propagators.cardinality import Cardinality
from picatpy.solver.engines.lcg.routes import ROUTE_POSTERS, post_leg
from picatpy.solver.engines.lcg.scheduling import SCHEDULING_POSTERS
from picatpy.solver.engines.lcg.tables import post_regular, post_table
from picatpy.solver.model import Domain
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.model.globals.counting import GlobalCardinality
from picatpy.solver.model.globals.different import AllDifferent, AllDistinct, Inverse
from picatpy.solver.model.globals.tables import Element, Table

_MOST_VALUE_LITERALS = 100_000  # for one `all_different` or `global_cardinality`; beyond that it goes by bounds alone
_MOST_CHANNELLED = 600  # entries times values, for an `element` of variables that sees holes


def _all_different(loader: Loader, constraint: AllDifferent) -> None:
    forms = [loader.form(arg) for arg in constraint.args]
    domains = [loader.values(form) for form in forms]
    sizes = [domain.size for domain in domains]
    by_values = max(sizes, default=0) <= NARROW and sum(sizes) <= _MOST_VALUE_LITERALS
    if by_values:
        takers: dict[int, list[int]] = {}
        for form, domain in zip(forms, domains, strict=True):
            for value in domain:
                if value != constraint.free:
                    takers.setdefault(value, []).append(loader.is_equal(form, value))
        for literals in takers.values():
            loader.at_most_one(literals)
            if len(takers) == len(forms) and constraint.free is None:  # a permutation takes every value
                loader.clause(literals)
    if constraint.free is not None:
        if not by_values:
            loader.walker.post(constraint.decomposition())
    elif len(forms) > 2 or not by_values:
        terms = [loader.shifted(form) for form in forms]
        for side, sign in (0, 1), (1, -1):
            views, offsets = [view ^ side for view, _ in terms], [sign * offset for _, offset in terms]
            loader.solver.add_propagator(HallIntervals(loader.trail, views, offsets, by_values))


def _global_cardinality(loader: Loader, constraint: GlobalCardinality) -> None:
    forms, keys = [loader.form(term) for term in constraint.terms], Domain.of(constraint.keys)
    is_large = sum([min(loader.values(form).size, keys.size) for form in forms]) > _MOST_VALUE_LITERALS
    if not is_large or keys.size < len(constraint.keys) or max(-keys.lo, keys.hi) > LARGEST_VALUE:
        loader.walker.post(constraint.decomposition())
        return
    terms = [loader.shifted(form) for form in forms]
    counts = {key: loader.view(loader.form(x)) for key, x in zip(constraint.keys, constraint.counts, strict=True)}
    views, offsets = [view for view, _ in terms], [offset for _, offset in terms]
    loader.solver.add_propagator(Cardinality(loader.trail, views, offsets, list(keys), [counts[key] for key in keys]))


def _inverse(loader: Loader, constraint: Inverse) -> None:
    """Each literal of one side is that of the other, which leaves nothing for a propagator to find."""
    forms, size = [loader.form(arg) for arg in constraint.args], len(constraint.args) // 2
    for form in forms:
        loader.within(form, Domain.span(1, size))
        loader.clause([loader.is_equal(form, value) for value in range(1, size + 1)])
    for i, image in enumerate(forms[:size], 1):
        for j, inverse in enumerate(forms[size:], 1):
            own, other = loader.is_equal(image, j), loader.is_equal(inverse, i)
            loader.clause([negated(own), other])
            loader.clause([own, negated(other)])


def _element(loader: Loader, constraint: Element) -> None:
    if post_leg(loader, constraint):
        return
    if (table := constraint.as_table()) is not None:
        loader.walker.post(table)
        return
    indices, result = [loader.form(x) for x in constraint.indices], loader.form(constraint.result)
    for index, keys in zip(indices, zip(*constraint.places, strict=True), strict=True):
        loader.within(index, Domain.of(keys))
    by_values = len(constraint.places) * loader.values(result).size <= _MOST_CHANNELLED
    picks, entries = [], []
    for key, entry in constraint.entries.items():
        pick = loader.all_of(list(map(loader.is_equal, indices, key)))
        if pick != FALSE:
            picks.append(pick)
            entries.append(loader.form(entry))
            loader.equate(result, entries[-1], pick, by_values)
    loader.clause(picks)
    if picks:
        bound_by_picks(loader, result, picks, entries)


POSTERS: dict[type, GlobalPoster] = {
    AllDifferent: _all_different,
    AllDistinct: _all_different,
    Element: _element,
    GlobalCardinality: _global_cardinality,
    Inverse: _inverse,
    Regular: post_regular,
    Table: post_table,
    **ROUTE_POSTERS,
    **SCHEDULING_POSTERS,
}
