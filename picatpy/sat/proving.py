"""The option `proof`: a call's verdict stands only once its proof has been written. Without it, these do nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from picatpy.sat.calls import Call
from picatpy.sat.solution import Front, Solution
from picatpy.solver.errors import TimeLimitError

if TYPE_CHECKING:
    from picatpy.solver.search.proofs import Claim


def prepare(call: Call) -> None:
    if call.options.proof is not None:
        from picatpy.solver.search import proofs

        proofs.prepare(call.options, call.is_mixed)


def no_solution(call: Call) -> None:
    if call.options.proof is not None:
        from picatpy.solver.search.proofs import NO_SOLUTION

        _prove(call, NO_SOLUTION)


def optimum(call: Call, best: Solution | None, maximize: bool) -> None:
    if best is None:
        no_solution(call)
    elif best.optimal and call.options.proof is not None:
        from picatpy.solver.search.proofs import none_better

        _back(call, best, none_better(call.goals, best[call.goals], maximize))


def front(call: Call, points: Front) -> None:
    if not points:
        no_solution(call)
    elif points.status == "complete" and call.options.proof is not None:
        from picatpy.solver.search.proofs import none_beyond

        _back(call, points, none_beyond(call.goals, [each.objective for each in points]))


def _back(call: Call, result: Solution | Front, claim: Claim) -> None:
    """If the proof is cut short, the solutions are kept, and their status says so."""
    try:
        _prove(call, claim)
    except TimeLimitError:
        result.status = call.monitor.ending
    except KeyboardInterrupt:
        result.status = "stopped"


def _prove(call: Call, claim: Claim) -> None:
    from picatpy.solver.search.proofs import prove

    proof = prove(claim, [*call.constraints, *call.assumed], lambda x: x.domain, call.options, call.monitor)
    call.monitor.log("Proof", proof.note)
