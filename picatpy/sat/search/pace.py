"""How propagation and SAT share the time. It is counted in the kernel's work, so that one thread repeats exactly."""

from __future__ import annotations

from picatpy.sat.propagate import kernel
from picatpy.sat.propagate.scope import Scope

SECOND = 4_000_000 if kernel.__file__.endswith(".py") else 70_000_000  # the work that takes about so long

# In seconds.
_LOADING = 0.015  # importing the encoder and a solver
_PER_MENTION = 10e-6  # encoding one occurrence of a variable in a constraint
_PER_VALUE = 0.2e-6  # and each of its values, up to `_WIDEST`
_LONGEST_ESTIMATE = 2.0
_SAT_ANSWER = 100e-6  # what one more solution costs the SAT solver at least, and for each mention:
_SAT_ANSWER_PER_MENTION = 1e-6
_SAT_SLICE = 0.2
_STALL = 0.5  # a search that finds nothing for so long is stalled
_PATIENCE = 6.0  # a heuristic keeps its order for so long: what takes Picat two seconds can take us three times that
_POLLING = 0.02

_WIDEST = 1000
_FOLLOWER_SHARE = 0.03  # where SAT leads, propagation seldom wins a search that it lost at the start


class Pace:
    """Amounts of work for propagation, in one search that it leads or does not."""

    def __init__(self, scope: Scope, leads: bool, time_limit: float | None) -> None:
        mentions, values = scope.extent(_WIDEST)
        encoding = min(_LOADING + _PER_MENTION * mentions + _PER_VALUE * values, _LONGEST_ESTIMATE)
        answer = _SAT_ANSWER + _SAT_ANSWER_PER_MENTION * mentions
        share = 1.0 if leads else _FOLLOWER_SHARE
        head_start, patience = (_STALL + encoding, _PATIENCE + encoding) if leads else (encoding / 2, 0.0)
        if time_limit is not None:  # SAT must have most of it
            head_start, patience = min(head_start, time_limit / 8), min(patience, time_limit / 4)
        self.head_start = _work(head_start)  # before SAT joins; where SAT leads, for each of two tries
        self.reward = self.head_start if leads else _work(answer)  # for each solution that it finds
        self.per_slice = _work(share * _SAT_SLICE)  # for each slice in which the SAT solver stalls
        self.per_answer = _work(share * answer)  # for each solution that the SAT solver finds
        self.least_turn = _work(_PER_MENTION * mentions / 10)  # a shorter one would go on putting the search back
        self.polling = _work(_POLLING)  # between looks at a worker
        self.patience = _work(patience)


def _work(seconds: float) -> int:
    return int(seconds * SECOND) + 1
