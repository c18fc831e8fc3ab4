"""Puts the profiler's nodes into a program as it is linked."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from copy import copy
from functools import partial
from itertools import accumulate

from picatpy.inspection.profile import Profile
from picatpy.interpreter.nodes.profiling import SAME_LINE, BeginActivity, MarkLine, ProfiledBody, ProfiledStart, Row
from picatpy.interpreter.program.modules import Definition
from picatpy.interpreter.resolve.code import Code, Kind, Probe, ResolvedProcedure, constant, goals_of, probed, sequence
from picatpy.interpreter.resolve.determinism import makes_choices
from picatpy.interpreter.runtime.builtin import Builtin
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Procedure
from picatpy.interpreter.runtime.states import Executable
from picatpy.interpreter.runtime.tabling import CallTable
from picatpy.syntax.source import Place, Source

# Which of the args are goals.
_GOALS: dict[Kind, tuple[int, ...]] = {
    **dict.fromkeys(("conditional", "block", "findall", "closure", "not", "once"), (0,)),
    "if": (0, 1, 2),
    "or": (0, 1),
    "while": (0, 1),
    "catch": (1, 2),
    "foreach": (2,),
}
_SOLVER_FAMILIES = ("constraints", "sat", "cp", "mip")
_PLANS = ("search", "nearest_goal")
_SOLVES = ("solve", "solve_all", "solve_suspended", "indomain", "indomain_down")


class _Around(Probe):
    def __init__(self, make: Callable[[Executable], Executable]) -> None:
        self._make = make

    def around(self, node: Executable) -> Executable:
        return self._make(node)


def _posts(code: Code) -> bool:
    if code.kind != "builtin" or not code.args:
        return False
    builtin: Builtin = code.value
    is_action = builtin.style == "predicate" and builtin.takes_machine
    return is_action and builtin.family.module in _SOLVER_FAMILIES and builtin.name not in _SOLVES


class ProfileProbes:
    """A linker's instrument. What the library does counts as time of the line that called it."""

    def __init__(self, machine: Machine, profile: Profile) -> None:
        self._machine, self._profile, self._whereabouts = machine, profile, profile.whereabouts
        self._line_starts: dict[Source, list[int]] = {}
        self._first_line = SAME_LINE  # of the procedure that is being built

    def _line(self, place: Place) -> int:
        source = place.source
        if source.is_library:
            return SAME_LINE
        if source not in self._line_starts:
            self._line_starts[source] = [0, *accumulate(len(line) + 1 for line in source.text.split("\n"))]
        return bisect_right(self._line_starts[source], place.offset)

    def rewrite(self, definition: Definition, procedure: ResolvedProcedure) -> None:
        # The last rule is usually the busy one. A call begins on its line, which then needs no mark of its own.
        last = sequence([procedure.rules[-1].guard, procedure.rules[-1].body]).first_site()
        self._first_line = self._line(definition.rules[-1].head.place if last is None else last.place)
        is_known = procedure.runs_directly
        for rule in procedure.rules:
            if rule.body.kind != "fact":
                rule.guard, line = self._marked(rule.guard, self._first_line if is_known else None)
                is_known = is_known and line == self._first_line
                rule.body = self._marked(rule.body, line)[0]

    def _marked(self, goal: Code, line: int | None) -> tuple[Code, int | None]:
        """The goal with its marks. `line` is the one that is marked before it, if known; the one after it is given."""
        goals = []
        for part in goals_of(goal):
            site = part.first_site()
            if site is not None and self._line(site.place) != line:
                line = self._line(site.place)
                goals.append(self._mark(line))
            if not self._stays(part, line):
                goals.append(self._marked_within(part))
                goals += [self._mark(SAME_LINE)] if _posts(part) else []
                line = line if _posts(part) and all(self._stays(arg, line) for arg in part.args) else None
            else:
                goals.append(part)
        return sequence(goals), line

    def _stays(self, code: Code, line: int | None) -> bool:
        """Whether it is all on the line, and leaves the context as it was."""
        for part in code.walk():
            if makes_choices(part) or _posts(part) or (part.kind == "builtin" and self._is_timed(part.value)):
                return False
            goals = part.args if part.kind == "sequence" else [part.args[at] for at in _GOALS.get(part.kind, ())]
            if any(self._line_of(goal) not in (line, None) for goal in goals):
                return False
        return True

    def _line_of(self, code: Code) -> int | None:
        site = code.first_site()
        return None if site is None else self._line(site.place)

    def _mark(self, line: int) -> Code:
        return probed(_Around(lambda _: MarkLine(self._whereabouts, line)), constant(True))

    def _marked_within(self, code: Code) -> Code:
        goals = _GOALS.get(code.kind, ())
        args = [
            self._marked(arg, None)[0] if at in goals else self._marked_within(arg) for at, arg in enumerate(code.args)
        ]
        if _posts(code):
            args[-1] = probed(_Around(partial(BeginActivity, self._whereabouts, self._profile.posting)), args[-1])
        elif code.kind == "builtin" and self._is_timed(code.value):
            return Code("builtin", self._timed(code.value), args, code.site)
        return code.with_args(args)

    def _is_timed(self, builtin: Builtin) -> bool:
        """Those that solve, and those that may call the program back."""
        if builtin.family.module in _SOLVER_FAMILIES:
            return builtin.name in _SOLVES
        takes_goal = any(kind == "Goal" for _, kind in builtin.parameters)
        return takes_goal or (builtin.family.module == "planner" and builtin.name in _PLANS)

    def _timed(self, builtin: Builtin) -> Builtin:
        timed = copy(builtin)
        timed.counting = None
        if builtin.name not in _SOLVES:
            timed.implementation = partial(self._profile.hosting, builtin.implementation)
        elif builtin.style == "nondeterministic":
            timed.implementation = partial(self._profile.solving_in_turn, builtin.implementation)
        else:
            timed.implementation = partial(self._profile.solving_once, builtin.implementation)
        return timed

    def wrap(self, definition: Definition, procedure: Procedure, table: CallTable | None) -> None:
        place, row = definition.rules[0].head.place, None
        if not (definition.is_anonymous or definition.module.is_standard):
            module = "" if definition.module.name == "glb" else definition.module.name + "."
            name = f"{module}{procedure.name.rstrip()}/{procedure.arity}"
            row = self._profile.row(name, place.source.name, self._line(place), table)
        self._wrap(procedure, row, is_host=table is not None)
        if table is not None:
            self._wrap(table.rules, None, is_host=False)

    def _wrap(self, procedure: Procedure, row: Row | None, is_host: bool) -> None:
        procedure.blank.append(None)
        if procedure.is_determinate:
            procedure.body = ProfiledBody(self._whereabouts, row, self._first_line, procedure.body, is_host)
            row, is_host = None, False  # its start runs that body
        procedure.start = ProfiledStart(self._machine, self._whereabouts, row, procedure.start, is_host)
