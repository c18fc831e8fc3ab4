"""A complete SAT search: for any solution, and then for ever better ones."""

from __future__ import annotations

from collections.abc import Generator

from picatpy.sat.search.strategies.base import SatStrategy

_FIRST_CLIMB = 1000  # the first step up from a relaxation's bound is this fraction of the range


class Descent(SatStrategy):
    """It halves the range, but aims nearer to the best after each slice that brings no verdict.

    A relaxation's bound is often close to the optimum, and prunes most there: so with one, it first climbs from that.
    """

    def steps(self) -> Generator[None]:
        board, encoded = self.board, self.encoded
        while board.best is None and (engine := encoded.engine()):
            verdict = encoded.attempt([])
            if verdict is None and not engine.backend.resumable:
                return
            yield
            if verdict is None:
                encoded.review()
        halving = self.workshop.options.search == "split"
        stride = board.upper - board.lower if halving else 1
        climb = stride // _FIRST_CLIMB if halving and self.workshop.relaxation else stride
        while engine := encoded.engine():
            stride = min(stride, (board.upper - board.lower + 1) // 2)
            target = min(board.upper - stride, board.lower + climb) if halving else board.upper - 1
            assumed = [] if target == board.upper - 1 else [self.workshop.at_most(target)]
            verdict = encoded.attempt(engine.literals(assumed))
            if verdict is None and not engine.backend.resumable:
                return
            if verdict is False:
                board.raise_lower(target + 1)
            if verdict is not None:
                stride, climb = 2 * stride, 2 * climb + 1
            elif engine.backend.incremental:  # any other solver would lose its work
                stride, climb = max(stride // 2, 1), board.upper - board.lower
            yield
            if verdict is None:
                encoded.review()
