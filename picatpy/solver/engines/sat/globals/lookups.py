"""Tables and element (sections 4.3 and 4.4)."""

from __future__ import annotations

from picatpy.solver import model as m
from picatpy.solver.engines.sat.encode import tables
from picatpy.solver.engines.sat.encode.cnf import Unless
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.model.globals.tables import Element, Table


def encode_table(compiler: Compiler, table: Table, unless: Unless) -> None:
    tables.encode(compiler.cnf, [compiler.view(arg) for arg in table.args], table.rows.all, table.allowed, unless)


def encode_element(compiler: Compiler, element: Element, unless: Unless) -> None:
    if (table := element.as_table()) is not None:
        compiler.post(table, unless)
        return
    views, entries = [compiler.view(index) for index in element.indices], element.entries
    choices = {key: [view.equals(i) for view, i in zip(views, key, strict=True)] for key in entries}
    tables.encode(compiler.cnf, views, list(entries), True, unless)
    for key, entry in entries.items():
        compiler.post(m.eq(element.result, entry), (*unless, *[-literal for literal in choices[key]]))
