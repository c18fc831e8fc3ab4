"""Picat's `sys` module: time, statistics and leaving."""

from __future__ import annotations

import gc
import os
import sys
import time

from picatpy.builtins.maps import TableMaps
from picatpy.builtins.streams import Streams
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Count, Goal, Name
from picatpy.interpreter.runtime.cursors import Alternatives
from picatpy.interpreter.runtime.deadlines import Deadlines
from picatpy.interpreter.runtime.machine import CallbackChoice, Machine
from picatpy.interpreter.runtime.states import Callback, Step
from picatpy.interpreter.runtime.table_area import TableArea
from picatpy.interpreter.runtime.tabling import Fixpoint
from picatpy.terms.errors import Halt, PicatError
from picatpy.terms.lists import make_list
from picatpy.terms.types import Term

system = Family("sys")

_OVERVIEW = """\
X = 6 * 7             a query; at `?`, type `;` for the next answer
double(N) = 2 * N.    a rule, which ends with a dot; those typed in a row add up
import sat.           a module
cl("file.pi")         load a program
help(sort)            describe a builtin, a construct, a module, or a predicate of yours
trace                 step through the queries that follow, until `notrace`
profile(Goal)         see where the time of a goal goes
halt                  leave; so does Ctrl-D
Tab completes a name, and Ctrl-C stops a query."""


def _cpu_seconds() -> float:
    """With that of finished workers, which do the solving of hard models."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _print_time_since(start: float, ending: str = "") -> None:
    sys.stdout.write(f"\nCPU time {round(_cpu_seconds() - start, 3)} seconds.{ending}\n\n")


@system.predicate("time")
def timed(machine: Machine, goal: Goal) -> bool:
    """Calls Goal once, and prints the CPU time that it took."""
    start = _cpu_seconds()
    succeeded = machine.call_once(goal)
    _print_time_since(start)
    return succeeded


@system.control("time2")
def timed_answers(machine: Machine, goal: Goal) -> Step:
    """Prints the CPU time at each answer of Goal; and when there are no more, prints it and succeeds, as in Picat."""
    start, backtracks = _cpu_seconds(), machine.backtracks

    def report() -> Step:
        _print_time_since(start, f" Backtracks: {machine.backtracks - backtracks}")
        return machine.proceed()

    machine.push(CallbackChoice(machine, report))
    machine.then(Callback(report))
    return machine.start(goal)


@system.predicate("time_out")
def time_out(machine: Machine, goal: Goal, milliseconds: Count, result: Term) -> bool:
    """Calls Goal once; Result is `success`, or `time_out` if it was stopped at the limit."""
    finished = machine.service(Deadlines).run_within(milliseconds / 1000, lambda: machine.call_once(goal))
    return finished is not False and machine.unify(result, "success" if finished else "time_out")


class Stopwatch:
    def __init__(self, machine: Machine) -> None:
        self.last_reading = 0

    def runtime(self) -> Term:
        before, self.last_reading = self.last_reading, round(_cpu_seconds() * 1000)
        return make_list([self.last_reading, self.last_reading - before])


def _statistics(machine: Machine, key: Term = None) -> dict[str, Term]:
    """Picat's memory areas have no counterpart here, and read as empty."""
    areas = {area: make_list([0, 0]) for area in ("program", "heap", "control", "trail", "table")}
    runtime = machine.service(Stopwatch).runtime() if type(key) is not str or key == "runtime" else None
    collections = sum(generation["collections"] for generation in gc.get_stats())
    counts = {"table_blocks": 0, "gc": collections, "backtracks": machine.backtracks, "gc_time": 0}
    return {"runtime": runtime, **areas, **counts}


@system.nondeterministic("statistics")
def statistic(machine: Machine, key: Term, value: Term) -> Alternatives:
    """Each statistic in turn. That of `runtime` is [milliseconds in all, milliseconds since it was last read]."""
    known = _statistics(machine, key)
    if type(key) is str:
        return key in known and machine.unify(value, known[key])
    for pair in known.items():
        yield machine.trail.unify_all([key, value], list(pair))
    return False


@system.function("statistics_all")
def statistics_all(machine: Machine) -> Term:
    """Every statistic, as [Key, Value]."""
    return make_list([make_list(list(pair)) for pair in _statistics(machine).items()])


@system.predicate("statistics")
def statistics(machine: Machine) -> bool:
    """Prints the time used and the size of the tables."""
    calls = sum(subgoals.size for subgoals in machine.service(Fixpoint).subgoals)
    print(f"CPU time: {_cpu_seconds():.3f} seconds\nTabled calls: {calls}")
    return True


@system.predicate("initialize_table")
def initialize_table(machine: Machine) -> bool:
    """Forgets every tabled answer, and empties the table maps."""
    for subgoals in machine.service(Fixpoint).subgoals:
        subgoals.clear()
    machine.service(TableArea).clear()
    for table in machine.service(TableMaps).maps.values():
        table.entries.clear()
    return True


@system.predicate("garbage_collect")
def garbage_collect(size: Term = None) -> bool:
    """Does nothing: memory is freed as soon as it can be."""
    return True


@system.predicate("nolog")
def nolog() -> bool:
    """Does nothing: there is no log to turn off."""
    return True


@system.predicate("help")
def overview() -> bool:
    """Prints how to use the prompt."""
    print(_OVERVIEW)
    return True


@system.predicate("halt", "exit")
def halt() -> bool:
    """Ends the program."""
    raise Halt


@system.predicate("abort")
def abort() -> bool:
    """Throws `abort`."""
    raise PicatError("abort")


@system.function("command")
def command(machine: Machine, line: Name) -> Term:
    """Runs a shell command, and gives its wait status."""
    sys.stdout.flush()
    machine.service(Streams).flush()
    return os.system(line)
