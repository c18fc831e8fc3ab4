"""Views, which are the arguments of functions and globals: a constant, a variable, or `scale * variable + offset`."""

from __future__ import annotations

from picatpy.solver.model.expression import Expr, Var, expression
from picatpy.solver.model.sums import Linear


def view_of(variable: Var, scale: int, offset: int) -> Expr:
    if scale == 1 and offset == 0:
        return variable
    return Linear({variable: scale}, offset) if scale else expression(offset)


def parts_of(view: Expr) -> tuple[Var | None, int, int]:
    """The variable, the scale and the offset. A constant has no variable."""
    if type(view) is Var:
        return (None, 0, view.domain.lo) if view.domain.lo == view.domain.hi else (view, 1, 0)
    assert type(view) is Linear
    variable, scale = view.terms[0]
    assert type(variable) is Var
    return variable, scale, view.constant


def variables_of(views: tuple[Expr, ...]) -> list[Var]:
    variables: list[Var] = []
    for view in views:
        variable = parts_of(view)[0]
        if variable is not None:
            variables.append(variable)
    return variables
