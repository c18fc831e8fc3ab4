"""What an engine is: assumptions and a budget in; a solution, a core, a bound or "not yet" out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Expr, Values, Var
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options

if TYPE_CHECKING:  # a search that needs no engine never imports these
    from picatpy.solver.flat.model import FlatModel
    from picatpy.solver.model.globals.scheduling import Task

TURN = 0.05  # seconds; long enough that changing subsolvers costs little, and short enough that news is soon heard

_NEIGHBOURHOOD_CONFLICTS = 300  # many small tries find more than a few long ones
_WIDENINGS = 4  # how often the holds that refute a neighbourhood at once are dropped, before it is given up

SharedClause = list[tuple[Var, Domain]]  # one of these variables has one of those values


class Setup(NamedTuple):
    problem: FlatModel
    options: Options
    monitor: Monitor
    starts_lean: bool = False  # a quick start matters more than strong reasoning, until it has stalled
    is_worker: bool = False  # its process can be killed, so it need not come back in good time
    variant: int = 0  # engines of one kind that run side by side each get their own, so that they can search unalike


class Result(NamedTuple):
    """With neither a solution nor a core, it says "not yet". The last three hold whatever was assumed."""

    solution: Values | None = None  # it has a value for each of the reported variables, and is checked later
    core: Sequence[Constraint] | None = None  # assumptions that cannot all hold; all of them will do
    bound: int | None = None  # no solution costs less
    domains: Mapping[Var, Domain] | None = None  # no solution lies outside these
    relaxed: Mapping[Var, float] | None = None  # the best values where fractions are allowed

    @property
    def is_decided(self) -> bool:
        return self.solution is not None or self.core is not None


class Ordering(NamedTuple):
    """Assuming the `hold` makes `before + gap <= after`."""

    hold: Constraint
    before: Var
    gap: int
    after: Var


class Engine:
    """One way of reasoning about one problem. It must have `solve` and `require`; the rest can make it quicker."""

    name = ""  # for the statistics
    is_incremental = True  # it keeps what it has learnt when it is asked another question
    is_resumable = True  # asked the same again after "not yet", it goes on and does not start again
    wants_cuts = False  # it cannot add inequalities up, so it is given such sums
    keeps_its_domains = False  # it need not be told the `domains` of its own results
    takes_clauses = False  # it is given the `learnt_clauses` of others, since they cost it nothing to load
    loading_per_mention = 0.0  # seconds for each use of a variable, which it must earn before it joins a portfolio
    relative_loading = 1.0  # how many times as long as `lcg` it takes to load a problem

    def __init__(self, setup: Setup) -> None:
        self.setup, self.problem, self.options, self.monitor = setup, setup.problem, setup.options, setup.monitor
        self.reported = list(setup.problem.reported)  # the variables that its solutions have values for

    def solve(self, assumptions: Sequence[Constraint], conflicts: int | None = None) -> Result:
        """Search for about a `TURN`, or for at most so many conflicts, and add the work to `monitor.effort`."""
        raise NotImplementedError

    def require(self, constraint: Constraint) -> None:
        """It holds from now on. Like an assumption, it is any expression on the problem's variables."""
        raise NotImplementedError

    def declare(self, variables: list[Var]) -> None:
        """Solutions must have values for these new variables too."""
        self.reported += variables

    def forbid(self, values: Sequence[int]) -> None:
        """Rule out these values of the variables that were asked for."""
        self.require(m.disjunction(map(m.ne, self.problem.asked, values)))

    def prefer(self, solution: Values) -> None:
        """Try these values first."""

    def track(self, total: Expr) -> None:
        """Many bounds `AtMost(total, ...)` are to come, as they do for the objective."""

    def orderings(self) -> list[Ordering]:
        """Comparisons of two variables that it can assume at no cost."""
        from picatpy.solver.flat.formulas import literal_formula
        from picatpy.solver.flat.precedences import precedences

        domains = self.problem.domains
        return [
            Ordering(literal_formula(literal, domains[literal.variable]), each.before, each.gap, each.after)
            for literal, own in precedences(self.problem.constraints).items()
            for each in own
        ]

    def order_of(self, first: Task, second: Task) -> Constraint | None:
        """That one of a resource's tasks ends before another starts, if it can assume that at no cost."""
        return None

    def propagate(self) -> Result:
        """What it can tell without a search. If it has neither a bound nor a core, it needs another turn."""
        return Result(bound=self.least_cost())

    def least_cost(self) -> int:
        """By the domains alone."""
        return self.problem.cost_range()[0]

    def learnt_clauses(self) -> list[SharedClause]:
        """The short ones since it was last asked. They follow from the problem and what was required."""
        return []

    def lp_yield(self) -> float:
        """From 0 to 1: how much an LP has lately pruned of its search."""
        return 0.0

    def complete(self, holds: Sequence[Constraint]) -> Result:
        """A short search in which all these hold, where they leave little to decide. It proves nothing."""
        return Result(self.solve(holds, _NEIGHBOURHOOD_CONFLICTS).solution)

    def search_around(self, holds: Sequence[Constraint]) -> Result:
        """A short search in which most of these hold. A core only says that the neighbourhood is exhausted.

        A held variable may simply follow from a freed one, or be the cost itself. A short core shows which.
        """
        for _ in range(_WIDENINGS):
            result = self.solve(holds, _NEIGHBOURHOOD_CONFLICTS)
            if not result.core or 2 * len(result.core) > len(holds):
                break
            failed = set(result.core)
            holds = [hold for hold in holds if hold not in failed]
        return result

    def rebuilt(
        self, problem: Callable[[], FlatModel], tighten: Callable[[], Mapping[Var, Domain] | None]
    ) -> Engine | None:
        """After a stall: a new engine that should do better, which has been told nothing beyond this problem.

        `tighten` gives narrower domains for it, or None if nothing has changed since it was last called.
        """
        return None

    def close(self) -> None:
        """Free what the garbage collector would not."""
