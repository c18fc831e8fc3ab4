"""What solving gives back."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from picatpy.sat.linear import LinearSolution
from picatpy.solver.model import Values
from picatpy.solver.monitor import relative_gap


class Solution(LinearSolution):
    """Values for the variables, and what the search knows of them.

    No solution is better than `bound`. With several objectives, it and `objective` and `gap` are tuples.
    `status` is "optimal", or "feasible", or else what ended the search: "gap", "time_limit", "work_limit" or "stopped".
    """

    def __init__(self, values: Values, objective: Any = None, bound: Any = None, status: str = "feasible") -> None:
        super().__init__(values)
        self.objective, self.bound, self.status = objective, bound, status

    @property
    def optimal(self) -> bool:
        return self.status == "optimal"

    @property
    def gap(self) -> Any:
        """How far the objective is from the bound, as a share of the objective. None if there is no bound."""
        if isinstance(self.objective, tuple):
            return tuple(map(_gap, self.objective, self.bound))
        return _gap(self.objective, self.bound)


def _gap(objective: float, bound: float | None) -> float | None:
    return None if bound is None else relative_gap(objective, bound)


class Front(list[Solution]):
    """The points of a Pareto front. Its `status` is "complete", or else what ended the search."""

    def __init__(self, points: Iterable[Solution] = (), status: str = "complete") -> None:
        super().__init__(points)
        self.status = status
