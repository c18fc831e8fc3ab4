"""What the host tells the constraint modules, and hears from them. Importing this does not import the compiler."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from picatpy.interpreter.runtime.machine import Machine
    from picatpy.interpreter.runtime.sites import Frame, Site
    from picatpy.solver.monitor import Monitor
    from picatpy.solver.search.proofs import Proof


class Observer:
    """Told how solving goes. This one ignores it all."""

    def progress(self, monitor: Monitor) -> None:
        pass

    def paused(self) -> None:
        """The program is about to run again, and may print."""

    def finished(self, monitor: Monitor) -> None:
        pass

    def not_proved_optimal(self, monitor: Monitor) -> None:
        pass

    def conflict(self, origins: list[tuple[Site, Frame]], is_minimal: bool) -> None:
        pass

    def to_drop(self, origins: list[tuple[Site, Frame]], is_minimal: bool) -> None:
        pass

    def proved(self, proof: Proof) -> None:
        pass


class SolverSettings:
    def __init__(self, machine: Machine) -> None:
        self.options: dict[str, object] = {}
        self.dump_file: str | None = None
        self.explains = False
        self.proofs = 0  # how many have been written
        self.observer = Observer()
        self.interrupted: Monitor | None = None  # of the search that Ctrl-C stopped
        self.answers_of_last_solve = 0
        # If that had none: finds out whether it would have, if reals with no domain could be negative.
        self.solves_if_negative: Callable[[], bool] | None = None
        self.has_searched = False
