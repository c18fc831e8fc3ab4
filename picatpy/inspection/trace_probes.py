"""Puts the debugger's probes into a program as it is linked.

The program's own procedures get their ports where they start, so it does not matter who calls them. Every other goal
gets its ports where it is written.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from picatpy.inspection.goal_text import Values, loop_header, written_goal
from picatpy.inspection.ports import enter_steps, leave_steps, run_determinate
from picatpy.inspection.tracer import Call, SpyPoint, Tracer, is_spied
from picatpy.inspection.values import Verbatim
from picatpy.interpreter.nodes.hooks import Hook
from picatpy.interpreter.program.modules import Definition
from picatpy.interpreter.resolve.code import Code, Probe, ResolvedProcedure, constant, probed, sequence
from picatpy.interpreter.resolve.determinism import is_determinate
from picatpy.interpreter.resolve.headers import as_iterator
from picatpy.interpreter.runtime.procedure import Procedure
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Callback, Executable, Step
from picatpy.interpreter.runtime.tabling import CallTable
from picatpy.syntax.source import Place
from picatpy.syntax.tree import Node, is_hidden

_SIMPLE_GOALS = ("unify", "compare", "store", "assign", "update")
_SETTING_UP = ("cl", "load", "debug", "nodebug", "trace", "notrace", "spy", "nospy", "help", "halt", "exit")
_LOOPS = ("foreach", "while", "do", "comprehension")


def _where(place: Place) -> str:
    """Nothing for the query itself, whose source has a name such as `<prompt>`."""
    return "" if place.source.name in ("<prompt>", "<goal>") else f"  at {place.source.name}:{place.line}"


class TraceProbes:
    """A linker's instrument. With `only`, all else runs at full speed, and so can never be shown."""

    def __init__(self, tracer: Tracer, only: set[SpyPoint] | None = None) -> None:
        self._tracer = tracer
        self._only = only

    def _wants(self, name: str, arity: int) -> bool:
        return self._only is None or is_spied(self._only, name, arity)

    def rewrite(self, definition: Definition, procedure: ResolvedProcedure) -> None:
        if procedure.is_library:
            return
        for syntax, rule in zip(definition.rules, procedure.rules, strict=True):
            if rule.body.kind != "fact":
                loops = {_first_iterator(node): node for node in syntax.walk() if node.kind in _LOOPS}
                rule.guard, rule.body = self._with_probes(rule.guard, loops), self._with_probes(rule.body, loops)

    def _with_probes(self, original: Code, loops: dict[Node | None, Node]) -> Code:
        code, site = original.with_args([self._with_probes(arg, loops) for arg in original.args]), original.site
        if code.kind == "block" and code.args[1].kind == "collected" and is_determinate(code):
            site = original.args[0].args[-1].first_site() or site
            if (loop := loops.get(site and site.node)) is not None and self._wants(loop.kind, 0):
                return probed(_Loop(self._tracer, original, site, loop), code)
        if site is None or site.place.source.is_library:
            return code
        if code.kind in ("foreach", "while"):
            loop = site.node if code.kind == "while" else loops.get(site.node)
            if loop is None or loop.kind == "comprehension" or not self._wants(loop.kind, 0):
                return code
            return probed(_Loop(self._tracer, original, site, loop), code)
        if code.kind == "dynamic" or (code.kind == "call" and not code.value.is_library):
            return self._with_call_site(code, original)
        if code.kind not in ("builtin", "call", *_SIMPLE_GOALS) or not _is_worth_showing(code):
            return code
        goal = _WrittenGoal(self._tracer, original, site)
        return probed(goal, code) if self._wants(goal.name, goal.arity) else code

    def _with_call_site(self, call: Code, original: Code) -> Code:
        if call.kind == "call" and not self._wants(call.value.ready.name, call.value.ready.arity):
            return call
        note = _CallSite(self._tracer, original, call.site)
        if call.args:
            return call.with_args([*call.args[:-1], probed(note, call.args[-1])])
        goals = [probed(note, constant(True)), call]
        return Code("block", None, goals) if call.value.ready.is_function else sequence(goals)

    def wrap(self, definition: Definition, procedure: Procedure, table: CallTable | None) -> None:
        if table is not None:
            table.may_skip_runs = False  # or a call would be shown without its caller
        place = definition.rules[0].head.place
        is_own = not place.source.is_library or (definition.is_volatile and not definition.module.is_standard)
        if is_own and not definition.is_anonymous and self._wants(procedure.name, procedure.arity):
            _ProcedurePorts(self._tracer, procedure, place)


