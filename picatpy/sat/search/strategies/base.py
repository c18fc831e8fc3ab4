"""What a strategy is."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING

from picatpy.sat.search.board import Board
from picatpy.sat.search.pace import POSTING_PER_MENTION

if TYPE_CHECKING:  # a search that propagation ends alone imports no encoder
    from picatpy.sat.search.encoded import Encoded
    from picatpy.sat.search.workshop import Workshop


class Strategy:
    """Looks for better solutions or bounds than the board has, and writes them there. To add one:

    - `steps` pauses about every tenth of a second, and ends if it can do no more. The board changes in the pauses.
    - It adds the work that it does to the monitor's `effort`, by which the time is shared.
    - A recipe in `lineup.py` says when it plays.
    """

    def __init__(self, board: Board) -> None:
        self.board = board

    @property
    def name(self) -> str:
        return "propagation"

    @property
    def setup(self) -> float:
        """About how many seconds it needs before it can search. It must earn them at its share before it joins."""
        return 0.0

    def steps(self) -> Generator[None]:
        raise NotImplementedError


class SatStrategy(Strategy):
    """One that asks questions of a SAT solver, which it may share with others."""

    method = ""

    def __init__(self, workshop: Workshop, encoded: Encoded) -> None:
        super().__init__(workshop.board)
        self.workshop, self.encoded = workshop, encoded

    @property
    def name(self) -> str:
        return f"{self.method} on {self.encoded.name}" if self.method else self.encoded.name


class PropagationStrategy(Strategy):
    """One that searches on the workshop's own store."""

    method = ""

    def __init__(self, workshop: Workshop) -> None:
        super().__init__(workshop.board)
        self.workshop = workshop

    @property
    def name(self) -> str:
        return self.method

    @property
    def setup(self) -> float:
        return POSTING_PER_MENTION * sum(map(len, self.workshop.problem.scopes))
