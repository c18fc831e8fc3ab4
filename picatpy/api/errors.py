"""The exceptions that Python callers see."""

from __future__ import annotations

from typing import Any

from picatpy.reports.render import Report, render


class Error(Exception):
    """`str` gives the report that the command would print. The place is None where no line is to blame."""

    message: str
    file: str | None
    line: int | None
    column: int | None


class LoadError(Error):
    """A program or a goal is not valid Picat, or a module is missing."""


class ExecutionError(Error):
    """Nothing caught a Picat exception; `term` is what was thrown."""

    term: Any


class FailureError(Error):
    """A function failed, and so has no value."""


class TimeLimitError(Error, TimeoutError):
    """The time limit ran out."""


def from_report(kind: type[Error], report: Report) -> Error:
    made, place = kind(render(report)), report.place
    made.message = report.message
    made.file, made.line, made.column = (place.source.name, place.line, place.column) if place else (None, None, None)
    return made