def _first_iterator(loop: Node) -> Node | None:
    return next((part for part in loop.args[1:] if as_iterator(part)), None)


def _is_worth_showing(code: Code) -> bool:
    """Not operators on values, commands to the system, or what a translation has added."""
    node = code.site.node
    if code.kind in _SIMPLE_GOALS:
        is_added = any(part.kind == "variable" and is_hidden(part.value) for part in node.args)
        return len(node.args) == 2 and not (is_added and not code.site.rule.name)
    if code.kind == "builtin" and (code.value.name in _SETTING_UP or code.value.name[0] == "$"):
        return False
    if _is_function(code) and not is_determinate(code):  # it is moved out of its expression as it is built
        return False
    return node.kind in ("call", "dot", "constant", "operation") and node.value != "++" and node.value[:1] != "$"


def _is_function(code: Code) -> bool:
    if code.kind == "builtin":
        return bool(code.value.style == "function")
    return code.kind == "block" or (code.kind == "call" and code.value.ready.is_function)


class _AtSite(Probe):
    def __init__(self, tracer: Tracer, code: Code, site: Site) -> None:
        self.tracer, self.code, self.site = tracer, code, site

    @cached_property
    def where(self) -> str:
        return _where(self.site.place)

    @cached_property
    def _slots(self) -> tuple[set[int], set[int]]:
        """Those of the variables that are known before the code, and of those that it meets first."""
        parts = list(self.code.walk())
        new = {part.value for part in parts if part.kind in ("fresh", "store")}
        return {part.value for part in parts if part.kind == "slot"} - new, new

    def values(self, frame: Frame, with_new: bool) -> Values:
        names, (known, new) = self.site.rule.names, self._slots
        slots = sorted(known | new if with_new else known)
        return {names[slot]: frame[slot] for slot in slots if slot in names and frame[slot] is not None}


class _CallSite(_AtSite):
    """Once the arguments are known, it tells the callee where it is called, and what the variables are named there."""

    def around(self, node: Executable) -> Executable:
        return Hook(self.tracer.switch, self._run, node)

    def _run(self, argument: Executable, frame: Frame) -> Any:
        value = argument.run(frame)
        self.tracer.call_site = self.where, self.values(frame, with_new=True)
        return value


