"""The linear normal form that every expression is flattened to."""

from __future__ import annotations

from collections.abc import Iterable

from picatpy.solver.engines.sat.encode.cnf import FALSE, Assignment
from picatpy.solver.engines.sat.encode.integer import View
from picatpy.solver.engines.sat.encode.linear import Terms


class Form:
    """Encoded integers with their coefficients, plus a constant. It is not changed once made."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: Terms, constant: int = 0) -> None:
        self.terms, self.constant = terms, constant

    @staticmethod
    def of(view: View) -> Form:
        if view.integer.size == 1:
            return Form({}, view.domain.lo)
        return Form({view.integer: view.scale}, view.offset)

    @staticmethod
    def combined(parts: Iterable[tuple[Form, int]], constant: int = 0) -> Form:
        terms: Terms = {}
        for form, factor in parts:
            constant += factor * form.constant
            for integer, coefficient in form.terms.items():
                terms[integer] = terms.get(integer, 0) + factor * coefficient
        if 0 in terms.values():
            terms = {integer: coefficient for integer, coefficient in terms.items() if coefficient}
        return Form(terms, constant)

    def equals(self, value: int) -> int:
        """The literal for this value. There must be one term."""
        [(integer, scale)] = self.terms.items()
        steps = value - self.constant
        return FALSE if steps % scale else integer.equals(steps // scale)

    def value(self, model: Assignment) -> int:
        result = self.constant
        for integer, coefficient in self.terms.items():
            result += coefficient * integer.value(model)
        return result
