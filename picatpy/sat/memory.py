"""What a model's optimisations have found and proved, for the next one with the same objective."""

from __future__ import annotations

from collections import deque
from operator import is_
from typing import NamedTuple

from picatpy.solver.model import Constraint, Expr
from picatpy.solver.model.sums import collect
from picatpy.solver.options import Options
from picatpy.solver.search.replanning.starts import Earlier

_MOST_KEPT = 8  # each holds a whole solution


class Question(NamedTuple):
    """The least value of `sign * goal` under these constraints."""

    constraints: list[Constraint]  # the model's own, in their order
    assumed: list[Constraint]
    sign: int
    goal: Expr
    options: Options


class Memory:
    def __init__(self) -> None:
        self._records: deque[tuple[Question, object, Earlier]] = deque(maxlen=_MOST_KEPT)

    def note(self, question: Question, outcome: Earlier) -> None:
        self._records.appendleft((question, _cost(question), outcome))

    def recall(self, question: Question) -> Earlier:
        """The latest solution, and the highest bound that was proved under no other constraints than these."""
        cost = _cost(question)
        alike = [
            (earlier, outcome)
            for earlier, earlier_cost, outcome in self._records
            if earlier_cost == cost and earlier.options.searches_like(question.options)
        ]
        if not alike:
            return Earlier()
        bounds = [outcome.least_cost for earlier, outcome in alike if _is_looser(earlier, question)]
        return alike[0][1]._replace(least_cost=max([each for each in bounds if each is not None], default=None))


def _cost(question: Question) -> object:
    """It is equal for two sums of the very same terms, since an expression's hash is its identity."""
    return collect([(question.sign, question.goal)], 0)


def _is_looser(earlier: Question, later: Question) -> bool:
    is_prefix = len(earlier.constraints) <= len(later.constraints) and all(
        map(is_, earlier.constraints, later.constraints)
    )
    return is_prefix and set(earlier.assumed) <= set(later.assumed)