class _WrittenGoal(_AtSite):
    def __init__(self, tracer: Tracer, code: Code, site: Site) -> None:
        super().__init__(tracer, code, site)
        self.name, self.arity = str(site.node.value), len(code.args) if code.kind in ("builtin", "call") else 2

    def describe(self, frame: Frame) -> Call:
        values = self.values(frame, with_new=False)
        goal = written_goal(self.site.node, values)
        return Call(self.name, self.arity, self.where, goal, values, _is_function(self.code))

    def update(self, call: Call, frame: Frame) -> None:
        """For the Exit port."""
        code, node, assigned = self.code, self.site.node, None
        if code.kind in ("store", "assign") and node.args[0].value == self.site.rule.names.get(code.value):
            assigned = frame[code.value]
        earlier = call.values if code.kind in ("builtin", "call") else {}  # a slot may keep a former answer's value
        call.values = self.values(frame, with_new=True) | earlier
        call.goal = written_goal(node, call.values, assigned)

    def around(self, node: Executable) -> Executable:
        return Hook(self.tracer.switch, self._run, node)

    def _run(self, node: Executable, frame: Frame) -> Any:
        self.tracer.call_site = None
        if not self.tracer.watches(self.name, self.arity):
            return node.run(frame)

        def run(call: Call) -> Any:
            outcome = node.run(frame)
            if outcome is not False:
                self.update(call, frame)
            return outcome

        return run_determinate(self.tracer, partial(self.describe, frame), run, frame)

    def around_steps(self, build: Callable[[Step], Step], after: Step, slot: int) -> Step:
        tracer, machine = self.tracer, self.tracer.machine

        def enter() -> Step:
            tracer.call_site = machine.frame[slot] = None
            if not tracer.watches(self.name, self.arity):
                return steps
            call = self.describe(machine.frame)
            tracer.number(call)
            return enter_steps(tracer, call, start, lambda: self.describe(machine.frame))

        def start(call: Call) -> Step:
            machine.frame[slot] = call
            return steps

        def leave() -> Step:
            if (call := machine.frame[slot]) is not None:
                self.update(call, machine.frame)
                leave_steps(tracer, call)
            return after

        steps = build(Callback(leave))
        return Callback(enter)


class _Loop(_WrittenGoal):
    def __init__(self, tracer: Tracer, code: Code, site: Site, loop: Node) -> None:
        super().__init__(tracer, code, site)
        self.name, self.arity, self._loop = loop.kind, 0, loop

    @cached_property
    def _header(self) -> Verbatim:
        return Verbatim(loop_header(self._loop))

    def describe(self, frame: Frame) -> Call:
        return Call(self.name, 0, self.where, self._header, {}, _is_function(self.code))

    def update(self, call: Call, frame: Frame) -> None:
        pass


class _ProcedurePorts:
    """It puts itself before the procedure's code."""

    def __init__(self, tracer: Tracer, procedure: Procedure, place: Place) -> None:
        self._tracer, self._procedure, self._place, self._start = tracer, procedure, place, procedure.start
        if procedure.is_determinate:
            procedure.body = Hook(tracer.switch, self._run, procedure.body)
        else:
            procedure.start = Callback(self._enter)

    @cached_property
    def _where(self) -> str:
        return "" if self._place.source.is_library else _where(self._place)

    def _description(self, frame: Frame) -> Callable[[], Call] | None:
        """None if the call is not watched. One that the library makes is shown at the procedure's own first line."""
        tracer, procedure = self._tracer, self._procedure
        call_site, tracer.call_site = tracer.call_site, None
        if not tracer.watches(procedure.name, procedure.arity):
            return None
        where, values = call_site or (self._where, {})
        goal = procedure.call_term(frame)
        return partial(Call, procedure.name, procedure.arity, where, goal, values, procedure.is_function)

    def _run(self, body: Executable, frame: Frame) -> Any:
        describe = self._description(frame)
        if describe is None:
            return body.run(frame)

        def run(_: Call) -> Any:
            outcome = body.run(frame)
            return self._finish_last_calls(outcome) if type(outcome) is list else outcome

        return run_determinate(self._tracer, describe, run, frame)

    def _finish_last_calls(self, outcome: Frame) -> Any:
        """The Exit port comes after them, so here they take stack, and count towards the depth."""
        depth = self._tracer.machine.depth
        depth.calls += 1
        try:
            if depth.calls <= depth.edge:
                return self._procedure.last_calls(outcome)
            return depth.go_on(self._procedure.last_calls, outcome)
        finally:
            depth.calls -= 1

    def _enter(self) -> Step:
        tracer, machine = self._tracer, self._tracer.machine
        describe = self._description(machine.frame)
        if describe is None:
            return self._start

        def start(call: Call) -> Step:
            machine.then(Callback(partial(leave, call)))
            return self._start

        def leave(call: Call) -> Step:
            call.result = machine.result
            leave_steps(tracer, call)
            return machine.proceed()

        call = describe()
        tracer.number(call)
        return enter_steps(tracer, call, start, describe)
