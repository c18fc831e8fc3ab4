"""Lists, and what arrays share with them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from picatpy.builtins.terms import new_variables
from picatpy.interpreter.builtin import Alternatives, Count, Family, List
from picatpy.interpreter.elements import element
from picatpy.interpreter.machine import Machine
from picatpy.terms.errors import Mismatch, PicatError, error
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import check_size
from picatpy.terms.lists import elements, make_list, sequence, split_list
from picatpy.terms.order import identical
from picatpy.terms.types import ARRAY, NIL, Cons, Map, Struct, Term, Var, deref, is_array, make_array, struct

basic = Family("basic")


def like(original: Term, items: list[Term]) -> Term:
    """A list or an array, as the original is."""
    return make_array(items) if is_array(original) else make_list(items)


def undefined_on(name: str, *args: Term) -> PicatError:
    call = Struct(name, list(args))
    return PicatError(struct("unresolved_function_call", call), "{} has no value", call)


def can_unify(machine: Machine, a: Term, b: Term) -> bool:
    """Of dereferenced terms."""
    if type(a) in (int, str) and type(b) is not Var:
        return type(a) is type(b) and a == b
    return machine.trail.unifiable(a, b)


@basic.function("len", "length")
def length(term: Term) -> Term:
    """The number of elements of a list, array or structure, of pairs in a map, or of characters in an atom."""
    if type(term) is Struct:
        return len(term.args)
    if type(term) is Cons:
        items, tail = split_list(term)
        if tail == NIL:
            return len(items)
    elif type(term) is str:
        return 0 if term in (NIL, ARRAY) else len(term)
    elif type(term) is Map:
        return len(term.entries)
    if type(term) is Var:
        kind = struct("type_args", "nonvariable_expected", term, Var())
    else:
        kind = struct("type_error", "list" if type(term) is Cons else "no_number_expected", term)
    raise error(kind, "length", "{} has no length", term)


@basic.function("++")
def concatenate(front: Term, back: Term) -> Term:
    """Two lists, or two arrays, joined."""
    if not is_array(front):
        return make_list(sequence(front), back)
    if not is_array(back):
        raise Mismatch("array", back)
    items = sequence(front) + sequence(back)
    check_size(len(items))
    return make_array(items)


@basic.function("new_list")
def new_list(size: Count, value: Term = None) -> Term:
    """A list of free variables, or with Value at every place."""
    check_size(size)
    return make_list(new_variables(size) if value is None else [value] * size)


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
    if type(compound) not in (Cons, Struct):
        raise undefined_on("first", compound)
    return element(compound, 1)


@basic.function("second")
def second(compound: Term) -> Term:
    """The second element."""
    return element(compound, 2)


@basic.function("last")
def last(compound: Term) -> Term:
    """The last element."""
    if type(compound) not in (Cons, Struct):
        raise undefined_on("last", compound)
    return (compound.args if type(compound) is Struct else elements(compound))[-1]


@basic.function("reverse")
def reverse(items: Term) -> Term:
    """The elements of a list or an array in the opposite order."""
    return like(items, sequence(items)[::-1])


@basic.function("slice")
def sliced(items: Term, start: int, end: int | None = None) -> Term:
    """The elements from index Start to End, or to the last."""
    if start < 1:
        raise Mismatch("positive_integer", start)
    stop = None if end is None else max(end, 0)
    if type(items) is Struct and items.name == ARRAY:
        return make_array(items.args[start - 1 : stop])
    if type(items) is not Cons or stop is None:
        return like(items, sequence(items)[start - 1 : stop])
    return make_list(take_front(items, stop)[0][start - 1 :])


def take_front(items: Term, size: int) -> tuple[list[Term], Term]:
    """At most so many elements of a list, and the rest, without walking further."""
    found: list[Term] = []
    while len(found) < size and type(items) is Cons:
        found.append(items.head)
        items = deref(items.tail)
    return found, items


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
    return like(items, list({hash_key(item): item for item in sequence(items)}.values()))


@basic.function("flatten")
def flatten(nested: Term) -> Term:
    """The elements of lists within lists, in one list."""
    return make_list(_flat(nested)) if type(nested) is Cons else nested


def _flat(nested: Term) -> list[Term]:
    items, end = split_list(nested)
    found: list[Term] = []
    for item in items:
        if type(item) is Cons:
            found += _flat(item)
        elif item != NIL:
            found.append(item)
    check_size(len(found))
    return found if end == NIL else [*found, end]


@basic.function("zip")
def zipped(first: List, second: List, third: List | None = None, fourth: List | None = None) -> Term:
    """A list of arrays, each with one element of every list; as long as the shortest."""
    return _rows([column for column in (first, second, third, fourth) if column is not None])


@basic.function("zip")
def zipped_lists(lists: List) -> Term:
    """The same for a list of lists."""
    return _rows([elements(column) for column in lists])


def _rows(columns: list[list[Term]]) -> Term:
    return make_list([Struct(ARRAY, list(row)) for row in zip(*columns, strict=False)])


@basic.predicate("membchk")
def membchk(item: Term, items: Term) -> bool:
    """An element of the list is identical to Item."""
    kind = type(item)
    is_simple = kind is int or kind is str
    while type(items) is Cons or type(items := deref(items)) is Cons:
        other = items.head
        if (type(other) is kind and other == item) if is_simple and type(other) is not Var else identical(item, other):
            return True
        items = items.tail
    return False


@basic.nondeterministic("member")
def member(machine: Machine, item: Term, items: Term) -> Alternatives:
    """Item unifies with each element in turn."""
    unify, kind = machine.unify, type(item)
    is_simple = kind is int or kind is str
    while type(items) is Cons:
        other, items = items.head, items.tail
        if type(items) is not Cons and type(items := deref(items)) not in (Cons, Var):
            return unify(item, other)
        if not is_simple or type(other) is Var or (type(other) is kind and other == item):
            yield unify(item, other)
    for size in count() if type(items) is Var else ():
        yield unify(items, make_list([*new_variables(size), item], Var()))
    return False


@basic.nondeterministic("select")
def select(machine: Machine, item: Term, items: Term, rest: Term) -> Alternatives:
    """Rest is the list without one element, Item; each in turn."""
    unify = machine.unify
    before: list[Term] = []
    while type(items) is Cons:
        other, items = items.head, deref(items.tail)
        if type(items) not in (Cons, Var):
            return unify(item, other) and unify(rest, make_list(before, items))
        yield unify(item, other) and unify(rest, make_list(before, items))
        before.append(other)
    if type(items) is Var:
        for passed in _prefixes(rest, len(before)):
            after = Var()
            yield unify(items, make_list([*passed, item], after)) and unify(rest, make_list(before + passed, after))
    return False


def _prefixes(items: Term, skipped: int) -> Iterator[list[Term]]:
    """Lists of 0, 1, 2... new variables: as many as `items` has room for after the skipped elements."""
    known, end = split_list(items)
    for size in count() if type(end) is Var else range(len(known) - skipped + 1):
        yield new_variables(size)


@basic.nondeterministic("append")
def append(machine: Machine, front: Term, back: Term, whole: Term) -> Alternatives:
    """Whole is Front followed by Back; each way in turn if Front is not complete."""
    unify = machine.unify
    known, end = split_list(front)
    if type(end) is not Var:
        return end == NIL and unify(whole, make_list(known, back))
    taken: list[Term] = []
    rest = whole
    while type(rest) is Cons:
        # Trying Back first spares building the fronts that cannot fit.
        if len(taken) >= len(known):
            yield unify(back, rest) and unify(front, make_list(taken))
        taken.append(rest.head)
        rest = deref(rest.tail)
    if type(rest) is not Var:
        return unify(back, rest) and unify(front, make_list(taken))
    for size in count(max(0, len(known) - len(taken))):
        more = new_variables(size)
        yield unify(front, make_list(taken + more)) and unify(rest, make_list(more, back))
    return False


@basic.nondeterministic("nth")
def nth(machine: Machine, index: Term, items: Term, item: Term) -> Alternatives:
    """Item is the element at Index; each in turn if Index is free."""
    if type(index) is int:
        if is_array(items) and not 1 <= index <= length(items):
            raise error(struct("out_of_bound", index), "nth", "index {} is outside {}", index, items)
        cell = Cons(items.args[index - 1], NIL) if is_array(items) else take_front(items, index - 1)[1]
        return index >= 1 and type(cell) is Cons and machine.unify(item, cell.head)
    if type(index) is not Var:
        raise Mismatch("integer", index)
    for position, other in enumerate(sequence(items) if is_array(items) else split_list(items)[0], 1):
        yield machine.unify(item, other) and machine.unify(index, position)
    return False
