"""Prolog's lists, sorting and inspection of terms, where `stdlib/bp.pi` would be too slow or cannot say it."""

from __future__ import annotations

from itertools import count

from picatpy.builtins.sorting import without_repeats
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, List, as_integer
from picatpy.interpreter.runtime.cursors import Alternatives
from picatpy.interpreter.runtime.elements import Spines, replace_element
from picatpy.interpreter.runtime.index import index_key
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.copying import is_cyclic, parts, variables
from picatpy.terms.errors import Mismatch, error, indicator
from picatpy.terms.lists import count_cells, make_list, new_variables
from picatpy.terms.order import compare, in_order
from picatpy.terms.types import NIL, Cons, Struct, Term, Var, deref, is_atom, is_struct, struct

bp = Family("bp")


@bp.nondeterministic("length")
def length(machine: Machine, items: Term, size: Term) -> Alternatives | bool:
    """The list has this many elements. If both are open, each length in turn."""
    if type(size) is not Var and as_integer(size) < 0:
        kind = struct("domain_error", "not_less_than_zero", size)
        raise error(kind, indicator("length", 2), "a length cannot be {}", size)
    known, end = count_cells(items)
    if type(end) is not Var:
        return is_atom(end, NIL) and machine.unify(size, known)
    if type(size) is int:
        return size >= known and machine.unify(end, make_list(new_variables(size - known)))
    return _each_length(machine, end, size, known)


def _each_length(machine: Machine, end: Var, size: Var, known: int) -> Alternatives:
    for more in count() if end is not size else ():
        yield machine.trail.unify_all([end, size], [make_list(new_variables(more)), known + more])
    return False


@bp.predicate("compare")
def order_of(machine: Machine, order: Term, first: Term, second: Term) -> bool:
    """Order is `<`, `=` or `>`, as First stands to Second in the standard order."""
    return machine.unify(order, "<=>"[compare(first, second) + 1])


@bp.predicate("sort")
def sort_by(machine: Machine, order: Atom, items: List, ordered: Term) -> bool:
    """Sorts up for `<` or `=<`, and down for `>` or `>=`. The strict ones drop repeats."""
    if order.lstrip("@") not in ("<", "=<", ">", ">="):
        raise Mismatch("comparison", order)
    found = in_order(items, down=">" in order)
    return machine.unify(ordered, make_list(found if "=" in order else without_repeats(found)))


@bp.predicate("keysort")
def keysort(machine: Machine, pairs: List, ordered: Term) -> bool:
    """Sorts `Key-Value` pairs by their keys, and keeps equal keys in their order."""
    for pair in pairs:
        if not is_struct(pair, "-", 2):
            raise Mismatch("pair", pair)
    numbered = in_order([struct("-", pair.args[0], at) for at, pair in enumerate(pairs)])
    return machine.unify(ordered, make_list([pairs[each.args[1]] for each in numbered]))


@bp.predicate("numbervars")
def numbervars(machine: Machine, term: Term, first: int, following: Term) -> bool:
    """Binds the variables to `'$VAR'(First)`, `'$VAR'(First+1)`..., which `bp.write` shows as A, B..."""
    free = variables(term)
    names = [struct("$VAR", first + offset) for offset in range(len(free))]
    return machine.trail.unify_all([*free, following], [*names, first + len(free)])


@bp.predicate("unify_with_occurs_check")
def unify_with_occurs_check(machine: Machine, first: Term, second: Term) -> bool:
    """The terms unify, and no variable comes to contain itself."""
    # Unifying the whole at once might follow a cycle that it has just made.
    pending = [(first, second)]
    while pending:
        a, b = map(deref, pending.pop())
        if type(a) is Var or type(b) is Var:
            if not machine.unify(a, b) or is_cyclic(a):
                return False
        elif type(a) is type(b) and type(a) in (Cons, Struct):
            if index_key(a) != index_key(b) or len(parts(a)) != len(parts(b)):
                return False
            pending += zip(parts(a), parts(b), strict=True)
        elif not machine.unify(a, b):
            return False
    return True


@bp.predicate("setarg")
def setarg(machine: Machine, index: int, compound: Term, value: Term) -> bool:
    """Replaces an argument, until backtracking."""
    replace_element(machine.trail, compound, index, value, machine.service(Spines))
    return True
