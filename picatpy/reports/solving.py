"""What the user sees of a solve: a live line, statistics, and conflicts."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

from picatpy.builtins.solver_settings import Observer

if TYPE_CHECKING:
    from picatpy.inspection.values import Call
    from picatpy.solver.monitor import Monitor
    from picatpy.solver.search.proofs import Proof

_QUIET_SECONDS = 2
_ERASE_LINE = "\r\x1b[K"


class ReportingObserver(Observer):
    """Writes statistics, warnings and conflicts on standard error. A subclass shows the live line."""

    def __init__(self, prints_statistics: bool) -> None:
        self._prints_statistics = prints_statistics
        self._line_is_shown = False

    def show_line(self, text: str) -> None:
        """In place of the last one. An empty text erases it."""
        raise NotImplementedError

    def progress(self, monitor: Monitor) -> None:
        if monitor.elapsed < _QUIET_SECONDS:
            return
        work = _size(monitor) if monitor.clauses else f"{monitor.backtracks:,} backtracks"
        if not self._line_is_shown:
            sys.stdout.flush()
        self._line_is_shown = True
        self.show_line(", ".join([f"solving {monitor.elapsed:.1f} s", _cubes(monitor) or work, *_objective(monitor)]))

    def paused(self) -> None:
        if self._line_is_shown:
            self._line_is_shown = False
            self.show_line("")

    def finished(self, monitor: Monitor) -> None:
        if not self._prints_statistics:
            return
        rows = {
            "size": _size(monitor),
            "presolve": ", ".join(f"{name} {count:,}" for name, count in monitor.rules.items()),
            "encodings": ", ".join(f"{name} {count:,}" for name, count in monitor.encodings.items()) or "none",
            "solver": monitor.solver,
            "search": f"{monitor.backtracks:,} backtracks" if monitor.backtracks else "",
            "cluster": _cubes(monitor),
            "objective": ", ".join(_objective(monitor)),
            "time": ", ".join(f"{phase} {seconds:.3f} s" for phase, seconds in monitor.phases.items()),
        }
        sys.stdout.flush()
        print("solve:", *[f"  {name + ':':11}{text}" for name, text in rows.items() if text], sep="\n", file=sys.stderr)

    def not_proved_optimal(self, monitor: Monitor) -> None:
        from picatpy.reports.render import Report, show

        limit = "work" if monitor.ending == "work_limit" else "time"
        message = f"the {limit} limit ran out: the answer is not proved optimal ({', '.join(_objective(monitor))})"
        show(Report(None, message, severity="warning"))

    def conflict(self, origins: list[Call], is_minimal: bool) -> None:
        from picatpy.reports.conflicts import conflict_reports
        from picatpy.reports.render import show

        for report in conflict_reports(origins, is_minimal):
            show(report)

    def to_drop(self, origins: list[Call], is_minimal: bool) -> None:
        from picatpy.reports.conflicts import dropping_reports
        from picatpy.reports.render import show

        for report in dropping_reports(origins, is_minimal):
            show(report)

    def proved(self, proof: Proof) -> None:
        from picatpy.reports.render import Report, show

        show(Report(None, proof.note, severity="note"))


class TerminalObserver(ReportingObserver):
    def show_line(self, text: str) -> None:
        from picatpy.reports.render import obeys_escapes

        if obeys_escapes():
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(_ERASE_LINE + text[: width - 1], end="", file=sys.stderr, flush=True)


def _size(monitor: Monitor) -> str:
    return f"{monitor.variables:,} variables, {monitor.clauses:,} clauses"


def _cubes(monitor: Monitor) -> str:
    if monitor.cubes is None:
        return ""
    done, closed_share, workers = monitor.cubes
    return f"{done:,} cubes done, {closed_share:.1%} closed, {workers} worker{'s' * (workers != 1)}"


def _objective(monitor: Monitor) -> list[str]:
    return [
        f"{name} {value}" for name, value in [("best", monitor.best), ("bound", monitor.bound)] if value is not None
    ]
