"""A model as a coloured graph of variables and constraints, and the permutations that map it to itself."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.flat.constraints import (
    AtMostOne,
    Clause,
    FlatConstraint,
    FunctionConstraint,
    GlobalConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model.expression import Expr, Var
from picatpy.solver.model.functions import Extremum, Power, Times
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.monitor import check_limits
from picatpy.solver.presolve.presolver import Presolver

_MOST_ROUNDS: Final = 8  # a long chain would need as many as it has links; coarser colours only make a proposal fail
_MASK: Final = (1 << 30) - 1  # keeps the product of two colours a short integer once compiled
_MOST_USES: Final = 20_000  # of variables in the model; refining its colours five times then takes about 0.1 s


def is_small(presolver: Presolver) -> bool:
    return sum([uses.count for uses in presolver.uses.values()]) <= _MOST_USES


def traits_of(presolver: Presolver) -> dict[Var, object]:
    return {x: (presolver.domains[x], uses.cost) for x, uses in presolver.uses.items() if uses.count}


@final
class Incidence:
    """Variables go by their places. A constraint is a kind and some edges, each labelled with the variable's part."""

    def __init__(
        self, traits: dict[Var, object], constraints: list[FlatConstraint], stand_ins: dict[Literal, Literal]
    ) -> None:
        """Only variables with the same `traits` can change places. A literal with a stand-in is read as that."""
        self.variables: Final = list(traits)
        self.places: Final = {variable: place for place, variable in enumerate(self.variables)}
        self._stand_ins: Final = stand_ins
        self._numbers: Final[dict[object, int]] = {}
        self._own: Final = [self._number(trait) for trait in traits.values()]
        self._kinds: Final[list[int]] = []
        self._ends: Final[list[list[int]]] = []
        self._labels: Final[list[list[int]]] = []
        for constraint in constraints:
            self._ends.append([])
            self._labels.append([])
            self._kinds.append(self._number((self._describe(constraint), constraint.is_exact)))
            if constraint.is_conditional:
                self._add_literal(constraint.enforcer, "enforcer")
        self.colours: Final = self._refined(self._own)

    def _number(self, description: object) -> int:
        return self._numbers.setdefault(description, len(self._numbers) + 1)

    def _add_edge(self, variable: Var, label: object) -> None:
        self._ends[-1].append(self.places[variable])
        self._labels[-1].append(self._number(label))

    def _add_literal(self, literal: Literal, part: str) -> None:
        literal = self._stand_ins.get(literal, literal)
        self._add_edge(literal.variable, (part, literal.value, literal.is_bound, literal.is_positive))

    def _add_views(self, views: tuple[Expr, ...], is_ordered: bool, part: str = "") -> object:
        """It gives the constants among them."""
        constants: list[tuple[int, int]] = []
        for place, view in enumerate(views):
            variable, scale, offset = parts_of(view)
            if variable is None:
                constants.append((place if is_ordered else 0, offset))
            else:
                self._add_edge(variable, (part, place if is_ordered else 0, scale, offset))
        return tuple(sorted(constants))

    def _describe(self, constraint: FlatConstraint) -> object:
        """Add its edges, and give all else that it says."""
        if isinstance(constraint, (Clause, AtMostOne)):
            for literal in constraint.literals:
                self._add_literal(literal, "")
            return type(constraint), isinstance(constraint, AtMostOne) and constraint.needs_one
        if isinstance(constraint, LinearConstraint):
            terms, allowed = constraint.as_at_most() if constraint.is_inequality else (constraint.terms, None)
            for variable, factor in terms.items():
                self._add_edge(variable, factor)
            return constraint.allowed if allowed is None else allowed
        if isinstance(constraint, FunctionConstraint):
            function = constraint.function
            args = self._add_views(function.args, not isinstance(function, (Extremum, Times)))
            limit = function.limit if isinstance(function, Power) else None
            return type(function), args, self._add_views((constraint.result,), True, "result"), limit, constraint.slack
        assert isinstance(constraint, GlobalConstraint)
        whole = constraint.whole
        if isinstance(whole, AllDifferent):
            return AllDifferent, self._add_views(whole.args, False), whole.free
        return constraint, self._add_views(whole.args, True)  # it is like no other, so its variables stay in place

    def _refined(self, colours: list[int]) -> list[int]:
        """Each round tells variables apart by the colours of their neighbours."""
        count = len(set(colours))
        for _ in range(_MOST_ROUNDS):
            check_limits()
            gathered = [_mixed(colour, 1) for colour in colours]
            for number, ends in enumerate(self._ends):
                labels, colour = self._labels[number], _mixed(self._kinds[number], 2)
                for index, place in enumerate(ends):
                    colour += _mixed(colours[place], labels[index])
                for index, place in enumerate(ends):
                    gathered[place] += _mixed(colour & _MASK, labels[index])
            colours = [colour & _MASK for colour in gathered]
            earlier, count = count, len(set(colours))
            if count == earlier:
                break
        return colours

    def matrix(self, first_row: list[Var]) -> list[list[Var]]:
        """Rows whose columns may be put in any order, or none. A rotation and one swap make all orders."""
        first, size = [self.places[variable] for variable in first_row], len(first_row)
        rotation = self._symmetry(first, first[1:] + first[:1])
        swap = self._symmetry(first, [first[1], first[0], *first[2:]]) if rotation and size > 2 else rotation
        rows: list[list[int]] = []
        placed: set[int] = set()
        for start in [first[0], *range(len(rotation))] if rotation and swap else []:
            if start not in placed and swap[start] == rotation[start] != start:
                row = [start]
                while len(row) <= size and rotation[row[-1]] != start:
                    row.append(rotation[row[-1]])
                if len(row) != size or [swap[place] for place in row] != [row[1], row[0], *row[2:]]:
                    return []
                rows.append(row)
                placed.update(row)
        if any(place not in placed and not place == rotation[place] == swap[place] for place in range(len(swap))):
            return []
        return [[self.variables[place] for place in row] for row in rows]

    def _symmetry(self, sources: list[int], targets: list[int]) -> list[int]:
        """For each place its image under a symmetry that takes the sources to the targets. Empty if none is found."""
        cells: dict[int, list[int]] = {}
        for place, colour in enumerate(self._singled_out(targets)):
            cells.setdefault(colour, []).append(place)
        for cell in cells.values():
            cell.reverse()
        images: list[int] = []
        for colour in self._singled_out(sources):
            if not cells.get(colour):
                return []
            images.append(cells[colour].pop())
        is_same = [self._own[image] for image in images] == self._own
        return images if is_same and self._mapped(images) == self._mapped(list(range(len(images)))) else []

    def _singled_out(self, places: list[int]) -> list[int]:
        colours = list(self.colours)
        for number, place in enumerate(places):
            colours[place] = _mixed(colours[place], number + 3)
        return self._refined(colours)

    def _mapped(self, images: list[int]) -> set[tuple[int, tuple[tuple[int, int], ...]]]:
        return {
            (self._kinds[number], tuple(sorted(zip([images[end] for end in ends], self._labels[number], strict=True))))
            for number, ends in enumerate(self._ends)
        }


def _mixed(colour: int, label: int) -> int:
    """A cheap hash, whose sums over different neighbours seldom agree."""
    mixed = (colour * 0x2545F491 + label * 0x1B873593) & _MASK
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & _MASK
    return mixed ^ (mixed >> 13)
