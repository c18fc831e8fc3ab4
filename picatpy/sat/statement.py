"""The half of a `Model` that states the problem: its variables and its constraints."""

from __future__ import annotations

import builtins
from collections.abc import Iterable
from copy import copy
from functools import lru_cache
from math import inf
from os import getpid
from typing import Any, TypeVar

from picatpy.sat.many import flattened, variables
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import BOOLEAN, ENDLESS, Constraint, Domain, Expr, Term, Var, plain_arrays
from picatpy.solver.model.depth import make_shallow
from picatpy.solver.model.expression import integer, is_constant, survey
from picatpy.solver.model.guards import protected
from picatpy.solver.model.logic import as_domain, condition
from picatpy.solver.model.pickling import Family

_Node = TypeVar("_Node", bound=Expr)


def shallow(node: _Node) -> _Node:
    make_shallow(node)
    return node


def _is_open(bound: object, sign: int) -> bool:
    return isinstance(bound, float) and bound == sign * inf


def _bound(bound: object, sign: int) -> int:
    return sign * ENDLESS.hi if _is_open(bound, sign) else integer(bound, "an integer bound")


_span = lru_cache(4096)(Domain.span)  # many variables share one


class Statement:
    def __init__(self) -> None:
        self._variables: dict[Var, None] = {}
        self._reals: dict[Expr, None] = {}
        self._has_real_constraint = False
        self._has_endless = False  # a variable with no bounds, which only a whole search can give its ranges
        self._posts: list[tuple[Constraint, object]] = []
        self._family: Family | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the same variables, and lists of its own."""
        state = {name: copy(value) if type(value) in (list, dict) else value for name, value in vars(self).items()}
        return state | {"_family": None}

    def int(self, lo: Any, hi: Any = None, *, shape: Any = None, index: Any = None, name: str = "") -> Var | Any:
        """A new variable from lo to hi, both included, or over the given values. A bound may be `math.inf`.

        With a `shape` it is a NumPy array of them, with a pandas `index` a Series, and with other keys a dict.
        """
        if hi is not None:
            return variables(self._integer, name, (lo, hi), shape, index)
        if not isinstance(lo, Iterable):
            raise ModelError("a variable needs both its bounds, or a list of its values: for no bound, use math.inf")
        domain = as_domain(lo)
        return variables(lambda each: self._over(each, domain), name, (), shape, index)

    def bool(self, *, shape: Any = None, index: Any = None, name: str = "") -> Var | Any:
        """A new variable that is 0 or 1. It can stand for a constraint as well as for a number."""
        return variables(self._over, name, (), shape, index)

    def real(
        self, lo: Any = -inf, hi: Any = inf, *, shape: Any = None, index: Any = None, name: str = ""
    ) -> Expr | Any:
        """A new real variable from lo to hi. It can stand wherever the model stays linear."""
        return variables(self._real, name, (lo, hi), shape, index)

    def _integer(self, name: str, lo: Any, hi: Any) -> Var:
        return self._over(name, _span(_bound(lo, -1), _bound(hi, 1)))

    def _over(self, name: str, domain: Domain = BOOLEAN) -> Var:
        if not domain:
            raise ModelError(f"{name or 'a variable'} needs at least one value")
        variable = Var(domain, name or f"x{len(self._variables) + 1}")
        self._adopt(variable)
        self._variables[variable] = None
        self._has_endless |= domain.is_endless
        return variable

    def _real(self, name: str, lo: Any, hi: Any) -> Expr:
        lo, hi = [end if _is_open(end, sign) else m.reals.number(end) for end, sign in ((lo, -1), (hi, 1))]
        if lo > hi:
            raise ModelError(f"{name or 'a variable'} needs at least one value")
        variable = m.reals.RealVar(lo, hi, name or f"r{len(self._reals) + 1}")
        self._adopt(variable)
        self._reals[variable] = None
        return variable

    def _adopt(self, variable: Expr) -> None:
        if self._family is None or self._family.maker != getpid():
            self._family = Family()
        self._family.adopt(variable)

    def add(self, *constraints: Term | Iterable[Any], label: object = None) -> None:
        """Add constraints, or lists or arrays of them. `explain` gives the label in their place."""
        set_aside, terms = plain_arrays.taken(constraints), flattened(constraints)
        if set_aside:
            terms = [term for term in terms if term is not True] + set_aside
        self._posts += [(self._checked(term), term if label is None else label) for term in terms]

    def _checked(self, term: Term) -> Constraint:
        constraint, reals = protected(shallow(condition(term))), list[Expr]()
        found, requirements = survey(constraint, reals)
        self._has_real_constraint |= bool(reals)
        self._has_endless |= any(variable.domain.is_endless for variable in found)
        self._variables.update((variable, None) for variable in found if not is_constant(variable))
        return m.And([*requirements, constraint]) if requirements else constraint

    @property
    def _is_mixed(self) -> builtins.bool:
        return self._has_real_constraint or builtins.bool(self._reals)

    def _assumptions(self, assume: Term | Iterable[Term]) -> list[Constraint]:
        return [self._checked(term) for term in flattened([assume])]
