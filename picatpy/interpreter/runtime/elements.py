"""Reading and replacing the element `X[I]` of a list or a structure."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.terms.changes import HeadOverwrite
from picatpy.terms.errors import PicatError, error
from picatpy.terms.limits import COMPILED, STRIDE, check_size
from picatpy.terms.lists import BEYOND_ANY_LIST, count_cells
from picatpy.terms.trail import Trail
from picatpy.terms.types import ARRAY, NIL, PERMANENT, Cons, Map, Struct, Term, Var, deref, struct

INDEX_OPERATOR: Final = "index_operator []"

_NEAR: Final = 12 if COMPILED else 5  # elements this close to the front are walked to sooner than they are looked up
_MOST_LISTS: Final = 2_000  # past either of these the spines are forgotten, since they keep their lists alive
_MOST_CELLS: Final = 2_000_000


@final
class Spines:
    """The cells of lists that have been indexed, so that `L[I]` in a loop need not walk from the front each time.

    Only a tail that is a variable can ever change, so what is kept stops at the first of those.
    """

    def __init__(self, machine: object) -> None:
        self._cells: dict[Cons, list[Cons]] = {}
        self._count = 0
        self._latest: list[Cons] = []

    def nearest(self, first: Cons, position: i64) -> tuple[Cons, i64]:
        """A cell at or before the position, and how many steps are left from it."""
        cells = self._latest if self._latest and self._latest[0] is first else self._cells.get(first)
        if cells is None:
            if len(self._cells) > _MOST_LISTS or self._count > _MOST_CELLS:
                self._cells, self._count = {}, 0
            cells = self._cells[first] = [first]
        self._latest = cells
        if position <= len(cells):
            return cells[position - 1], 0
        check_size(len(cells))
        rest = cells[-1].tail
        for _turn in range(min(position - len(cells), _MOST_CELLS)):
            if type(rest) is Var and rest.stamp == PERMANENT:
                rest = deref(rest)
            if type(rest) is not Cons:
                break
            cells.append(rest)
            self._count += 1
            rest = rest.tail
        return cells[-1], position - len(cells)


def element(compound: Term, position: Term, spines: Spines | None = None) -> Term:
    compound, position = deref(compound), deref(position)
    if type(compound) is Struct and type(position) is int and 0 < position <= len(compound.args):
        return compound.args[position - 1]
    return _cell(compound, position, spines).head


def replace_element(trail: Trail, compound: Term, position: Term, value: Term, spines: Spines) -> None:
    compound, position = deref(compound), deref(position)
    if type(compound) is Struct and type(position) is int and 0 < position <= len(compound.args):
        if compound.stamp == PERMANENT:
            raise _tabled_error(compound)
        trail.set_argument(compound, position - 1, value)
        return
    cell = _cell(compound, position, spines)
    if cell.is_tabled:
        raise _tabled_error(compound)
    if trail.boundary:
        trail.record(HeadOverwrite(cell, trail.boundary))
    cell.head = value


def _cell(compound: Term, position: Term, spines: Spines | None) -> Cons:
    if type(compound) is not Cons or type(position) is not int or not 0 < position < BEYOND_ANY_LIST:
        raise _index_error(compound, position)
    cell = compound
    remaining: i64 = position - 1
    if remaining >= _NEAR and spines is not None:
        cell, remaining = spines.nearest(compound, position)
    for passed in range(1, remaining + 1):
        rest = cell.tail
        if type(rest) is not Cons:
            rest = deref(rest)
            if type(rest) is not Cons:
                raise _index_error(compound, position)
        cell = rest
        if COMPILED and passed % STRIDE == 0:
            check_size(passed)
    return cell


def _tabled_error(compound: Term) -> PicatError:
    message, hint = "{} is kept in a table, and cannot be changed", "change a `copy_term` of it"
    return error(struct("update_error", "setarg"), INDEX_OPERATOR, message, compound, hint=hint)


def _index_error(compound: Term, position: Term) -> PicatError:
    if type(compound) not in (Cons, Struct) and compound not in (NIL, ARRAY):
        hint = "for a map, write `Map.get(Key)`" if type(compound) is Map else ""
        kind = "instantiation_error" if type(compound) is Var else struct("type_error", "compound", compound)
        return error(
            kind, INDEX_OPERATOR, "only a list, an array or a structure has elements, not {}", compound, hint=hint
        )
    if type(position) is Var and position.attributes is None:
        return error("instantiation_error", INDEX_OPERATOR, "the index is a free variable")
    if type(position) is Var:
        hint = "to let the solver choose the index, write `element(Index, List, Value)`"
        return error(struct("type_error", "integer", position), INDEX_OPERATOR, "the index has no value yet", hint=hint)
    if type(position) is not int:
        hint = "`/` gives a real; divide with `div`" if type(position) is float else ""
        message = "an index must be an integer, not {}"
        return error(struct("type_error", "integer", position), INDEX_OPERATOR, message, position, hint=hint)
    size = len(compound.args) if type(compound) is Struct else count_cells(compound)[0]
    kind = struct("type_args", "out_of_bound", position, compound, Var())
    hint = "indexes start at 1" if position == 0 else ""
    return error(kind, INDEX_OPERATOR, "index {} is outside 1..{} in {}", position, size, compound, hint=hint)
