"""The global constraints that have clauses of their own."""

from picatpy.solver.engines.sat.flatten.compiler import GlobalEncoder
from picatpy.solver.engines.sat.globals import all_different, circuit, connected, cumulative, lookups, regular
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.model.globals.connectivity import Connected
from picatpy.solver.model.globals.different import AllDifferent, AllDistinct
from picatpy.solver.model.globals.scheduling import Cumulative
from picatpy.solver.model.globals.tables import Element, Table

ENCODERS: dict[type, GlobalEncoder] = {
    AllDifferent: all_different.encode,
    AllDistinct: all_different.encode,
    Connected: connected.encode,
    Cumulative: cumulative.encode,
    Element: lookups.encode_element,
    OneCycle: circuit.encode,
    Regular: regular.encode,
    Table: lookups.encode_table,
}
