"""The global constraints that have clauses of their own."""

from picatpy.solver.engines.sat.flatten.compiler import GlobalEncoder
from picatpy.solver.engines.sat.globals import all_different, circuit, connected, cumulative, lookups, regular

ENCODERS: dict[str, GlobalEncoder] = {
    "AllDifferent": all_different.encode,
    "AllDistinct": all_different.encode,
    "Connected": connected.encode,
    "Cumulative": cumulative.encode,
    "Element": lookups.encode_element,
    "OneCycle": circuit.encode,
    "Regular": regular.encode,
    "Table": lookups.encode_table,
}
