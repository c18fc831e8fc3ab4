"""The global constraints that have clauses or propagators of their own."""

from __future__ import annotations

from itertools import combinations

from picatpy.solver.engines.lcg.functions import bound_by_picks
from picatpy.solver.engines.lcg.integers import NARROW, Form
from picatpy.solver.engines.lcg.literals import FALSE, negated
from picatpy.solver.engines.lcg.lowering import GlobalPoster, Lowering
from picatpy.solver.engines.lcg.propagators.all_different import HallIntervals
from picatpy.solver.engines.lcg.propagators.at_most_one import AtMostOne
from picatpy.solver.engines.lcg.propagators.circuit import NoSubtour
from picatpy.solver.engines.lcg.scheduling import post_cumulative, post_diffn
from picatpy.solver.engines.lcg.tables import post_regular, post_table
from picatpy.solver.model import Domain
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.model.globals.different import AllDifferent, Inverse
from picatpy.solver.model.globals.tables import Element

_MOST_PAIRED = 5  # of so few literals, at most one holds by a clause for each pair
_MOST_VALUE_LITERALS = 100_000  # for one `all_different`; beyond that it goes by bounds alone
_MOST_CHANNELLED = 600  # entries times values, for an `element` of variables that sees holes


def _at_most_one(lowering: Lowering, literals: list[int]) -> None:
    literals = [literal for literal in literals if literal != FALSE]
    if len(literals) > _MOST_PAIRED:
        lowering.solver.add_propagator(AtMostOne(lowering.trail, literals))
        return
    for first, second in combinations(literals, 2):
        lowering.clause([negated(first), negated(second)])


def _all_different(lowering: Lowering, constraint: AllDifferent) -> None:
    forms = [lowering.single_form(arg) for arg in constraint.args]
    domains = [lowering.values(form) for form in forms]
    sizes = [domain.size for domain in domains]
    by_values = max(sizes, default=0) <= NARROW and sum(sizes) <= _MOST_VALUE_LITERALS
    if by_values:
        takers: dict[int, list[int]] = {}
        for form, domain in zip(forms, domains, strict=True):
            for value in domain:
                if value != constraint.free:
                    takers.setdefault(value, []).append(lowering.is_equal(form, value))
        for literals in takers.values():
            _at_most_one(lowering, literals)
            if len(takers) == len(forms) and constraint.free is None:  # a permutation takes every value
                lowering.clause(literals)
    if constraint.free is not None:
        if not by_values:
            lowering.post(constraint.decomposition())
    elif len(forms) > 2 or not by_values:
        terms = [lowering.shifted(form) for form in forms]
        for side, sign in (0, 1), (1, -1):
            views, offsets = [view ^ side for view, _ in terms], [sign * offset for _, offset in terms]
            lowering.solver.add_propagator(HallIntervals(lowering.trail, views, offsets, by_values))


def _inverse(lowering: Lowering, constraint: Inverse) -> None:
    """Each literal of one side is that of the other, which leaves nothing for a propagator to find."""
    forms, size = [lowering.single_form(arg) for arg in constraint.args], len(constraint.args) // 2
    for form in forms:
        lowering.within(form, Domain.span(1, size))
        lowering.clause([lowering.is_equal(form, value) for value in range(1, size + 1)])
    for i, image in enumerate(forms[:size], 1):
        for j, inverse in enumerate(forms[size:], 1):
            own, other = lowering.is_equal(image, j), lowering.is_equal(inverse, i)
            lowering.clause([negated(own), other])
            lowering.clause([own, negated(other)])


def _circuit(lowering: Lowering, constraint: OneCycle) -> None:
    forms, base = [lowering.single_form(arg) for arg in constraint.args], constraint.base
    for form in forms:
        lowering.within(form, Domain.span(base, base + len(forms) - 1))
    arcs = [lowering.is_equal(form, base + target) for form in forms for target in range(len(forms))]
    terms = [lowering.shifted(Form(form.terms, form.constant - base)) for form in forms]
    views, offsets = [view for view, _ in terms], [offset for _, offset in terms]
    lowering.solver.add_propagator(NoSubtour(lowering.trail, arcs, views, offsets))


def _element(lowering: Lowering, constraint: Element) -> None:
    if (table := constraint.as_table()) is not None:
        lowering.post(table)
        return
    indices, result = [lowering.single_form(x) for x in constraint.indices], lowering.single_form(constraint.result)
    for index, keys in zip(indices, zip(*constraint.places, strict=True), strict=True):
        lowering.within(index, Domain.of(keys))
    by_values = len(constraint.places) * lowering.values(result).size <= _MOST_CHANNELLED
    picks, entries = [], []
    for key, entry in constraint.entries.items():
        pick = lowering.all_of(list(map(lowering.is_equal, indices, key)))
        if pick != FALSE:
            picks.append(pick)
            entries.append(lowering.single_form(entry))
            lowering.equate(result, entries[-1], pick, by_values)
    lowering.clause(picks)
    if picks:
        bound_by_picks(lowering, result, picks, entries)


POSTERS: dict[str, GlobalPoster] = {
    "AllDifferent": _all_different,
    "AllDistinct": _all_different,
    "Cumulative": post_cumulative,
    "Diffn": post_diffn,
    "Element": _element,
    "Inverse": _inverse,
    "OneCycle": _circuit,
    "Regular": post_regular,
    "Table": post_table,
}
