"""Bit vectors: arrays of 0/1 variables, lowest bit first. A non-negative integer may stand for one."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.builtins.constraints.domains import restrict
from picatpy.builtins.constraints.expressions import post, vector
from picatpy.builtins.constraints.posting import constraint_family
from picatpy.interpreter.runtime.conversions import Count, Items, as_integer
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver.model import BOOLEAN
from picatpy.solver.model import globals as g
from picatpy.terms.errors import Mismatch
from picatpy.terms.lists import new_variables, sequence_or_none
from picatpy.terms.types import Term, Var, deref, make_array

Bits = list[Term]


def _bits(term: Term) -> Bits:
    term = deref(term)
    bits = (
        [int(digit) for digit in reversed(f"{term:b}")] if type(term) is int and term >= 0 else sequence_or_none(term)
    )
    if bits is None:
        raise Mismatch("bit_vector", term)
    return bits


sat = constraint_family("sat", Bits=_bits)


@sat.function("new_bv")
def new_bv(machine: Machine, width: Count) -> Term:
    """A bit vector of new variables."""
    bits = make_array(new_variables(width))
    restrict(machine, bits, BOOLEAN)
    return bits


@sat.function("int_to_bv")
def int_to_bv(number: Count) -> Term:
    """The integer as a bit vector."""
    return make_array(_bits(number))


@sat.predicate("check_bv")
def check_bv(machine: Machine, bits: Bits, source: Term, vector: Term) -> bool:
    """Vector is Bits as an array, which an integer is not."""
    return machine.unify(vector, make_array(bits))


@sat.function("bv_to_int")
def bv_to_int(bits: Bits) -> Term:
    """The integer that a solved bit vector stands for."""
    return sum(as_integer(bit) << position for position, bit in enumerate(bits))


@sat.function("bv_take")
def bv_take(bits: Bits, count: Count) -> Term:
    """The lowest bits."""
    return make_array(bits[:count])


@sat.function("bv_drop")
def bv_drop(bits: Bits, count: Count) -> Term:
    """All but the lowest bits."""
    return make_array(bits[count:])


def _result(machine: Machine, result: Term, width: Callable[[], int]) -> Term:
    """A free variable becomes a vector that is wide enough."""
    if type(result) is Var:
        machine.unify(result, new_bv(machine, width()))
    return make_array(_bits(result))


def _largest(bits: Bits) -> int:
    return sum((bit != 0) << position for position, bit in enumerate(bits))


def _declare_operation(name: str, width: Callable[[Bits, Bits], int], description: str) -> None:
    def operation(machine: Machine, a: Bits, b: Bits, result: Term) -> bool:
        vectors = make_array(a), make_array(b), _result(machine, result, lambda: width(a, b))
        return post(machine, lambda posting: getattr(g, name)(*[vector(posting, each) for each in vectors]))

    operation.__doc__ = description
    sat.predicate(name)(operation)


_declare_operation("bv_add", lambda a, b: max(len(a), len(b)) + 1, "Result is A + B.")
_declare_operation("bv_mul", lambda a, b: len(a) + len(b), "Result is A * B.")
_declare_operation("bv_div", lambda a, _: len(a), "Result is A div B.")
_declare_operation("bv_mod", lambda _, b: len(b), "Result is A mod B.")
_declare_operation("bv_pow", lambda a, b: max(1, len(a) * _largest(b)), "Result is A ** B.")
_declare_operation("bv_and", lambda a, b: min(len(a), len(b)), "Result is the bitwise and of A and B.")
_declare_operation("bv_or", lambda a, b: max(len(a), len(b)), "Result is the bitwise or of A and B.")
_declare_operation("bv_xor", lambda a, b: max(len(a), len(b)), "Result is the bitwise exclusive or of A and B.")


def _declare_relation(name: str, description: str) -> None:
    def related(machine: Machine, a: Term, b: Term) -> bool:
        vectors = _result(machine, a, lambda: len(_bits(b))), _result(machine, deref(b), lambda: len(_bits(a)))
        return post(machine, lambda posting: getattr(g, name)(*[vector(posting, each) for each in vectors]))

    related.__doc__ = description
    sat.predicate(name)(related)


_declare_relation("bv_eq", "A equals B.")
_declare_relation("bv_neq", "A differs from B.")
_declare_relation("bv_ge", "A is at least B.")
_declare_relation("bv_gt", "A is greater than B.")


@sat.predicate("bv_sum")
def bv_sum(machine: Machine, vectors: Items, result: Term) -> bool:
    """Result is the sum of the vectors."""
    terms = [_bits(each) for each in vectors]
    total = _result(machine, result, lambda: max(1, sum(2 ** len(bits) - 1 for bits in terms).bit_length()))
    return post(machine, lambda p: g.bv_sum([vector(p, make_array(bits)) for bits in terms], vector(p, total)))
