"""Lists, and what arrays share with them."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Count, List, Raw
from picatpy.interpreter.runtime.elements import element
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.errors import Mismatch, PicatError, error
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import COMPILED, STRIDE, check_size, poll
from picatpy.terms.lists import count_cells, elements, make_list, sequence, take_front
from picatpy.terms.order import identical
from picatpy.terms.types import ARRAY, NIL, Cons, Map, Struct, Term, Var, deref, is_array, is_atom, make_array, struct

basic = Family("basic", is_functional=True)

_STRIDES_BEFORE_COUNTING: Final = 256


def like(original: Term, items: list[Term]) -> Term:
    """A list or an array, as the original is."""
    return make_array(items) if is_array(original) else make_list(items)


def undefined_on(name: str, *args: Term) -> PicatError:
    call = Struct(name, list(args))
    return PicatError(struct("unresolved_function_call", call), "{} has no value", call)


def can_unify(machine: Machine, a: Term, b: Term) -> bool:
    """Of dereferenced terms."""
    if (type(a) is int or type(a) is str) and type(b) is not Var:
        return type(a) is type(b) and identical(a, b)
    return machine.trail.unifiable(a, b)


@basic.function("len", "length")
def length(term: Raw) -> Term:
    """The number of elements of a list, array or structure, of pairs in a map, or of characters in an atom."""
    count, end = count_cells(term)
    if is_atom(end, NIL):
        return count
    term = deref(term)
    if type(term) is Struct:
        return len(term.args)
    if type(term) is str:
        return 0 if term == ARRAY else len(term)
    if type(term) is Map:
        return len(term.entries)
    if type(term) is Var:
        kind = struct("type_args", "nonvariable_expected", term, Var())
    else:
        kind = struct("type_error", "list" if type(term) is Cons else "no_number_expected", term)
    raise error(kind, "length", "{} has no length", term)


@basic.function("++")
def concatenate(front: Term, back: Term) -> Term:
    """Two lists, or two arrays, joined."""
    if type(front) is Cons:
        return _copy_onto(front, back)
    if not is_array(front):
        return make_list(sequence(front), back)
    if not is_array(back):
        raise Mismatch("array", back)
    items = sequence(front) + sequence(back)
    check_size(len(items))
    return make_array(items)


def _copy_onto(front: Cons, back: Term) -> Term:
    first = last = Cons(front.head, back)
    rest, cells = front.tail, 1
    while True:
        for _turn in range(STRIDE):
            if type(rest) is not Cons:
                rest = deref(rest)
                if is_atom(rest, NIL):
                    return first
                if type(rest) is not Cons:
                    raise Mismatch("list_or_array", front)
            cell = Cons(rest.head, back)
            last.tail = cell
            last, rest = cell, rest.tail
        cells += STRIDE
        # A list that is too long is refused before most of its copy has taken memory.
        check_size(cells + count_cells(rest)[0] if cells == 1 + _STRIDES_BEFORE_COUNTING * STRIDE else cells)


@basic.function("new_list")
def new_list(size: Count, value: Term = None) -> Term:
    """A list of free variables, or with Value at every place."""
    check_size(size)
    first = last = Cons(None, NIL)
    for _turn in range(size):
        if COMPILED:
            poll()
        cell = Cons(Var() if value is None else value, NIL)
        last.tail = cell
        last = cell
    return first.tail


@basic.function("to_array")
def to_array(items: List) -> Term:
    """The list as an array."""
    return make_array(items)


@basic.function("head")
def head(items: Term) -> Term:
    """The first element of a list."""
    if type(items) is not Cons:
        raise undefined_on("head", items)
    return items.head


@basic.function("tail")
def tail(items: Term) -> Term:
    """The list without its first element."""
    if type(items) is not Cons:
        raise undefined_on("tail", items)
    return items.tail


@basic.function("first")
def first(compound: Term) -> Term:
    """The first element."""
    if type(compound) is not Cons and type(compound) is not Struct:
        raise undefined_on("first", compound)
    return element(compound, 1)


@basic.function("second")
def second(compound: Term) -> Term:
    """The second element."""
    return element(compound, 2)


@basic.function("last")
def last(compound: Term) -> Term:
    """The last element."""
    if type(compound) is Struct:
        return compound.args[-1]
    if type(compound) is not Cons:
        raise undefined_on("last", compound)
    return elements(compound)[-1]


@basic.function("reverse")
def reverse(items: Term) -> Term:
    """The elements of a list or an array in the opposite order."""
    if type(items) is not Cons:
        return like(items, sequence(items)[::-1])
    rest: Term = items
    backwards: Term = NIL
    cells: i64 = 0
    while type(rest) is Cons:
        backwards = Cons(deref(rest.head) if type(rest.head) is Var else rest.head, backwards)
        rest = deref(rest.tail) if type(rest.tail) is Var else rest.tail
        cells += 1
        if cells % STRIDE == 0:
            check_size(cells)
    if not is_atom(rest, NIL):
        raise Mismatch("list_or_array", items)
    return backwards


@basic.function("slice")
def sliced(items: Term, start: int, end: int | None = None) -> Term:
    """The elements from index Start to End, or to the last."""
    if start < 1:
        raise Mismatch("positive_integer", start)
    stop = None if end is None else max(end, 0)
    if type(items) is Struct and items.name == ARRAY:
        return make_array(items.args[start - 1 : stop])
    if type(items) is not Cons:
        return like(items, sequence(items)[start - 1 : stop])
    if stop is None:
        return take_front(items, start - 1)[1]
    return make_list(take_front(items, stop)[0][start - 1 :])


@basic.function("insert_all")
def insert_all(items: Term, index: int, inserted: List) -> Term:
    """The list with the elements of Inserted put in from Index on."""
    before, after = take_front(items, index - 1)
    if len(before) != index - 1:
        raise error(struct("domain_error", index), "insert", "cannot insert at index {} of {}", index, items)
    return make_list(before + inserted, after)


@basic.function("insert")
def insert(items: Term, index: int, item: Term) -> Term:
    """The list with Item put in at Index."""
    return insert_all(items, index, [item])


@basic.function("delete")
def delete(machine: Machine, items: Term, item: Term) -> Term:
    """The list without its first element that unifies with Item."""
    before: list[Term] = []
    rest = items
    while type(rest) is Cons:
        if can_unify(machine, item, deref(rest.head)):
            return make_list(before, rest.tail)
        before.append(rest.head)
        rest = deref(rest.tail)
        if len(before) % STRIDE == 0:
            check_size(len(before))
    if rest != NIL:
        raise Mismatch("list", items)
    return make_list(before)


@basic.function("delete_all")
def delete_all(machine: Machine, items: List, item: Term) -> Term:
    """The list without the elements that unify with Item."""
    return make_list([other for other in items if not can_unify(machine, item, other)])


@basic.function("remove_dups")
def remove_dups(items: Term) -> Term:
    """The first of each set of identical elements."""
    distinct: dict[object, Term] = {}
    for item in sequence(items):
        if COMPILED:
            poll()
        distinct[hash_key(item)] = item
    return like(items, list(distinct.values()))


@basic.function("flatten")
def flatten(nested: Term) -> Term:
    """The elements of lists within lists, in one list."""
    found: list[Term] = []
    pending, cells = [nested], 0
    while pending:
        item = deref(pending.pop())
        if type(item) is Cons:
            pending.append(item.tail)
            pending.append(item.head)
            cells += 1
            if cells % STRIDE == 0:
                check_size(cells)
        elif not is_atom(item, NIL):
            found.append(item)
    return make_list(found)


@basic.function("zip")
def zipped(first: Term, second: Term, third: Term = None, fourth: Term = None) -> Term:
    """A list of arrays, each with one element of every list; as long as the shortest."""
    if third is None:
        return _pairs(first, second)
    return _rows([column for column in (first, second, third, fourth) if column is not None])


@basic.function("zip")
def zipped_lists(lists: List) -> Term:
    """The same for a list of lists."""
    return _rows(lists)


def _pairs(first: Term, second: Term) -> Term:
    start = last = Cons(None, NIL)
    xs, ys = first, second
    cells: i64 = 0
    while type(xs) is Cons and type(ys) is Cons:
        cell = Cons(Struct(ARRAY, [deref(xs.head), deref(ys.head)]), NIL)
        last.tail = cell
        last, xs, ys = cell, deref(xs.tail), deref(ys.tail)
        cells += 1
        if cells % STRIDE == 0:
            check_size(cells)
    if type(xs) is not Cons and not is_atom(xs, NIL):
        raise Mismatch("list", first)
    if type(ys) is not Cons and not is_atom(ys, NIL):
        raise Mismatch("list", second)
    return start.tail


def _rows(columns: list[Term]) -> Term:
    rows: list[Term] = []
    rests = columns.copy()
    while rests:
        row: list[Term] = []
        for position, rest in enumerate(rests):
            if type(rest) is Cons:
                row.append(deref(rest.head))
                rests[position] = deref(rest.tail)
            elif not is_atom(rest, NIL):
                raise Mismatch("list", columns[position])
        if len(row) < len(rests):
            break
        rows.append(Struct(ARRAY, row))
        if len(rows) % STRIDE == 0:
            check_size(len(rows))
    return make_list(rows)


@basic.predicate("membchk")
def membchk(item: Term, items: Term) -> bool:
    """An element of the list is identical to Item."""
    while type(items) is Cons:
        if COMPILED:
            poll()
        if identical(item, items.head):
            return True
        items = deref(items.tail) if type(items.tail) is Var else items.tail
    return False
