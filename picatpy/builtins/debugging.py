"""Picat's `sys` module: turning the debugger on and off. The debugger is imported only when it is wanted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from picatpy.builtins.streams import Streams
from picatpy.interpreter.program.linker import linker_of
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Quoted, as_atom, as_count
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.types import is_struct

if TYPE_CHECKING:
    from picatpy.inspection.tracer import SpyPoint, Tracer


class Debugging:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.is_interactive = False  # it takes commands from standard input
        self.tracer: Tracer | None = None

    def prepare(self, only: set[SpyPoint] | None = None) -> Tracer:
        """What is linked from now on can be traced, unless it is being profiled."""
        from picatpy.inspection.commands import Commands
        from picatpy.inspection.trace_probes import TraceProbes
        from picatpy.inspection.tracer import Tracer

        if self.tracer is None:
            self.tracer = Tracer(self._machine)
        if self.is_interactive:
            self.tracer.ask = Commands(self._machine.service(Streams).standard_input().line).ask
        linker = linker_of(self._machine)
        if linker.instrument is None:
            linker.instrument = TraceProbes(self.tracer, only)
        return self.tracer

    def between_queries(self) -> None:
        """At the prompt. Once the debugger is off, code is linked without it again."""
        if self.tracer is not None:
            self.tracer.begin_query()
            if self.tracer.mode == "off":
                linker_of(self._machine).instrument = None


starting = Family("sys", on_link=lambda machine: machine.service(Debugging).prepare())
stopping = Family("sys")


@starting.predicate("debug", "trace")
def trace(machine: Machine) -> bool:
    """Turns the debugger on, to show every call."""
    machine.service(Debugging).prepare().set_mode("trace")
    return True


@starting.predicate("spy")
def spy(machine: Machine, point: Quoted) -> bool:
    """Turns the debugger on, to show the calls of `Name` or `Name/Arity` and of the other spy points."""
    if is_struct(point, "/", 2):
        name, arity = as_atom(point.args[0]), as_count(point.args[1])
    else:
        name, arity = as_atom(point), None
    debugging = machine.service(Debugging)
    tracer = debugging.prepare()
    tracer.spy_points.add((name, arity))
    tracer.set_mode("spy")
    if debugging.is_interactive:
        print(f"Spy point set on {name}{'' if arity is None else f'/{arity}'}.")
    return True


@stopping.predicate("nodebug", "notrace")
def no_trace(machine: Machine) -> bool:
    """Turns the debugger off."""
    tracer = machine.service(Debugging).tracer
    if tracer is not None:
        tracer.set_mode("off")
    return True


@stopping.predicate("nospy")
def no_spy(machine: Machine) -> bool:
    """Removes every spy point, and turns the debugger off."""
    tracer = machine.service(Debugging).tracer
    if tracer is not None:
        tracer.spy_points.clear()
    return no_trace(machine)
