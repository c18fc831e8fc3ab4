"""Turns `Code` into closures. This file holds what they share; each kind of code is built in a file of its own."""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter
from typing import Any

from picatpy.interpreter import calls, expressions, goals, loops, patterns, steps
from picatpy.interpreter.code import Clause, Code, Evaluator, Frame, goals_of, sequence
from picatpy.interpreter.determinism import is_determinate, is_pure
from picatpy.interpreter.indexing import Index
from picatpy.interpreter.procedure import CompiledRule, Procedure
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
        if code.kind == "call" and code.value.takes_last_calls and self.is_recursive(code.value):
            return self.values([*code.args, Code("constant", code.value, [])])
        return self.compile(code)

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
        match parts:
            case [a]:
                return lambda frame: [a(frame)]
            case [a, b]:
                return lambda frame: [a(frame), b(frame)]
            case [a, b, c]:
                return lambda frame: [a(frame), b(frame), c(frame)]
            case [a, b, c, d]:
                return lambda frame: [a(frame), b(frame), c(frame), d(frame)]
        return lambda frame: [part(frame) for part in parts]
