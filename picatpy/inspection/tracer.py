"""The debugger's state, and the line that it shows at each port of a call: Call, Exit, Redo and Fail."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from typing import Literal

from picatpy.inspection.goal_text import DEFAULT_PRINT_DEPTH, GoalPrinter, Values
from picatpy.interpreter.nodes.hooks import Switch
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.brief import plain
from picatpy.terms.types import Term

Mode = Literal["off", "trace", "spy"]
Port = Literal["Call", "Exit", "Redo", "Fail"]
SpyPoint = tuple[str, int | None]  # a name, and an arity if only one is meant


class Call:
    """One run of a goal. `goal` is what to print, and `values` gives the free variables in it their names."""

    def __init__(self, name: str, arity: int, where: str, goal: Term, values: Values, is_function: bool) -> None:
        self.name, self.arity, self.where, self.is_function = name, arity, where, is_function
        self.goal, self.values = goal, values
        self.result: Term = None
        self.number = 0
        self.caller: Call | None = None
        self.height = 0  # of the choice points, when it is to be undone
        self.text_at_call = ""

    def chain(self) -> Iterator[Call]:
        """It, and then its callers."""
        call: Call | None = self
        while call is not None:
            yield call
            call = call.caller


def is_spied(points: set[SpyPoint], name: str, arity: int) -> bool:
    return (name, arity) in points or (name, None) in points


class Tracer:
    """With `ask`, it prints on standard output and waits for commands. Without, it prints on standard error."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.ask: Callable[[Tracer, Call, str], None] | None = None
        self.switch = Switch()
        self.mode: Mode = "off"
        self.spy_points: set[SpyPoint] = set()
        self.print_depth = DEFAULT_PRINT_DEPTH
        self.begin_query()

    def begin_query(self) -> None:
        self.set_mode(self.mode)
        self.waits = True  # until the command `r`
        self.current: Call | None = None  # kept only while it asks
        self.skipped: Call | None = None
        self.to_retry: Call | None = None
        self.call_site: tuple[str, Values] | None = None  # of the procedure that is about to start
        self._calls = 0
        self._numbers: dict[int, int] = {}

    def set_mode(self, mode: Mode) -> None:
        self.mode = mode
        self.switch.is_on = mode != "off"
        self.creeps = mode == "trace"  # or else only spy points are shown

    def watches(self, name: str, arity: int) -> bool:
        """Whether the call that is about to start needs its ports."""
        if not self.switch.is_on or (self.current is not None and self._is_skipped(self.current)):
            return False
        return self.creeps or self.ask is not None or is_spied(self.spy_points, name, arity)

    def number(self, call: Call) -> None:
        self._calls += 1
        call.number, call.caller = self._calls, self.current

    def make_current(self, call: Call | None) -> None:
        """On the trail, so that backtracking and `catch` put the right one back."""
        if self.ask is not None:
            self.machine.trail.assign(self, "current", call)

    def port(self, port: Port, call: Call) -> None:
        if call is self.skipped and port != "Redo":
            self.skipped, self.creeps = None, True
        if not self.switch.is_on or self._is_skipped(call):
            return
        if not (self.creeps or is_spied(self.spy_points, call.name, call.arity)):
            return
        text = call.text_at_call if port == "Fail" and call.text_at_call else self.text(call, port)
        if port == "Call":
            call.text_at_call = text
        line = plain(f"   {port}: ({call.number}) {text}{call.where}")
        if self.ask is None:
            sys.stdout.flush()
            sys.stderr.write(line + "\n")
        elif self.waits and port in ("Call", "Redo"):
            self.ask(self, call, line)
        else:
            print(line)

    def text(self, call: Call, port: Port) -> str:
        text = self._printed(call.goal, call)
        if not call.is_function:
            return text
        return f"{text} = {self._printed(call.result, call) if port in ('Exit', 'Redo') else '?'}"

    def _printed(self, term: Term, call: Call) -> str:
        return GoalPrinter(self.print_depth, call.values, self._numbers).text(term)

    def _is_skipped(self, call: Call) -> bool:
        return self.skipped is not None and self.skipped in call.chain()
