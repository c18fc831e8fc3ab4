"""The half of a `Model` that states the problem: its variables and its constraints."""

from __future__ import annotations

import builtins
from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING, TypeVar

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import BOOLEAN, Constraint, Domain, Expr, Term, Var
from picatpy.solver.model.depth import make_shallow
from picatpy.solver.model.expression import integer, is_constant, listed, survey
from picatpy.solver.model.guards import protected
from picatpy.solver.model.logic import as_domain, condition

if TYPE_CHECKING:
    pass

_Node = TypeVar("_Node", bound=Expr)


def shallow(node: _Node) -> _Node:
    make_shallow(node)
    return node


class Statement:
    def __init__(self) -> None:
        self._variables: dict[Var, None] = {}
        self._reals: dict[Expr, None] = {}
        self._has_real_constraint = False
        self._has_endless = False  # a variable with no bounds, which only a whole search can give its ranges
        self._posts: list[tuple[Constraint, object]] = []

    def int(self, lo: builtins.int | Iterable[builtins.int], hi: builtins.int | None = None, *, name: str = "") -> Var:
        """A new variable from lo to hi, both included, or over the given values."""
        if hi is not None:
            domain = Domain.span(integer(lo, "an integer bound"), integer(hi, "an integer bound"))
        elif isinstance(lo, Iterable):
            domain = as_domain(lo)
        else:
            raise ModelError("a variable needs both its bounds, or a list of its values")
        if not domain:
            raise ModelError("a variable needs at least one value")
        variable = Var(domain, name or f"x{len(self._variables) + 1}")
        self._variables[variable] = None
        return variable

    def bool(self, *, name: str = "") -> Var:
        """A new variable that is 0 or 1. It can stand for a constraint as well as for a number."""
        return self.int(BOOLEAN, name=name)

    def real(self, lo: float = -inf, hi: float = inf, *, name: str = "") -> Expr:
        """A new real variable from lo to hi. It can stand wherever the model stays linear."""
        lo, hi = lo if lo == -inf else m.reals.number(lo), hi if hi == inf else m.reals.number(hi)
        if lo > hi:
            raise ModelError("a variable needs at least one value")
        variable = m.reals.RealVar(lo, hi, name or f"r{len(self._reals) + 1}")
        self._reals[variable] = None
        return variable

    def add(self, *constraints: Term | Iterable[Term], label: object = None) -> None:
        """Add constraints, or lists of them. `explain` gives the label in their place."""
        terms = [term for each in constraints for term in (listed(each) if isinstance(each, Iterable) else [each])]
        self._posts += [(self._checked(term), term if label is None else label) for term in terms]

    def _checked(self, term: Term) -> Constraint:
        constraint, reals = protected(shallow(condition(term))), list[Expr]()
        variables, requirements = survey(constraint, reals)
        self._has_real_constraint |= bool(reals)
        self._has_endless |= any(variable.domain is m.ENDLESS for variable in variables)
        self._variables.update((variable, None) for variable in variables if not is_constant(variable))
        return m.And([*requirements, constraint]) if requirements else constraint

    @property
    def _is_mixed(self) -> builtins.bool:
        return self._has_real_constraint or builtins.bool(self._reals)

    def _assumptions(self, assume: Term | Iterable[Term]) -> list[Constraint]:
        return [self._checked(term) for term in (listed(assume) if isinstance(assume, Iterable) else [assume])]
