"""How long propagation searches alone. These are seconds of effort, so that a run on one thread repeats exactly."""

from __future__ import annotations

from picatpy.solver.engines.base import TURN
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.store.scope import Scope

# What things take, in seconds.
_LOADING = 0.015  # importing the encoder and a solver
_PER_MENTION = 10e-6  # encoding one occurrence of a variable in a constraint
_PER_VALUE = 0.2e-6  # and each of its values, up to `WIDEST`
WIDEST = 1000
_LONGEST_ESTIMATE = 2.0  # beyond this the lean budget falls back on bits, which are quick
_SAT_ANSWER = 100e-6  # what one more solution costs the SAT solver at least, and for each mention:
_SAT_ANSWER_PER_MENTION = 1e-6
_REPLAY_PER_MENTION = 1e-6  # putting a search back on the store

_LONGEST_TRY = 0.05  # where SAT leads: a search that thrashes for longer seldom ends before the encoding would
_FEW_BACKTRACKS = 100  # see `may_dive_on`
_STALL = 0.5  # a search that finds nothing for so long is stalled
_PATIENCE = 6.0  # a heuristic keeps its order for so long: what takes Picat two seconds can take us three times that
BEFORE_CLUSTER = 2.0  # by the clock; reaching a cluster and encoding there take about as long
FOLLOWER_SHARE = 0.03  # where SAT leads, propagation in a fixed order seldom wins a search that it lost at the start


def encoding_seconds(mentions: int, values: int) -> float:
    """For so many occurrences of variables, with so many values in all, counting at most `WIDEST` for each."""
    return min(_LOADING + _PER_MENTION * mentions + _PER_VALUE * values, _LONGEST_ESTIMATE)


class Pace:
    """Seconds of effort for propagation, in one search that it leads or does not."""

    def __init__(self, scope: Scope, heuristic: Heuristic, time_limit: float | None) -> None:
        mentions, values = scope.extent(WIDEST)
        self.encoding = encoding_seconds(mentions, values)
        self.sat_answer = _SAT_ANSWER + _SAT_ANSWER_PER_MENTION * mentions
        self.least_turn = _REPLAY_PER_MENTION * mentions  # a shorter one would go on putting the search back
        self.turn = max(TURN, self.least_turn)
        if heuristic.leads:
            self.head_start, self.patience, self._dive = _STALL + self.encoding, _PATIENCE + self.encoding, 0.0
        elif heuristic.prefers_lp:  # an LP solver is quicker to load than SAT, and seldom needs a first solution
            self.head_start, self.patience, self._dive = min(self.encoding / 2, _LONGEST_TRY / 2), 0.0, 0.0
        else:  # the head start is for each of two tries
            self.head_start, self.patience, self._dive = min(self.encoding / 2, _LONGEST_TRY), 0.0, self.encoding / 3
        if time_limit is not None:  # the other engines must have most of it
            self.head_start = min(self.head_start, time_limit / 8)
            self.patience, self._dive = min(self.patience, time_limit / 4), min(self._dive, time_limit / 4)
        self.completion = self.encoding / 2  # for each of two tries at filling in a start, before an engine is loaded
        # The learning engine starts sooner than SAT, and leads every optimisation.
        self.try_at_optimum = self.head_start if heuristic.leads else min(self.head_start, _LONGEST_TRY / 2)

    def may_dive_on(self, backtracks: int, spent: float) -> bool:
        """Past its head start, a search that has hardly failed goes on: the model may just be large and easy."""
        return backtracks < _FEW_BACKTRACKS and spent < self._dive
