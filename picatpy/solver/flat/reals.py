"""Reals in a flat model, which only the engine `mip` can take. Presolve leaves such a model alone."""

from __future__ import annotations

from typing import NamedTuple

from picatpy.solver.flat.constraints import FlatConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.walker import Walker
from picatpy.solver.model import Constraint, Expr
from picatpy.solver.model.functions import Function
from picatpy.solver.model.precise import summed
from picatpy.solver.model.reals import Comparison, RealLinear, RealMax, RealVar


class RealSum(NamedTuple):
    """Its terms are variables, real or integer."""

    terms: list[tuple[float, Expr]]
    constant: float


class RealRow(FlatConstraint):
    """The sum is `<=`, `<`, `=` or `!=` zero. Where that is strict, it holds by the margin."""

    __slots__ = ("margin", "relation", "total")

    def __init__(self, total: RealSum, relation: str, margin: float, enforcer: Literal) -> None:
        super().__init__(enforcer)
        self.total, self.relation, self.margin = total, relation, margin


class RealFunction(FlatConstraint):
    """Like `FunctionConstraint`, where the arguments are sums. A factor or a test is one of integers."""

    __slots__ = ("args", "kind", "result", "slack")

    def __init__(self, kind: type[Function], args: list[RealSum], result: RealVar, slack: int) -> None:
        super().__init__()
        self.kind, self.args, self.result, self.slack = kind, args, result, slack


class RealWalker:
    """The walker's part for comparisons of reals."""

    def __init__(self, walker: Walker) -> None:
        self._walker, walker.post_real = walker, self._post
        self._results: dict[tuple[Expr, int], RealVar] = {}

    def _post(self, comparison: Constraint, enforcer: Literal) -> None:
        assert isinstance(comparison, Comparison)
        total = self.total(comparison.expr, 1 if comparison.relation in ("<=", "<") else 0)
        margin = comparison.margin() if comparison.relation in ("<", "!=") else 0
        self._walker.builder.add(RealRow(total, comparison.relation, margin, enforcer))

    def total(self, expr: Expr, slack: int) -> RealSum:
        if type(expr) is RealVar:
            return RealSum([(1, expr)], 0)
        if not expr.is_real:
            whole = self._walker.total(expr, slack)
            return RealSum([(factor, variable) for variable, factor in whole.terms.items()], whole.constant)
        if isinstance(expr, Function):
            return RealSum([(1, self._result(expr, max(slack, 0) if isinstance(expr, RealMax) else 0))], 0)
        assert isinstance(expr, RealLinear)
        terms, constants = list[tuple[float, Expr]](), [expr.constant]
        for node, factor in expr.terms.items():
            if type(node) is RealVar:
                terms.append((factor, node))
                continue
            part = self.total(node, slack if factor > 0 else -slack)
            terms += [(factor * own, variable) for own, variable in part.terms]
            constants.append(factor * part.constant)
        return RealSum(terms, summed(constants))

    def _result(self, function: Function, slack: int) -> RealVar:
        if (function, slack) not in self._results:
            args, result = [self.total(arg, slack) for arg in function.args], RealVar()
            self._walker.builder.add(RealFunction(type(function), args, result, slack))
            self._results[function, slack] = result
        return self._results[function, slack]
