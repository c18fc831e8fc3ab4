"""Turns `Code` into closures. This file holds what they share; each kind of code is built in a file of its own."""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter
from typing import Any

from picatpy.interpreter import calls, expressions, goals, loops, patterns, steps
from picatpy.interpreter.code import Clause, Code, Evaluator, Frame, constant, goals_of, sequence, slot
from picatpy.interpreter.determinism import is_determinate, is_pure
from picatpy.interpreter.indexing import Index
from picatpy.interpreter.procedure import CompiledRule, Procedure
from picatpy.interpreter.selection import selector
from picatpy.interpreter.states import finish, proceed

_RULES_WORTH_INDEXING = 5  # in a determinate procedure; elsewhere an index also saves choice points

_BUILDERS: dict[str, Callable[[Any, Code], Evaluator]] = (
    expressions.BUILDERS | goals.BUILDERS | loops.BUILDERS | calls.BUILDERS
)


def compile_procedure(procedure: Procedure) -> None:
    compilers = [Compiler(procedure, clause) for clause in procedure.clauses]
    procedure.rules = [compiler.rule() for compiler in compilers]
    procedure.padding = [None] * (max(compiler.size for compiler in compilers) - procedure.arity)
    if len(procedure.rules) >= (_RULES_WORTH_INDEXING if procedure.runs_directly else 2):
        index = Index(procedure.rules, [clause.shapes for clause in procedure.clauses])
        procedure.index = index if index.tables else None
    if procedure.runs_directly:
        procedure.select = selector(procedure)


class Compiler:
    """Compiles one rule."""

    def __init__(self, procedure: Procedure, clause: Clause) -> None:
        self.procedure = procedure
        self.clause = clause
        self.machine = procedure.machine
        self.trail = procedure.machine.trail
        self.size = clause.size

    def rule(self) -> CompiledRule:
        clause = self.clause
        head = tuple([(position, patterns.matcher(self, pattern)) for position, pattern in clause.head])
        guard = self.test(clause.guard) if goals_of(clause.guard) else None
        if self.procedure.runs_directly:
            return head, guard, self.last(clause.body), False
        return head, guard, steps.step(self, clause.body, proceed), clause.backtrackable

    def new_slot(self) -> int:
        self.size += 1
        return self.size - 1

    def compile(self, code: Code) -> Evaluator:
        """Determinate code. A goal gives True or False; an expression gives a term, not always dereferenced."""
        return _BUILDERS[code.kind](self, code)

    def last(self, code: Code) -> Evaluator:
        """The same for code that ends a body, where a recursive call needs no new Python frame."""
        if code.kind == "return":
            return self.last(code.args[0])
        if code.kind in ("if", "conditional"):
            return goals.branch(self, code, self.last)
        if code.kind == "sequence":
            return goals.conjunction(self, code, self.last)
        if self._is_last_call(code):
            return self.values([*code.args, constant(code.value)])
        is_operation = code.kind in ("arithmetic", "list") or (code.kind == "builtin" and code.value.name == "++")
        if is_operation and len(code.args) == 2:
            left, right = code.args
            if any(map(self._is_last_call, left.walk())) and any(map(self._is_last_call, right.walk())):
                return self.compile(code)  # recursion that branches is never deep enough to gain
            if self._is_last_call(right):
                return self._last_but_one(code, left, right, [slot(0), slot(1)])
            if self._is_last_call(left) and right.kind in ("constant", "slot"):
                return self._last_but_one(code, right, left, [slot(1), slot(0)])
        return self.compile(code)

    def _is_last_call(self, code: Code) -> bool:
        return code.kind == "call" and code.value.takes_last_calls and self.is_recursive(code.value)

    def _last_but_one(self, operation: Code, operand: Code, call: Code, operands: list[Code]) -> Evaluator:
        """The operation runs later, on a frame of just the other operand and the call's value."""
        site = (operation.site or call.site).without_frame()
        finish = self.compile(Code(operation.kind, operation.value, operands, site))
        return self.values([operand, *call.args, constant((call.value, finish, site))])

    def is_recursive(self, callee: Procedure) -> bool:
        """Other last calls keep their caller, which error messages can then name."""
        seen, pending = {callee}, [callee]
        while pending and self.procedure not in seen:
            for other in pending.pop().callees():
                if other not in seen:
                    seen.add(other)
                    pending.append(other)
        return self.procedure in seen

    def once(self, goal: Code) -> Evaluator:
        """The first answer of any goal. If it fails, its bindings are not undone."""
        if is_determinate(goal):
            return self.compile(goal)
        parts = goals_of(goal)
        count = next(position for position, part in enumerate(parts) if not is_determinate(part))
        if count and not any(part.kind == "mark" for part in parts):
            return self.compile(sequence([*parts[:count], Code("once", None, [sequence(parts[count:])])]))
        step, first = steps.step(self, goal, finish), self.machine.first

        def run(frame: Frame) -> bool:
            answer = first(step, frame[:])
            if answer is None:
                return False
            frame[:] = answer
            return True

        return run

    def test(self, goal: Code) -> Evaluator:
        """The first answer of any goal, with nothing changed if it fails."""
        run, attempt = self.once(goal), self.trail.attempt
        return run if is_pure(goal) else lambda frame: attempt(run, frame)

    def values(self, codes: list[Code]) -> Callable[[Frame], Frame]:
        """A new list of the expressions' values."""
        if all(code.kind == "constant" for code in codes):
            constants = [code.value for code in codes]
            return lambda _: constants[:]
        if len(codes) > 1 and all(code.kind == "slot" for code in codes):
            get = itemgetter(*[code.value for code in codes])
            return lambda frame: [*get(frame)]
        parts = [self.compile(code) for code in codes]
        last = codes[-1].value if codes[-1].kind == "constant" else None  # as the callee of a last call is
        match parts:
            case [a, _] if last is not None:
                return lambda frame: [a(frame), last]
            case [a, b, _] if last is not None:
                return lambda frame: [a(frame), b(frame), last]
            case [a, b, c, _] if last is not None:
                return lambda frame: [a(frame), b(frame), c(frame), last]
            case [a, b, c, d, _] if last is not None:
                return lambda frame: [a(frame), b(frame), c(frame), d(frame), last]
            case [a]:
                return lambda frame: [a(frame)]
            case [a, b]:
                return lambda frame: [a(frame), b(frame)]
            case [a, b, c]:
                return lambda frame: [a(frame), b(frame), c(frame)]
            case [a, b, c, d]:
                return lambda frame: [a(frame), b(frame), c(frame), d(frame)]
            case [a, b, c, d, e]:
                return lambda frame: [a(frame), b(frame), c(frame), d(frame), e(frame)]
        return lambda frame: [part(frame) for part in parts]
