"""The LP and MPS formats, in the dialects that both Cbc and GLPK read. Columns are x1, x2... and rows are c1, c2..."""

from __future__ import annotations

from math import inf
from typing import NamedTuple, TextIO

from picatpy.solver.engines.mip.program import LinearProgram

_TERMS_IN_LINE = 8  # some readers limit a line's length


class _Plain(NamedTuple):
    """A program whose rows each have one side and a term, and whose cost has no constant."""

    columns: list[tuple[float, float, bool]]
    rows: list[tuple[dict[int, float], str, float]]
    cost: dict[int, float]


def _plain(program: LinearProgram, sign: int) -> _Plain:
    """One more column, which is fixed at 1, carries the constants."""
    one, rows = len(program.lows), []
    for terms, lo, hi in program.rows:
        sides = [("=", lo)] if lo == hi else [(">=", lo), ("<=", hi)]
        rows += [(terms or {one: 0}, relation, side) for relation, side in sides if abs(side) != inf]
    cost = dict.fromkeys(range(one), 0.0) | {column: sign * factor for column, factor in program.cost.terms.items()}
    columns = [*zip(program.lows, program.highs, program.is_integer, strict=True), (1, 1, False)]
    return _Plain(columns, rows or [({one: 1}, "=", 1)], cost | {one: sign * program.cost.constant})


def _number(value: float) -> str:
    if abs(value) == inf:
        return "-inf" if value < 0 else "+inf"
    return str(int(value)) if value == int(value) else repr(value)


def _sum(terms: dict[int, float]) -> str:
    parts = [f"{'-' if factor < 0 else '+'} {_number(abs(factor))} x{column + 1}" for column, factor in terms.items()]
    return "\n   ".join(" ".join(parts[i : i + _TERMS_IN_LINE]) for i in range(0, len(parts), _TERMS_IN_LINE))


def write_lp(file: TextIO, program: LinearProgram, maximize: bool) -> None:
    """If it is to `maximize`, the program's cost is the negated objective."""
    columns, rows, cost = _plain(program, -1 if maximize else 1)
    file.write(f"{'Maximize' if maximize else 'Minimize'}\n obj: {_sum(cost)}\nSubject To\n")
    file.writelines(
        f" c{i}: {_sum(terms)} {relation} {_number(side)}\n" for i, (terms, relation, side) in enumerate(rows, 1)
    )
    file.write("Bounds\n")
    file.writelines(f" {_number(lo)} <= x{i} <= {_number(hi)}\n" for i, (lo, hi, _) in enumerate(columns, 1))
    if integers := [f" x{i}\n" for i, (_, _, is_integer) in enumerate(columns, 1) if is_integer]:
        file.writelines(["General\n", *integers])
    file.write("End\n")


def write_mps(file: TextIO, program: LinearProgram, maximize: bool) -> None:
    """The format has no portable way to maximise, so the cost stays negated. Fields are in their fixed places."""

    def line(kind: str, first: str, second: str = "", value: float | None = None) -> None:
        file.write(f" {kind:2} {first:8}  {second:8}  {'' if value is None else _number(value)}".rstrip() + "\n")

    columns, rows, cost = _plain(program, 1)
    entries = [[("obj", cost[column])] for column in range(len(columns))]
    file.write("* The objective is negated: it is to be maximised.\n" * maximize + "NAME          picatpy\nROWS\n")
    line("N", "obj")
    for i, (terms, relation, _) in enumerate(rows, 1):
        line({"=": "E", ">=": "G", "<=": "L"}[relation], f"c{i}")
        for column, factor in terms.items():
            entries[column].append((f"c{i}", factor))
    file.write("COLUMNS\n")
    were_integers = False
    for i, ((_, _, is_integer), own) in enumerate(zip(columns, entries, strict=True), 1):
        if is_integer != were_integers:
            file.write(f"    MARKER    'MARKER'                 '{'INTORG' if is_integer else 'INTEND'}'\n")
            were_integers = is_integer
        for row, factor in own:
            line("", f"x{i}", row, factor)
    file.write("RHS\n")
    for i, (_, _, side) in enumerate(rows, 1):
        line("", "rhs", f"c{i}", side)
    file.write("BOUNDS\n")
    for i, (lo, hi, _) in enumerate(columns, 1):
        line("MI" if lo == -inf else "LO", "bound", f"x{i}", None if lo == -inf else lo)
        line("PL" if hi == inf else "UP", "bound", f"x{i}", None if hi == inf else hi)
    file.write("ENDATA\n")
