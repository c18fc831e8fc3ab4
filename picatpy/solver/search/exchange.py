"""Models from and to LP and MPS files, with their names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ceil, floor, inf
from typing import NamedTuple, TextIO

from picatpy.solver import model as m
from picatpy.solver.engines.mip import reading, writing
from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.engines.mip.program import LinearProgram, Row
from picatpy.solver.errors import ModelError
from picatpy.solver.flat.model import flatten
from picatpy.solver.model import Constraint, Expr, Var, reals
from picatpy.solver.model.reals import Comparison, RealVar
from picatpy.solver.options import Options

NewVariable = Callable[[str, float, float, bool], Expr]  # from its name, its bounds, and whether it is an integer


class LinearFile(NamedTuple):
    """What a file holds. A row with two sides is two constraints under one name."""

    variables: dict[str, Expr]
    constraints: list[tuple[Constraint, str]]
    objective: Expr
    maximize: bool


def is_mps(path: str) -> bool:
    if not path.lower().endswith((".lp", ".mps")):
        raise ModelError(f"the name of the file must end in .lp or .mps, and {path!r} does not")
    return path.lower().endswith(".mps")


def read(text: str, as_mps: bool, new_variable: NewVariable, options: Options) -> LinearFile:
    program, names, row_names, maximize, _ = reading.read(text, as_mps, options)
    columns, constraints = list[Expr](), list[tuple[Constraint, str]]()
    for name, lo, hi, is_integer in zip(names, program.lows, program.highs, program.is_integer, strict=True):
        if is_integer:
            lo, hi = lo if lo == -inf else ceil(lo), hi if hi == inf else floor(hi)
        columns.append(new_variable(name, lo, max(lo, hi), is_integer))
        if lo > hi:
            constraints.append((m.NEVER, f"the bounds of {name}"))

    def total(terms: dict[int, float], constant: float = 0) -> Expr:
        return reals.linear([(reals.number(a), columns[column]) for column, a in terms.items()], reals.number(constant))

    for name, (terms, lo, hi) in zip(row_names, program.rows, strict=True):
        sides = [(m.eq, lo)] if lo == hi else [(m.ge, lo), (m.le, hi)]
        constraints += [(compare(total(terms), reals.number(side)), name) for compare, side in sides if abs(side) < inf]
    objective = total(program.cost.terms, program.cost.constant)
    return LinearFile(dict(zip(names, columns, strict=True)), constraints, objective, maximize)


def writer(
    variables: Sequence[Expr], posts: Sequence[tuple[Constraint, str | None]], objective: Expr | None, maximize: bool
) -> Callable[[TextIO, bool], None]:
    """It writes the model as it was stated, as MPS or not. A model that has no linear form is refused here."""
    constraints, cost = [constraint for constraint, _ in posts], None
    if objective is not None:
        cost, conditions = m.guards.protected_term(reals.linear([(-1 if maximize else 1, objective)]))
        constraints += [*conditions, *reals.variables_of(Expr((cost, *conditions)))[2]]
    integers = reals.variables_of(Expr((*variables, *constraints, *([] if cost is None else [cost]))))[0]
    model = Linearization(flatten({x: x.domain for x in integers}, [], None), constraints, cost)
    for variable in variables:
        model.linearizer.form(variable)
    program, labels = model.exact_program(), {id(constraint): label for constraint, label in posts}
    names = writing.Names({}, [labels.get(id(origin)) for origin in program.row_origins()])
    for x, form in model.linearizer.forms.items():
        is_own_column = list(form.terms.values()) == [1] and not form.constant
        if is_own_column and isinstance(x, Var | RealVar) and isinstance(x.owner, str):
            names.columns.setdefault(min(form.terms), x.owner)
    _turn_back(program)
    return lambda file, as_mps: (writing.write_mps if as_mps else writing.write_lp)(file, program, maximize, names)


def _turn_back(program: LinearProgram) -> None:
    """`x + y >= 4` has become `-x - y <= -4`, whose dual has the other sign."""
    for place, ((terms, lo, hi), origin) in enumerate(zip(program.rows, program.row_origins(), strict=True)):
        if origin.is_turned if isinstance(origin, Comparison) else max(terms.values(), default=0) < 0:
            program.rows[place] = Row({column: -factor for column, factor in terms.items()}, -hi, -lo)
