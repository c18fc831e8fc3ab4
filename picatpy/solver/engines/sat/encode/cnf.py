"""The clause sink, and the gates. Constants are literals too, so they propagate through every gate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from typing import Any, Final

from picatpy.solver.engines.sat.encode.budget import Budget
from picatpy.solver.engines.sat.encode.techniques import TECHNIQUES
from picatpy.solver.errors import SizeLimitError
from picatpy.solver.options import Options

TRUE: Final = 1
FALSE: Final = -1
Clause = Sequence[int]
Unless = tuple[int, ...]  # literals added to each clause of a constraint: `B => C` is C unless (-B,)
Assignment = list[int]  # as solvers give it: the true literal of each variable, in order

_BATCH: Final = 20_000  # clauses; a few hundredths of a second


class Cnf:
    """Clauses are handed to `sink` in batches, which is also when limits are checked.

    `counter` takes literals and how many of them may be true, if the solver can count by itself.
    """

    def __init__(
        self,
        options: Options,
        budget: Budget,
        sink: Callable[[list[Clause]], None],
        counter: Callable[[list[int], int], None] | None = None,
    ) -> None:
        self.options = options
        self.budget = budget
        self.techniques = TECHNIQUES[options.encoding]
        self.counter = counter if options.cardinality == "native" else None
        self.cardinality = "auto" if options.cardinality == "native" else options.cardinality  # where it cannot
        self.variables = TRUE
        self.integers = 0
        self.memo: dict[object, Any] = {}  # common subexpressions
        self.chosen: Counter[str] = Counter()  # how often each encoding was used
        self._sink = sink
        self._clauses: list[Clause] = []

    def new(self) -> int:
        self.variables += 1
        return self.variables

    def new_many(self, count: int) -> list[int]:
        self.variables += count
        return list(range(self.variables - count + 1, self.variables + 1))

    def add(self, *clause: int) -> None:
        if TRUE in clause:
            return
        if FALSE in clause or not clause:
            clause = tuple([literal for literal in clause if literal != FALSE]) or (FALSE,)
        self._clauses.append(clause)
        if len(self._clauses) > _BATCH:
            self.flush()

    def add_unless(self, unless: Unless, a: int, b: int = FALSE, c: int = FALSE, d: int = FALSE) -> None:
        """Like `add(*unless, a, b, c, d)`, which compiled code cannot call as quickly."""
        if a == TRUE or b == TRUE or c == TRUE or d == TRUE:
            return
        clause: list[int] = []
        for literal in unless:
            if literal == TRUE:
                return
            if literal != FALSE:
                clause.append(literal)
        if a != FALSE:
            clause.append(a)
        if b != FALSE:
            clause.append(b)
        if c != FALSE:
            clause.append(c)
        if d != FALSE:
            clause.append(d)
        self._clauses.append(clause or [FALSE])
        if len(self._clauses) > _BATCH:
            self.flush()

    def extend(self, clauses: Iterable[Clause]) -> None:
        """Add clauses in bulk, as they are."""
        self._clauses.extend(clauses)
        if len(self._clauses) > _BATCH:
            self.flush()

    def extend_unless(self, unless: Unless, firsts: list[int], seconds: list[int]) -> None:
        """A clause for each pair, as it is."""
        if not unless:
            self.extend(zip(firsts, seconds, strict=False))
        elif len(unless) == 1:
            self.extend(zip([unless[0]] * len(firsts), firsts, seconds, strict=False))
        else:
            self.extend(zip(*map(repeat, unless), firsts, seconds, strict=False))

    def foresee(self, clauses: int) -> None:
        """At least so many more are needed: refuse the model now if that is too many."""
        limit = self.options.max_clauses
        if self.budget.spent + clauses > limit:
            raise SizeLimitError(f"the model needs more than {limit:,} clauses (the max_clauses option)")

    def flush(self) -> None:
        clauses, self._clauses = self._clauses, []
        self.budget.spent += len(clauses)
        self._sink(clauses)

    def equate(self, a: int, b: int, unless: Unless = ()) -> None:
        if a != b:
            self.add_unless(unless, -a, b)
            self.add_unless(unless, a, -b)

    def conjunction(self, literals: Iterable[int], exact: bool = True) -> int:
        """A literal that implies all of these and, if `exact`, is implied by them."""
        return self._and_gate(literals, True, exact)

    def disjunction(self, literals: Iterable[int], exact: bool = True) -> int:
        """A literal that implies one of these and, if `exact`, is implied by each."""
        return -self._and_gate([-literal for literal in literals], exact, True)

    def _and_gate(self, literals: Iterable[int], forward: bool, backward: bool) -> int:
        inputs = set(literals)
        inputs.discard(TRUE)
        if len(inputs) < 2:
            return inputs.pop() if inputs else TRUE
        negated = [-literal for literal in inputs]
        if FALSE in inputs or not inputs.isdisjoint(negated):
            return FALSE
        key = frozenset(inputs)
        output, has_forward, has_backward = self.memo.get(key) or (self.new(), False, False)
        self.memo[key] = output, forward or has_forward, backward or has_backward
        if forward and not has_forward:
            self.extend([(-output, literal) for literal in inputs])
        if backward and not has_backward:
            self.extend([(output, *negated)])
        return int(output)

    def xor(self, a: int, b: int) -> int:
        if abs(a) > abs(b):
            a, b = b, a
        if abs(a) == TRUE:
            return -a * b
        if abs(a) == abs(b):
            return FALSE if a == b else TRUE
        key = "xor", abs(a), abs(b)
        if key not in self.memo:
            self.memo[key] = self.new()
            self.require_xor(abs(a), abs(b), self.memo[key])
        output: int = self.memo[key]
        return output if (a > 0) == (b > 0) else -output

    def require_xor(self, a: int, b: int, output: int) -> None:
        self.equate(a, b, (output,))
        self.equate(a, -b, (-output,))


def holds(literal: int, model: Assignment) -> bool:
    return model[abs(literal) - 1] == literal
