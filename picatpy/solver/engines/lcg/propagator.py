"""What a propagator of the learning engine is."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from picatpy.solver.engines.lcg.literals import FALSE
from picatpy.solver.engines.lcg.trail import Trail


class Propagator:
    """Narrows bounds for one constraint, and says why when it is asked. To write one:

    - `watched` lists the views whose upper bounds it reads. A lower bound is the upper bound of `view ^ 1`.
    - `propagate` sets bounds on the trail with its own `number` as the cause, and gives False as soon as one fails.
      Once all its variables are fixed it must tell whether they hold, unless it `is_redundant`.
    - The detail of an event is all that it will be told again. `trail.note` keeps more.
    - `explain` adds premises with `trail.because...`. Each must have held before the event, and together with the
      constraint they must imply the bound that is asked about. The weaker they are, the more is learnt.
    - Two of its views may be the same variable, or the constant `ZERO`.
    """

    def __init__(self, trail: Trail) -> None:
        self.trail: Final = trail
        self.number: i64 = -1
        self.is_slow = False  # it waits until the others are done, and is not asked in order to shorten a clause
        self.is_redundant = False  # others enforce its constraint, so it is run less often while it finds nothing
        self.leeway: i64 = -1  # it is woken only while this is negative: see `weights`
        self.is_queued = False
        self.fruitless_runs: i64 = 0
        self.runs_to_skip: i64 = 0

    def watched(self) -> list[int]:
        raise NotImplementedError

    def weights(self) -> list[int]:
        """For the first so many watched views: what each unit that its bound falls takes off the `leeway`."""
        return []

    def propagate(self) -> bool:
        raise NotImplementedError

    def explain(self, view: i64, bound: i64, position: i64, detail: i64) -> None:
        """Why the view is at most the bound, which may be weaker than the one set. After `fail`, it is `ZERO ^ 1`."""
        raise NotImplementedError

    def undo_to(self, size: i64) -> None:
        """Only the one that runs last is told that the trail goes back to this size."""

    def forget_events(self) -> None:
        """Likewise, that the root's events leave the trail."""

    def fail(self, detail: i64) -> bool:
        return self.trail.assign(FALSE, self.number, detail)
