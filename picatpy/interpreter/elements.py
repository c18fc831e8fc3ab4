"""Reading and replacing the element `X[I]` of a list or a structure."""

from __future__ import annotations

from operator import setitem

from picatpy.terms.errors import PicatError, error
from picatpy.terms.limits import max_term_size
from picatpy.terms.lists import split_list
from picatpy.terms.trail import Trail
from picatpy.terms.types import ARRAY, NIL, Cons, Map, Struct, Term, Var, deref, struct

_SOURCE = "index_operator []"


_NEAR = 5  # elements this close to the front are simply walked to
_MOST_LISTS, _MOST_CELLS = 2_000, 2_000_000


class Spines:
    """The cells of lists that have been indexed, so that `L[I]` in a loop need not walk from the front each time.

    Only a tail that is a variable can ever change, so what is kept stops at the first of those.
    """

    def __init__(self, machine: object) -> None:
        self._cells: dict[Cons, list[Cons]] = {}
        self._count = 0

    def nearest(self, first: Cons, position: int) -> tuple[Cons, int]:
        """A cell at or before the position, and how many steps are left from it."""
        cells = self._cells.get(first)
        if cells is None:
            if len(self._cells) > _MOST_LISTS or self._count > _MOST_CELLS:
                self._cells, self._count = {}, 0
            cells = self._cells[first] = [first]
        known = len(cells)
        if position <= known:
            return cells[position - 1], 0
        cell = cells[-1].tail
        for _ in range(min(position, max_term_size.get()) - known):
            if type(cell) is not Cons:
                break
            cells.append(cell)
            cell = cell.tail
        self._count += len(cells) - known
        return cells[-1], position - len(cells)


def element(compound: Term, position: Term, spines: Spines | None = None) -> Term:
    holder, position = _holder(compound, position, spines)
    return holder.head if type(holder) is Cons else holder.args[position - 1]


def replace_element(trail: Trail, compound: Term, position: Term, value: Term, spines: Spines) -> None:
    holder, position = _holder(compound, position, spines)
    if type(holder) is Cons:
        if trail.boundary:
            trail.record(setattr, holder, "head", holder.head)
        holder.head = value
    else:
        if trail.boundary:
            trail.record(setitem, holder.args, position - 1, holder.args[position - 1])
        holder.args[position - 1] = value


def _holder(compound: Term, position: Term, spines: Spines | None) -> tuple[Term, int]:
    """The structure, or the cell of the list, that has the element."""
    if type(compound) is Var:
        compound = deref(compound)
    if type(position) is int or type(position := deref(position)) is int:
        if type(compound) is Cons and position > 0:
            cell: Term = compound
            remaining = position - 1
            if position > _NEAR and spines is not None:
                cell, remaining = spines.nearest(cell, position)
            while remaining:
                cell = cell.tail
                if type(cell) is not Cons and type(cell := deref(cell)) is not Cons:
                    break
                remaining -= 1
            else:
                return cell, position
        elif type(compound) is Struct and 0 < position <= len(compound.args):
            return compound, position
    raise _index_error(compound, position)


def _index_error(compound: Term, position: Term) -> PicatError:
    if type(compound) not in (Cons, Struct) and compound not in (NIL, ARRAY):
        hint = "for a map, write `Map.get(Key)`" if type(compound) is Map else ""
        kind = "instantiation_error" if type(compound) is Var else struct("type_error", "compound", compound)
        return error(kind, _SOURCE, "only a list, an array or a structure has elements, not {}", compound, hint=hint)
    if type(position) is Var and position.attributes is None:
        return error("instantiation_error", _SOURCE, "the index is a free variable")
    if type(position) is Var:
        hint = "to let the solver choose the index, write `element(Index, List, Value)`"
        return error(struct("type_error", "integer", position), _SOURCE, "the index has no value yet", hint=hint)
    if type(position) is not int:
        hint = "`/` gives a real; divide with `div`" if type(position) is float else ""
        message = "an index must be an integer, not {}"
        return error(struct("type_error", "integer", position), _SOURCE, message, position, hint=hint)
    size = len(compound.args) if type(compound) is Struct else len(split_list(compound)[0])
    kind = struct("type_args", "out_of_bound", position, compound, Var())
    hint = "indexes start at 1" if position == 0 else ""
    return error(kind, _SOURCE, "index {} is outside 1..{} in {}", position, size, compound, hint=hint)
