"""Reading and replacing the element `X[I]` of a list or a structure."""

from __future__ import annotations

from operator import setitem

from picatpy.terms.errors import PicatError, error
from picatpy.terms.lists import split_list
from picatpy.terms.trail import Trail
from picatpy.terms.types import ARRAY, NIL, Cons, Map, Struct, Term, Var, deref, struct

_SOURCE = "index_operator []"


def element(compound: Term, position: Term) -> Term:
    holder, position = _holder(compound, position)
    return holder.head if type(holder) is Cons else holder.args[position - 1]


def replace_element(trail: Trail, compound: Term, position: Term, value: Term) -> None:
    holder, position = _holder(compound, position)
    if type(holder) is Cons:
        trail.assign(holder, "head", value)
    else:
        trail.on_undo(setitem, holder.args, position - 1, holder.args[position - 1])
        holder.args[position - 1] = value


def _holder(compound: Term, position: Term) -> tuple[Term, int]:
    """The structure, or the cell of the list, that has the element."""
    if type(compound) is Var:
        compound = deref(compound)
    if type(position) is int or type(position := deref(position)) is int:
        if type(compound) is Struct and 0 < position <= len(compound.args):
            return compound, position
        if type(compound) is Cons and position > 0:
            cell, remaining = compound, position - 1
            while remaining:
                cell = cell.tail
                if type(cell) is not Cons and type(cell := deref(cell)) is not Cons:
                    break
                remaining -= 1
            else:
                return cell, position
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
