"""Picat terms as the compiler's expressions, constraints and domains."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import or_

from mypy_extensions import i64

from picatpy.builtins.attributes import dvar
from picatpy.builtins.constraints.items import is_sequence, items_of, raw_items, raw_leaves
from picatpy.builtins.constraints.posting import Posting
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
from picatpy.solver.model.functions import Max
from picatpy.terms.errors import Mismatch, PicatError, error
from picatpy.terms.limits import LEVELS_PER_STACK, check_size, walk_deeper
from picatpy.terms.lists import sequence_or_none
from picatpy.terms.types import ARRAY, Cons, Struct, Term, Var, deref, is_struct, struct

RELATIONS = {"#=": m.eq, "#!=": m.ne, "#<": m.lt, "#=<": m.le, "#<=": m.le, "#>": m.gt, "#>=": m.ge}

_OF_OPERANDS: dict[tuple[str, int], Callable[..., m.Term]] = {
    **{(name, 2): relation for name, relation in RELATIONS.items()},
    ("#~", 1): m.negation,
    ("#^", 2): m.xor,
    ("#=>", 2): m.implies,
    ("#<=>", 2): m.iff,
    ("+", 1): lambda x: x,
    ("-", 1): m.negative,
    ("/", 2): m.trunc_div,
    ("//", 2): m.trunc_div,
    ("div", 2): m.floor_div,
    ("mod", 2): m.modulo,
    ("rem", 2): m.remainder,
    ("**", 2): m.power,
    ("abs", 1): m.absolute,
    ("min", 2): lambda *both: m.minimum(both),
    ("max", 2): lambda *both: m.maximum(both),
    ("cond", 3): m.cond,
}
_OF_COLLECTION: dict[str, Callable[[list[m.Term]], m.Term]] = {
    "sum": m.total,
    "prod": m.product,
    "min": m.minimum,
    "max": m.maximum,
}
_CONNECTIVES: dict[str, Callable[[list[m.Term]], m.Term]] = {"#/\\": m.conjunction, "#\\/": m.disjunction}
_AS_CONSTRAINT = {"=": "#=", "==": "#=", "!=": "#!=", "!==": "#!=", "<": "#<", "=<": "#=<", ">": "#>", ">=": "#>="}
_AS_CONSTRAINT |= {",": "#/\\", ";": "#\\/", "not": "#~", "->": "#=>"}


def expression(posting: Posting, term: Term, level: i64 = 0) -> m.Term:
    while type(term) is Var:
        # For --explain a bound variable stays one, so that the constraint that bound it can be named.
        if term.ref is None or (posting.machine.notes_origins and dvar(term)):
            return posting.variable(term)
        term = term.ref if type(term.ref) is Var else deref(term)
    if type(term) is int:
        return term
    if type(term) is Struct:
        if (level + 1) % LEVELS_PER_STACK == 0:
            deeper: m.Term = walk_deeper(level, _compound, posting, term, level + 1)
            return deeper
        return _compound(posting, term, level + 1)
    if type(term) is float and term.is_integer():
        return int(term)
    raise _invalid(term)


def _compound(posting: Posting, term: Struct, level: i64) -> m.Term:
    name, args = term.name, term.args
    if len(args) == 2:
        if name == "+" or name == "-":
            return _sum(posting, term, level)
        if name == "*":
            left, right = expression(posting, args[0], level), expression(posting, args[1], level)
            return left * right if type(left) is int and type(right) is int else m.times(left, right)
        if (name == "#=" or name == "#!=") and (pairs := _paired(*args)) is not None:
            equal = m.conjunction([expression(posting, struct("#=", *pair), level) for pair in pairs])
            return equal if name == "#=" else m.negation(equal)
        if name in _CONNECTIVES:
            return _CONNECTIVES[name]([expression(posting, part, level) for part in chained(term)])
        if name in ("::", "in", "notin"):
            members = [m.member(item, domain(args[1])) for item in collection(posting, args[0], level)]
            return m.conjunction(members if name != "notin" else [m.negation(member) for member in members])
        if name == "count":
            return m.count(expression(posting, args[0], level), collection(posting, args[1], level))
    elif len(args) == 4 and name == "count":
        count = m.count(expression(posting, args[0], level), collection(posting, args[1], level))
        return relation(deref(args[2]))(count, expression(posting, args[3], level))
    elif len(args) == 1 and name in _OF_COLLECTION:
        return _OF_COLLECTION[name](collection(posting, args[0], level))
    build = _OF_OPERANDS.get((name, len(args)))
    if build is None:
        raise _invalid(term)
    built = build(*[expression(posting, arg, level) for arg in args])
    if name == "**" and type(built) is Max:  # one that may be too large is a variable with no bounds
        posting.meets_endless = True
    return built


def _paired(left: Term, right: Term) -> list[tuple[Term, Term]] | None:
    """Two lists or arrays of one length are compared element by element."""
    if not is_sequence(left):
        return None
    xs, ys = raw_items(left), raw_items(right)
    return None if xs is None or ys is None or len(xs) != len(ys) else list(zip(xs, ys, strict=True))


def _sum(posting: Posting, term: Term, level: i64) -> m.Term:
    """Along the left of the chain in a loop, since programs build long ones with `:=`."""
    parts = []
    while type(term) is Struct and len(term.args) == 2 and (term.name == "+" or term.name == "-"):
        parts.append((1 if term.name == "+" else -1, term.args[1]))
        term = term.args[0]
    parts.append((1, term))
    terms, constant = [], 0
    for sign, part in reversed(parts):
        operand = part if type(part) is int else expression(posting, part, level)
        if type(operand) is int:
            constant += sign * operand
        else:
            terms.append((sign, operand))
    return m.linear(terms, constant) if terms else constant


def chained(term: Struct) -> list[Term]:
    parts: list[Term] = []
    pending: list[Term] = [term]
    while pending:
        part = pending.pop()
        if is_struct(inner := deref(part), term.name, 2):
            pending += reversed(inner.args)
            check_size(len(pending))
        else:
            parts.append(part)
    return parts


def collection(posting: Posting, term: Term, level: i64 = 0) -> list[m.Term]:
    """The expressions in lists and arrays nested to any depth."""
    return [item if type(item) is int else expression(posting, item, level) for item in raw_leaves(term)]


def vector(posting: Posting, term: Term) -> list[m.Term]:
    return [item if type(item) is int else expression(posting, item) for item in items_of(term)]


def matrix(posting: Posting, term: Term) -> list[list[m.Term]]:
    return [vector(posting, row) for row in items_of(term)]


def relation(name: Term) -> Callable[[m.Term, m.Term], m.Term]:
    if type(name) is not str or name not in RELATIONS:
        raise Mismatch("constraint_relation", name)
    return RELATIONS[name]


def post(machine: Machine, build: Callable[[Posting], m.Term]) -> bool:
    posting = machine.service(Posting)
    return posting.post(build(posting))


def domain(term: Term) -> m.Domain:
    term = deref(term)
    if is_struct(term, "..", 2):
        return m.Domain.span(_bound(term.args[0]), _bound(term.args[1]))
    if is_struct(term, "++", 2):
        return reduce(or_, [domain(part) for part in chained(term)])
    values = sequence_or_none(term)
    if values is None:
        raise Mismatch("integer_list", term)
    return m.Domain.of([value if type(value) is int else _bound(value) for value in values])


def _bound(term: Term) -> int:
    term = deref(term)
    if type(term) is float:
        raise _not_integer(term)
    if type(term) is not int:
        raise Mismatch("integer", term)
    return term


def _not_integer(term: float) -> PicatError:
    message = "{} is a real, and only an integer can stand here"
    hint = "with `import mip`, ranges, sums and comparisons may have reals; `/` gives a real, and `div` an integer"
    return error(struct("integer_expected", term), "sat", message, term, hint=hint)


def _invalid(term: Term) -> PicatError:
    if type(term) is float:
        return _not_integer(term)
    hint = ""
    if type(term) is Struct and term.name in _AS_CONSTRAINT:
        hint = f"inside a constraint, write `{_AS_CONSTRAINT[term.name]}` for `{term.name}`"
    elif type(term) is Struct and term.name != ARRAY:
        hint = "functions are not called inside a constraint: give the value a name first, as in `V = f(X)`"
    elif type(term) in (Cons, Struct):
        hint = "for the total of its elements, write `sum(...)`"
    return error("invalid_constraint_exp", term, "{} cannot stand in a constraint", term, hint=hint)
