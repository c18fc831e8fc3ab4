"""CPMpy's expressions as ours. They are not flattened, since the solver does that for itself."""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import Any

from cpmpy.expressions.core import BoolVal, Expression
from cpmpy.expressions.globalconstraints import DirectConstraint, GlobalConstraint
from cpmpy.expressions.utils import is_any_list
from cpmpy.expressions.variables import _NumVarImpl

from picatpy import sat
from picatpy.cpmpy.globals import NEGATABLE, POSITIVE
from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Expr, Term, Var
from picatpy.solver.model import globals as g
from picatpy.solver.model.expression import expression
from picatpy.solver.model.globals.base import values_of
from picatpy.solver.model.globals.membership import count_among


def _equal(left: Term, right: Term, same: bool) -> Constraint:
    if _is_boolean(left) and _is_boolean(right):
        return m.iff(left, right) if same else m.xor(left, right)
    return m.eq(left, right) if same else m.ne(left, right)


def _is_boolean(term: Term) -> bool:
    return isinstance(term, Constraint) or (type(term) is Var and term.domain == m.BOOLEAN)


def _of_all(build: Callable[[Any], Expr]) -> Callable[..., Expr]:
    return lambda *terms: build(terms)


OPERATORS: dict[str, Callable[..., Expr]] = {
    "==": lambda left, right: _equal(left, right, True),
    "!=": lambda left, right: _equal(left, right, False),
    "<": m.lt,
    "<=": m.le,
    ">": m.gt,
    ">=": m.ge,
    "not": m.negation,
    "and": _of_all(m.conjunction),
    "or": _of_all(m.disjunction),
    "->": m.implies,
    "sum": _of_all(m.total),
    "wsum": lambda weights, terms: m.total(map(m.times, weights, terms)),
    "sub": m.subtract,
    "-": m.negative,
}

FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "min": _of_all(m.minimum),
    "max": _of_all(m.maximum),
    "abs": m.absolute,
    "mul": m.times,
    "pow": m.power,
    "count": lambda terms, value: m.count(value, terms),
    "among": lambda terms, values: count_among(terms, Domain.of(values)),
}
DEFINED = "div", "mod", "element", "nd_element", "nvalue"  # functions that need a rule beside them


class Translation:
    """Of expressions as CPMpy's `no_partial_functions` leaves them: each function in them must have a value."""

    def __init__(self, solver: Any) -> None:
        self._solver = solver
        self._known: dict[int, tuple[Any, Any]] = {}  # by `id`, since CPMpy's hash spells out the whole expression
        self.rules: list[Constraint] = []  # that must hold beside what has been translated

    def require(self, constraints: list[Any]) -> None:
        for constraint in constraints:
            self.rules.append(self.positive(constraint))

    def positive(self, source: Any) -> Constraint:
        """For a place where nothing is gained by its being false."""
        name = "" if isinstance(source, _NumVarImpl) else getattr(source, "name", "")  # a variable may have any name
        if isinstance(source, DirectConstraint):
            return m.condition(source.callSolver(self._solver, sat))
        if name in ("and", "or"):
            return (m.conjunction if name == "and" else m.disjunction)(map(self.positive, source.args))
        if name == "->":
            return m.implies(self.term(source.args[0]), self.positive(source.args[1]))
        if name not in POSITIVE:
            return m.condition(self.term(source))
        arguments = self.term(source.args)
        whole = POSITIVE[name](source, *arguments)
        if name.startswith("no_overlap") and any(0 in values_of([length]) for length in arguments[1]):
            return m.conjunction([whole, self._decomposed(source)])  # CPMpy's releases differ on a task of no length
        return whole

    def term(self, source: Any) -> Any:
        if isinstance(source, _NumVarImpl):
            return self._solver.solver_var(source)
        if is_any_list(source):
            return [self.term(each) for each in (source.tolist() if hasattr(source, "tolist") else source)]
        if isinstance(source, BoolVal):
            return int(source.value())
        if not isinstance(source, Expression):
            return source.item() if hasattr(source, "item") else source
        if id(source) not in self._known:
            self._known[id(source)] = source, self._compound(source)
        return self._known[id(source)][1]

    def _compound(self, source: Any) -> Term:
        name = source.name
        if isinstance(source, DirectConstraint):
            return self.positive(source)
        if name in NEGATABLE:
            return NEGATABLE[name](source, *self.term(source.args))
        if name in DEFINED:
            return self._defined(name, *self.term(source.args))
        build = OPERATORS.get(name) or FUNCTIONS.get(name)
        return self._decomposed(source) if build is None else build(*self.term(source.args))

    def _defined(self, name: str, *arguments: Any) -> Expr:
        if name in ("div", "mod"):  # both round towards zero
            dividend, divisor = arguments
            self.rules.append(m.ne(divisor, 0))
            if min(expression(dividend).bounds({})[0], expression(divisor).bounds({})[0]) >= 0:
                return (m.floor_div if name == "div" else m.modulo)(dividend, divisor)
            return (m.trunc_div if name == "div" else m.remainder)(dividend, divisor)
        if name == "nvalue":
            distinct = Var(Domain.span(0, len(arguments)))
            self.rules.append(g.nvalue(distinct, arguments))
            return distinct
        return self._entry(arguments[0], list(arguments[1:]))

    def _entry(self, table: list[Any], indices: list[Term]) -> Expr:
        cells, shape = table, [len(table)]
        while isinstance(cells[0], list):
            shape.append(len(cells[0]))
            cells = [cell for row in cells for cell in row]
        result = Var(values_of(cells))
        self.rules += [m.member(index, range(length)) for index, length in zip(indices, shape, strict=True)]
        if len(shape) == 2:
            self.rules.append(g.matrix_element(table, indices[0], indices[1], result, base=0))
        else:
            place = m.linear([(prod(shape[axis + 1 :]), index) for axis, index in enumerate(indices)])
            self.rules.append(g.element(place, cells, result, base=0))
        return result

    def _decomposed(self, source: Any) -> Any:
        if not hasattr(source, "decompose"):
            raise NotImplementedError(f"picatpy does not know CPMpy's {source.name}")
        value, definitions = source.decompose()
        self.require(self._solver.transform(definitions))
        return m.conjunction(self.term(value)) if isinstance(source, GlobalConstraint) else self.term(value)
