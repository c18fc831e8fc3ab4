"""Taking terms apart, building, copying and comparing them."""

from __future__ import annotations

from zlib import crc32

from picatpy.interpreter.runtime.arithmetic import evaluate, is_number
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, Count, List
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms import copying
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import elements, make_list, new_variables, operands, right_nested
from picatpy.terms.opaque import Opaque
from picatpy.terms.order import compare
from picatpy.terms.printing import write_text
from picatpy.terms.types import NIL, Cons, Map, Struct, Term, Var, make_array, struct

basic = Family("basic", is_functional=True)


def _structure(term: Term) -> Struct:
    if type(term) is not Struct:
        raise Mismatch("struct", term)
    return term


def _assemble(name: Term, args: list[Term]) -> Term:
    if not args:
        return name
    if type(name) is not str:
        raise Mismatch("atom", name)
    return Cons(args[0], args[1]) if name == "." and len(args) == 2 else Struct(name, args)


def _functor_name(term: Term) -> Term:
    if type(term) is Struct:
        return term.name
    if type(term) is Cons:
        return "."
    return "map" if type(term) is Map else term


@basic.function("name")
def name(structure: Term) -> Term:
    """The name of a structure."""
    return _structure(structure).name


@basic.function("arity")
def arity(structure: Term) -> Term:
    """The number of a structure's arguments."""
    return len(_structure(structure).args)


@basic.function("new_struct")
def new_struct(name: Atom, arity_or_arguments: Term) -> Term:
    """A structure with that many free arguments, or with those in the list."""
    given = arity_or_arguments
    args = new_variables(given) if type(given) is int else elements(given)
    if not args:
        raise error(
            struct("invalid_argument", given), struct("new_struct", name, given), "a structure needs an argument"
        )
    return _assemble(name, args)


@basic.function("new_array")
def new_array(size: Count, *sizes: Count) -> Term:
    """An array of free variables, with a dimension for each size."""
    cells = size
    for inner in sizes:
        cells *= inner or 1
    check_size(cells)
    return _new_array([size, *sizes], 0)


def _new_array(sizes: list[int], dimension: int) -> Term:
    if dimension == len(sizes) - 1:
        return make_array(new_variables(sizes[dimension]))
    return make_array([_new_array(sizes, dimension + 1) for _ in range(sizes[dimension])])


@basic.function("to_list")
def to_list(structure: Term) -> Term:
    """The arguments of a structure, the elements of an array, or the pairs of a map."""
    if type(structure) is Map:
        return make_list(structure.pairs())
    return NIL if type(structure) is str or is_number(structure) else make_list(_structure(structure).args)


@basic.predicate("functor")
def functor(machine: Machine, term: Term, name: Term, arity: Term) -> bool:
    """Term has this name and arity; a free Term is built from them."""
    if type(term) is not Var:
        return machine.trail.unify_all([name, arity], [_functor_name(term), len(copying.parts(term))])
    if type(arity) is not int or arity < 0:
        raise Mismatch("nonnegative_integer", arity)
    return machine.unify(term, _assemble(name, new_variables(arity)))


@basic.predicate("arg")
def arg(machine: Machine, index: int, term: Term, argument: Term) -> bool:
    """The argument of Term at Index; a list's two are its head and tail."""
    if type(term) not in (Struct, Cons):
        raise Mismatch("compound", term)
    args = copying.parts(term)
    return 1 <= index <= len(args) and machine.unify(argument, args[index - 1])


@basic.predicate("=..")
def univ(machine: Machine, term: Term, parts: Term) -> bool:
    """Parts is the list of Term's name and arguments."""
    if type(term) is not Var:
        return machine.unify(parts, make_list([_functor_name(term), *copying.parts(term)]))
    if type(parts) is not Cons:
        raise Mismatch("list", parts)
    items = elements(parts)
    return machine.unify(term, _assemble(items[0], items[1:]))


@basic.function("copy_term")
def copy_term(term: Term) -> Term:
    """A copy with new variables, which have no attributes."""
    return copying.copy_term(term)


@basic.function("copy_term_shallow")
def copy_term_shallow(term: Term) -> Term:
    """A term with the same name and arity, and free arguments."""
    if type(term) not in (Struct, Cons):
        return copying.copy_term(term)
    return _assemble(_functor_name(term), new_variables(len(copying.parts(term))))


@basic.function("vars")
def variables(term: Term) -> Term:
    """The free variables of Term, each once, from left to right."""
    return make_list(copying.variables(term))


@basic.predicate("bind_vars")
def bind_vars(machine: Machine, term: Term, value: Term) -> bool:
    """Binds every variable of Term to Value."""
    free = copying.variables(term)
    return machine.trail.unify_all(free, [value] * len(free))


@basic.function("number_vars")
def number_vars_from(machine: Machine, term: Term, first: int) -> Term:
    """Binds Term's variables to the atoms V<First>, V<First+1>...; gives the next number."""
    free = copying.variables(term)
    machine.trail.unify_all(free, [f"V{first + offset}" for offset in range(len(free))])
    return first + len(free)


@basic.predicate("number_vars")
def number_vars(machine: Machine, term: Term) -> bool:
    """Binds Term's variables to the atoms V0, V1..."""
    number_vars_from(machine, term, 0)
    return True


@basic.predicate("subsumes")
def subsumes(machine: Machine, general: Term, specific: Term) -> bool:
    """Specific is an instance of General."""
    general, specific = copying.copy_term(general), copying.copy_term(specific)
    free = copying.variables(specific)
    # Bound to what nothing else equals, Specific's variables cannot give way.
    return machine.trail.unify_all(free, [Opaque() for _ in free]) and machine.unify(general, specific)


@basic.predicate("variant")
def variant(machine: Machine, first: Term, second: Term) -> bool:
    """The terms are the same but for the names of their variables."""
    return subsumes(machine, first, second) and subsumes(machine, second, first)


@basic.function("hash_code")
def hash_code(term: Term) -> Term:
    """A number that is the same for identical terms; 0 if Term has a variable."""
    if type(term) is int:
        return term % 2**28
    return 0 if copying.variables(term) else crc32(write_text(term).encode(errors="replace")) % 2**28


@basic.function("compare_terms")
def compare_terms(first: Term, second: Term) -> Term:
    """-1, 0 or 1, as First comes before, with or after Second in the standard order."""
    return compare(first, second)


@basic.predicate("@<")
def precedes(first: Term, second: Term) -> bool:
    """First comes before Second in the standard order."""
    return compare(first, second) < 0


@basic.predicate("@=<", "@<=")
def precedes_or_equals(first: Term, second: Term) -> bool:
    """First does not come after Second in the standard order."""
    return compare(first, second) <= 0


@basic.predicate("@>")
def follows(first: Term, second: Term) -> bool:
    """First comes after Second in the standard order."""
    return compare(first, second) > 0


@basic.predicate("@>=")
def follows_or_equals(first: Term, second: Term) -> bool:
    """First does not come before Second in the standard order."""
    return compare(first, second) >= 0


@basic.predicate("is")
def evaluates_to(machine: Machine, result: Term, expression: Term) -> bool:
    """Result is the number that Expression evaluates to."""
    return machine.unify(result, evaluate(expression, "is"))


@basic.function("and_to_list")
def and_to_list(conjunction: Term) -> Term:
    """`(A, B, C)` as `[A, B, C]`."""
    return make_list(operands(conjunction, ","))


@basic.function("list_to_and")
def list_to_and(items: List) -> Term:
    """`[A, B, C]` as `(A, B, C)`."""
    if not items:
        raise Mismatch("list", make_list(items))
    return right_nested(",", items)
