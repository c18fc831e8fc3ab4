"""What building the nodes of one rule needs. The files `build_*.py` choose the nodes, a family each."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

from picatpy.interpreter.nodes.control import Attempt, Nested, Sequence
from picatpy.interpreter.nodes.searches import Once
from picatpy.interpreter.nodes.values import Constant
from picatpy.interpreter.resolve.code import Code, ResolvedProcedure, ResolvedRule, goals_of, sequence
from picatpy.interpreter.resolve.determinism import is_determinate, is_pure, reaches
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.states import FINISH, Executable, Step
from picatpy.terms.limits import COMPILED

_LEVELS_PER_CALL = 12  # of nodes inside each other; they take about as much of the C stack as a call may
_LONGEST_SEQUENCE = 4


class NodeBuilder(ABC):
    def __init__(self, machine: Machine, procedure: ResolvedProcedure, rule: ResolvedRule) -> None:
        self.machine = machine
        self.trail = machine.trail
        self.procedure = procedure
        self.size = rule.size
        self._level = 0
        self._temporaries: list[int] = []
        self.temporaries_in_use = 0
        self.tries_words = COMPILED  # except within an expression that does
        codes = [*rule.guard.walk(), *rule.body.walk()]
        shortened = [code.value.slot for code in codes if code.kind == "shorten" and code.value.is_read]
        self.spares = {slot: self.new_slot() for slot in dict.fromkeys(shortened)}

    @abstractmethod
    def node(self, code: Code) -> Executable:
        """For determinate code."""

    @abstractmethod
    def steps(self, goal: Code, after: Step) -> Step:
        """For any goal. What follows it is `after`."""

    def new_slot(self) -> int:
        self.size += 1
        return self.size - 1

    def temporary(self) -> int:
        """A slot that is free again once the caller has put `temporaries_in_use` back."""
        if self.temporaries_in_use == len(self._temporaries):
            self._temporaries.append(self.new_slot())
        self.temporaries_in_use += 1
        return self._temporaries[self.temporaries_in_use - 1]

    def nodes(self, codes: list[Code]) -> list[Executable]:
        return [self.node(code) for code in codes]

    def one_level_down(self, build: Callable[[], Executable]) -> Executable:
        self._level += 1
        node = build()
        self._level -= 1
        return Nested(self.machine.depth, node) if (self._level + 1) % _LEVELS_PER_CALL == 0 else node

    def once(self, goal: Code) -> Executable:
        """The first answer of any goal. If it fails, its bindings are not undone."""
        if is_determinate(goal):
            return self.node(goal)
        parts = goals_of(goal)
        count = next(position for position, part in enumerate(parts) if not is_determinate(part))
        if count and not any(part.kind == "mark" for part in parts):
            return self.node(sequence([*parts[:count], Code("once", None, [sequence(parts[count:])])]))
        return Once(self.machine, self.steps(goal, FINISH))

    def test(self, goal: Code, keeps: bool = True) -> Executable:
        """The first answer of any goal, with nothing changed if it fails."""
        node = self.once(goal)
        return node if is_pure(goal) else Attempt(self.trail, node, keeps)

    def is_recursive(self, callee: ResolvedProcedure) -> bool:
        """Only such a last call drops its caller. Others keep theirs, which error messages can then name."""
        return reaches(callee, self.procedure)

    def weight_of_call(self, callee: ResolvedProcedure) -> int:
        """A builtin does not count towards the depth just because it is written in Picat."""
        return 0 if callee.is_library and not self.procedure.is_library else 1


def in_turn(goals: list[Executable]) -> Executable:
    """A long run of goals becomes a balanced tree, so that it takes little stack."""
    if len(goals) <= 1:
        return goals[0] if goals else Constant(True)
    if len(goals) <= _LONGEST_SEQUENCE:
        return Sequence(goals)
    runs = [goals[start : start + _LONGEST_SEQUENCE] for start in range(0, len(goals), _LONGEST_SEQUENCE)]
    return in_turn([in_turn(run) for run in runs])
