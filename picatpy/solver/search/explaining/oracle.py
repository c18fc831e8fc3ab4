"""Whether some of the groups have a solution. Every verdict is exact."""

from __future__ import annotations

from contextlib import closing, suppress

from picatpy.solver.errors import NotLinearError, RangeError, SolverError
from picatpy.solver.model import Values
from picatpy.solver.search.explaining.groups import Groups, Verdict
from picatpy.solver.search.explaining.switchboard import Switchboard

# With fewer constraints a variable may lose the bounds that made it linear, or that kept it within reach.
UNDECIDED = NotLinearError, RangeError, SolverError

_SHRUNK = 3  # a question on so many times fewer constraints gets a switchboard of its own
_LEAST_WORTH_SHRINKING = 50  # constraints; below it an engine takes longer to load than to answer
_LEAST_WORTH_A_RAY = 10  # groups with reals; fewer are as soon tried one by one


class Oracle:
    """Close it after use."""

    def __init__(self, groups: Groups) -> None:
        self.groups = groups
        self._boards: list[Switchboard] = []  # each has some of the groups of the one before
        self._lp_leads = False
        self.was_interrupted = False

    def note(self, end: BaseException) -> None:
        """Ctrl-C ends this question and all later ones, and the best answer so far is kept."""
        if isinstance(end, KeyboardInterrupt):
            self.was_interrupted = self.groups.monitor.is_stopped = True

    def ask(self, chosen: list[int], within: list[int] | None = None) -> Verdict:
        """The next questions are likely to be about groups `within` those, which include the chosen."""
        self.groups.monitor.check()
        if not chosen:
            return Verdict(Values())
        if self.groups.has_reals(chosen):
            guess = self._guess_with_reals(chosen)
        else:
            board = self._board(chosen if within is None or self.groups.has_reals(within) else within)
            verdict, self._lp_leads = board.ask(chosen), board.lp_leads
            if verdict is not None and (verdict.core is None or board.is_exact_on(verdict.core)):
                return verdict
            guess = None if verdict is None else verdict.core
        if guess and len(guess) < len(chosen):
            with suppress(*UNDECIDED):
                if (confirmed := self._afresh(guess)).core is not None:
                    return confirmed
        return self._afresh(chosen)

    def _guess_with_reals(self, chosen: list[int]) -> list[int] | None:
        from picatpy.solver.search.explaining.lp import suspects

        is_worth_it = len(chosen) >= _LEAST_WORTH_A_RAY and self.groups.options.allows("mip")
        return suspects(self.groups, chosen) if is_worth_it else None

    def _board(self, chosen: list[int]) -> Switchboard:
        boards = self._boards
        while boards and not boards[-1].has(chosen):
            boards.pop().close()
        size = len(self.groups.constraints(chosen))
        if not boards or boards[-1].size > max(_SHRUNK * size, _LEAST_WORTH_SHRINKING):
            boards.append(Switchboard(self.groups, chosen, self._lp_leads))
        return boards[-1]

    def _afresh(self, chosen: list[int]) -> Verdict:
        search = self.groups.search(self.groups.constraints(chosen))
        if search is not None:
            with closing(search.answers()) as answers:
                for answer in answers:
                    return Verdict(answer.solution)
        return Verdict(core=chosen)

    def close(self) -> None:
        while self._boards:
            self._boards.pop().close()
