"""Functions of views, and the simpler things that some of them are."""

from __future__ import annotations

from picatpy.solver.flat.builder import Builder, Total
from picatpy.solver.flat.constraints import FunctionConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.views import parts_of, view_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, expression, is_constant
from picatpy.solver.model.functions import Abs, Cond, Division, Extremum, Function, Max, Mod, Times, TruncDiv


def simplified(builder: Builder, function: Function) -> Expr:
    """A view, if the domains leave the function no more than that."""
    args = function.args
    boxes = [arg.bounds(builder.domains) for arg in args]
    if all(lo == hi for lo, hi in boxes):
        return expression(function.apply(*[lo for lo, _ in boxes]))
    if isinstance(function, Times):
        for place in 0, 1:
            if is_constant(args[place]):
                return _scaled(builder, args[1 - place], boxes[place][0])
    elif isinstance(function, Cond):
        if is_constant(args[0]):
            return args[1] if boxes[0][0] else args[2]
        if is_constant(args[1]) and is_constant(args[2]):
            return _scaled(builder, args[0], boxes[1][0] - boxes[2][0], boxes[2][0])
    elif isinstance(function, Abs):
        if boxes[0][0] >= 0 or boxes[0][1] <= 0:
            return _scaled(builder, args[0], 1 if boxes[0][0] >= 0 else -1)
    elif isinstance(function, Division):
        if is_constant(args[1]):
            return _exact_division(function, boxes[0][0], boxes[1][0])
    elif isinstance(function, Extremum):
        return _without_dominated(function, boxes if isinstance(function, Max) else [(-hi, -lo) for lo, hi in boxes])
    return function


def _scaled(builder: Builder, view: Expr, scale: int, offset: int = 0) -> Expr:
    total = Total(offset)
    builder.add_view(total, view, scale)
    return builder.as_view(total)


def _exact_division(division: Division, least_dividend: int, divisor: int) -> Expr:
    """It is linear if the divisor divides the dividend's scale."""
    variable, scale, offset = parts_of(division.args[0])
    is_floored = not isinstance(division, TruncDiv) or (least_dividend >= 0 and divisor > 0)
    if variable is None or not divisor or scale % divisor or not is_floored:
        return division
    if isinstance(division, Mod):
        return expression(offset % divisor)
    return view_of(variable, scale // divisor, offset // divisor)


def _without_dominated(extremum: Extremum, boxes: list[tuple[int, int]]) -> Expr:
    """The boxes are those of the arguments, and negated for a minimum."""
    floor = max([lo for lo, _ in boxes])
    leader = [lo for lo, _ in boxes].index(floor)
    kept = [arg for place, arg in enumerate(extremum.args) if place == leader or boxes[place][1] > floor]
    if len(kept) == 1:
        return kept[0]
    return extremum if len(kept) == len(boxes) else extremum.with_args(kept)


def add_function(builder: Builder, function: Function, result: Expr, slack: int = 0) -> None:
    """It has been `simplified`. One of Booleans is a clause with a name."""
    if not (isinstance(function, (Extremum, Times)) and _are_booleans(builder, function.args)):
        builder.add(FunctionConstraint(function, result, slack))
        return
    total = Total()
    builder.add_view(total, result, 1)
    builder.enforce(builder.sum_in(total, Domain.span(0, 1)))
    name, literals = _is_positive(builder, result), [_is_positive(builder, arg) for arg in function.args]
    if isinstance(function, Max):
        builder.name_clause(name, literals)
    else:
        builder.name_clause(name.negation, [literal.negation for literal in literals])


def _are_booleans(builder: Builder, views: tuple[Expr, ...]) -> bool:
    for view in views:
        lo, hi = view.bounds(builder.domains)
        if lo < 0 or hi > 1:
            return False
    return True


def _is_positive(builder: Builder, view: Expr) -> Literal:
    variable, scale, offset = parts_of(view)
    total = Total(offset)
    if variable is not None:
        builder.add_term(total, variable, scale)
    literal = builder.sum_at_most(total, 0)
    assert isinstance(literal, Literal)
    return literal.negation
