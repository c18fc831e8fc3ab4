"""From the model's branchings to a depth-first search."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from picatpy.solver.model.branching import Annotation, Branching, Heuristic, Random
from picatpy.solver.store import selectors
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.selectors import Ranked, ValueSelector, VariableSelector
from picatpy.solver.store.store import Store
from picatpy.solver.store.tree import Phase

VARIABLE_SELECTORS: dict[str, Callable[[Random], VariableSelector]] = {
    "first": lambda random: VariableSelector(),
    "ff": lambda random: Ranked(size_first=True, by_lo=False, by_hi=False),
    "min": lambda random: Ranked(size_first=False, by_lo=True, by_hi=False),
    "max": lambda random: Ranked(size_first=False, by_lo=False, by_hi=True),
    "ff_min": lambda random: Ranked(size_first=True, by_lo=True, by_hi=False),
    "ff_max": lambda random: Ranked(size_first=True, by_lo=False, by_hi=True),
    "random": selectors.AnyVariable,
    "dom_w_deg": lambda random: selectors.MostFailed(),
}


VALUE_SELECTORS: dict[str, Callable[[Random], ValueSelector]] = {
    "up": lambda random: selectors.InOrder(is_upward=True),
    "down": lambda random: selectors.InOrder(is_upward=False),
    "split": lambda random: selectors.Halves(is_upward=True),
    "reverse_split": lambda random: selectors.Halves(is_upward=False),
    "updown": lambda random: selectors.FromMiddle(),
    "random": selectors.AnyValue,
}


def _annotated(store: Store, members: list[Cell], annotation: Annotation, random: Random) -> Phase:
    from picatpy.solver.store import annotations

    choice, (side, _, name) = annotation.variable_choice, annotation.value_choice.partition("_")
    variables, values = VARIABLE_SELECTORS[annotation.select](random), VALUE_SELECTORS[annotation.values](random)
    if annotation.sets:
        sets = [{member: store.cell(flag) for member, flag in each.items()} for each in annotation.sets]
        return Phase(members, annotations.MemberOfSet(sets, choice, name, random), values)
    if choice in annotations.MEASURES:
        variables = annotations.Least(annotations.MEASURES[choice])
    is_in_order = choice == "input_order" and name in ("min", "max")  # then one decision can go through all the values
    if side == "outdomain":
        values = annotations.NamedValueLast(name, random)
    elif name in ("min", "max", "middle", "median") and not is_in_order:
        values = annotations.NamedValue(name, random)
    elif name == "interval":
        values = annotations.FirstInterval()
    elif name == "split_random":
        values = annotations.RandomHalf(random)
    return Phase(members, variables, values, repicks=annotation.value_choice not in ("indomain", "indomain_random"))


def phases(
    store: Store,
    cells: list[Cell],
    asked: int,
    heuristic: Heuristic,
    branchings: Sequence[Branching],
    last: Sequence[Cell] = (),
) -> tuple[list[Phase], list[Phase]]:
    """For the first `asked` cells and for the others: the branchings, then the cells left over, then the `last`."""

    def phase(members: list[Cell], select: str, values: str) -> Phase:
        return Phase(members, VARIABLE_SELECTORS[select](heuristic.random), VALUE_SELECTORS[values](heuristic.random))

    shown, postponed = set(cells[:asked]), set(last)
    left = dict.fromkeys(cell for cell in cells if cell.size > 1)
    asked_phases, hidden_phases = list[Phase](), list[Phase]()
    for branching in branchings:
        members = [cell for cell in dict.fromkeys(map(store.cell, branching.variables)) if cell in left]
        for group, is_shown in (asked_phases, True), (hidden_phases, False):
            own = [cell for cell in members if (cell in shown) == is_shown]
            if heuristic.leads and isinstance(branching, Annotation):
                group.append(_annotated(store, own, branching, heuristic.random))
            else:
                group.append(phase(own, branching.select, branching.values))
        for cell in members:
            del left[cell]
    asked_phases.append(phase([cell for cell in left if cell in shown], "first", "up"))
    hidden = [cell for cell in left if cell not in shown and cell not in postponed]
    hidden_phases.append(phase([*hidden, *last], "first", "split"))
    return asked_phases, hidden_phases
