"""How time is counted and shared. It is counted in work, not by the clock, so that one thread repeats exactly."""

from __future__ import annotations

from picatpy.sat.propagate import kernel
from picatpy.sat.propagate.scope import Scope

SECOND = 4_000_000 if kernel.__file__.endswith(".py") else 70_000_000  # the kernel's work that takes about so long

# What things take, in seconds.
_LOADING = 0.015  # importing the encoder and a solver
_PER_MENTION = 10e-6  # encoding one occurrence of a variable in a constraint
_PER_VALUE = 0.2e-6  # and each of its values, up to `_WIDEST`
_WIDEST = 1000
_LONGEST_ESTIMATE = 2.0  # beyond this the lean budget falls back on bits, which are quick
_SAT_ANSWER = 100e-6  # what one more solution costs the SAT solver at least, and for each mention:
_SAT_ANSWER_PER_MENTION = 1e-6
_REPLAY_PER_MENTION = 1e-6  # putting a search back on the store
POSTING_PER_MENTION = 10e-6
CHECKING_PER_CONSTRAINT = 3e-6
READING_SOLUTION = 7e-6  # handing on one of propagation's solutions in Python, and for each variable:
READING_PER_VARIABLE = 0.25e-6

TURN = 0.05  # long enough that changing strategies costs little, and short enough that news is soon heard
_SAT_SLICE = 0.1  # see `solvers/backends.py`
_LONGEST_TRY = 0.05  # where SAT leads: a search that thrashes for longer seldom ends before the encoding would
_FEW_BACKTRACKS = 100  # see `may_dive_on`
_STALL = 0.5  # a search that finds nothing for so long is stalled
_PATIENCE = 6.0  # a heuristic keeps its order for so long: what takes Picat two seconds can take us three times that
_POLLING = 0.02  # between looks at a scout
BEFORE_CLUSTER = 2.0  # by the clock; reaching a cluster and encoding there take about as long

FOLLOWER_SHARE = 0.03  # where SAT leads, propagation in a fixed order seldom wins a search that it lost at the start


class Pace:
    """Amounts of work for propagation, in one search that it leads or does not."""

    def __init__(self, scope: Scope, leads: bool, time_limit: float | None) -> None:
        mentions, values = scope.extent(_WIDEST)
        self.encoding = encoding = min(_LOADING + _PER_MENTION * mentions + _PER_VALUE * values, _LONGEST_ESTIMATE)
        answer = _SAT_ANSWER + _SAT_ANSWER_PER_MENTION * mentions
        dive = 0.0 if leads else encoding
        share = 1.0 if leads else FOLLOWER_SHARE
        head_start, patience = (
            (_STALL + encoding, _PATIENCE + encoding) if leads else (min(dive / 2, _LONGEST_TRY), 0.0)
        )
        if time_limit is not None:  # SAT must have most of it
            head_start, dive = min(head_start, time_limit / 8), min(dive, time_limit / 4)
            patience = min(patience, time_limit / 4)
        self._dive = work_of(dive)
        self.head_start = work_of(head_start)  # before SAT joins; where SAT leads, for each of two tries
        self.reward = self.head_start if leads else work_of(answer)  # for each solution that it finds
        self.per_slice = work_of(share * _SAT_SLICE)  # for each slice in which the SAT solver stalls
        self.per_answer = work_of(share * answer)  # for each solution that the SAT solver finds
        self.least_turn = work_of(_REPLAY_PER_MENTION * mentions)  # a shorter one would go on putting the search back
        self.turn = max(work_of(TURN), self.least_turn)
        self.polling = work_of(_POLLING)
        self.patience = work_of(patience)

    def may_dive_on(self, backtracks: int, spent: int) -> bool:
        """Past its head start, a search that has hardly failed goes on: the model may just be large and easy."""
        return backtracks < _FEW_BACKTRACKS and spent < self._dive


def work_of(seconds: float) -> int:
    return int(seconds * SECOND) + 1


def seconds_of(work: int) -> float:
    return work / SECOND
