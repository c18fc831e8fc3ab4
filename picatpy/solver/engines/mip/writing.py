"""The LP and MPS formats, in the dialects that Cbc, GLPK and HiGHS all read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from math import inf
from typing import NamedTuple, TextIO

from picatpy.solver.engines.mip.program import LinearProgram

_TERMS_IN_LINE = 8  # some readers limit a line's length
_LONGEST_NAME = 80  # Cbc allows 100, and a number may have to be added
_LONGEST_COMMENT = 200
_BRACKETS = str.maketrans("[]", "()", "'\"")
_KEYWORDS = re.compile(  # what some reader would take for a section, a number or its own name for the objective
    r"m(in|ax)(imi[sz]e|imum)?|subject|such|st\.?|s\.t\.|bounds?|gen(erals?)?|int(egers?)?|bin(ary|aries)?|semis?|sos|end"
    r"|free|name|rows|columns|rhs|ranges|endata|marker|obj(sense|name)?|[qc]section|qc?matrix|quadobj|sets|indicators"
    r"|(inf|nan|e[0-9]|[0-9.,(]).*|",
    re.IGNORECASE,
)


class Names(NamedTuple):
    """The user's own. Other columns are x1, x2... and other rows c1, c2..."""

    columns: dict[int, str]
    rows: Sequence[str | None]


class _Plain(NamedTuple):
    """A program whose rows each have one side and a term, and whose cost has no constant."""

    columns: list[tuple[str, float, float, bool]]
    rows: list[tuple[str, dict[int, float], str, float]]
    cost: dict[int, float]
    notes: list[str]  # on the names that had to be changed


def _spelt(wanted: Sequence[str | None], letter: str, notes: list[str]) -> list[str]:
    """Names that all differ, and that no reader takes for anything else. One that is fit to use stays as it is."""

    def safe(name: str) -> str:
        word = re.sub(r"[^A-Za-z0-9_.,()]", "_", name.translate(_BRACKETS).replace(", ", ","))[:_LONGEST_NAME]
        return "_" + word if _KEYWORDS.fullmatch(word) else word

    stems = [f"{letter}{place + 1}" if name is None else safe(name) for place, name in enumerate(wanted)]
    taken, repeats, spelt = set[str](), Counter[str](), list(stems)
    for place in sorted(range(len(stems)), key=lambda each: stems[each] != wanted[each]):
        while spelt[place] in taken:
            repeats[stems[place]] += 1
            spelt[place] = f"{stems[place]}_{repeats[stems[place]] + 1}"
        taken.add(spelt[place])
        if wanted[place] not in (None, spelt[place]):
            notes.append(f"{spelt[place]} is {wanted[place]!a}"[:_LONGEST_COMMENT])
    return spelt


def _plain(program: LinearProgram, sign: int, names: Names | None) -> _Plain:
    """Where there are constants, one more column, which is fixed at 1, carries them."""
    program, names = program.without_endless_bounds(), names or Names({}, [None] * len(program.rows))
    one, rows, row_names, notes = len(program.lows), [], [], list[str]()
    for name, (terms, lo, hi) in zip(names.rows, program.rows, strict=True):
        for relation, side in [("=", lo)] if lo == hi else [(">=", lo), ("<=", hi)]:
            if abs(side) != inf:
                rows.append((terms or {one: 0}, relation, side))
                row_names.append(name)
    if not rows:
        rows, row_names = [({one: 1}, "=", 1)], [None]
    cost = dict.fromkeys(range(one), 0.0) | {column: sign * factor for column, factor in program.cost.terms.items()}
    columns = list(zip(program.lows, program.highs, program.is_integer, strict=True))
    if program.cost.constant or any(one in terms for terms, _, _ in rows):
        columns.append((1, 1, False))
        cost[one] = sign * program.cost.constant
    column_names = _spelt([names.columns.get(column) for column in range(len(columns))], "x", notes)
    return _Plain(
        [(name, *column) for name, column in zip(column_names, columns, strict=True)],
        [(name, *row) for name, row in zip(_spelt(row_names, "c", notes), rows, strict=True)],
        cost,
        notes,
    )


def _number(value: float) -> str:
    if abs(value) == inf:
        return "-inf" if value < 0 else "+inf"
    return str(int(value)) if value == int(value) else repr(float(value))


def write_lp(file: TextIO, program: LinearProgram, maximize: bool, names: Names | None = None) -> None:
    """If it is to `maximize`, the program's cost is the negated objective."""
    columns, rows, cost, notes = _plain(program, -1 if maximize else 1, names)

    def total(terms: dict[int, float]) -> str:
        parts = [f"{'-' if a < 0 else '+'} {_number(abs(a))} {columns[column][0]}" for column, a in terms.items()]
        return "\n   ".join(" ".join(parts[i : i + _TERMS_IN_LINE]) for i in range(0, len(parts), _TERMS_IN_LINE))

    file.writelines(f"\\ {note}\n" for note in notes)
    file.write(f"{'Maximize' if maximize else 'Minimize'}\n obj: {total(cost)}\nSubject To\n")
    file.writelines(f" {name}: {total(terms)} {relation} {_number(side)}\n" for name, terms, relation, side in rows)
    file.write("Bounds\n")
    file.writelines(f" {_number(lo)} <= {name} <= {_number(hi)}\n" for name, lo, hi, _ in columns)
    if integers := [f" {name}\n" for name, _, _, is_integer in columns if is_integer]:
        file.writelines(["General\n", *integers])
    file.write("End\n")


def write_mps(file: TextIO, program: LinearProgram, maximize: bool, names: Names | None = None) -> None:
    """The format has no portable way to maximise, so the cost stays negated. Short fields are in their fixed places."""

    def line(kind: str, first: str, second: str = "", value: float | None = None) -> None:
        file.write(f" {kind:2} {first:8}  {second:8}  {'' if value is None else _number(value)}".rstrip() + "\n")

    columns, rows, cost, notes = _plain(program, 1, names)
    entries = [[("obj", cost[column])] for column in range(len(columns))]
    file.writelines(f"* {note}\n" for note in notes)
    file.write("* The objective is negated: it is to be maximised.\n" * maximize + "NAME          picatpy\nROWS\n")
    line("N", "obj")
    for name, terms, relation, _ in rows:
        line({"=": "E", ">=": "G", "<=": "L"}[relation], name)
        for column, factor in terms.items():
            entries[column].append((name, factor))
    file.write("COLUMNS\n")
    were_integers = False
    for (name, _, _, is_integer), own in zip([*columns, ("", 0, 0, False)], [*entries, []], strict=True):
        if is_integer != were_integers:
            file.write(f"    MARKER    'MARKER'                 '{'INTORG' if is_integer else 'INTEND'}'\n")
            were_integers = is_integer
        for row, factor in own:
            line("", name, row, factor)
    file.write("RHS\n")
    for name, _, _, side in rows:
        line("", "rhs", name, side)
    file.write("BOUNDS\n")
    for name, lo, hi, _ in columns:
        line("MI" if lo == -inf else "LO", "bound", name, None if lo == -inf else lo)
        line("PL" if hi == inf else "UP", "bound", name, None if hi == inf else hi)
    file.write("ENDATA\n")
