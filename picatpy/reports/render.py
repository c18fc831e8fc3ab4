"""A report, and how it looks on standard error."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from unicodedata import category, east_asian_width

from picatpy.syntax.source import Place
from picatpy.terms.brief import plain

_COLOURS = {"error": "1;31", "warning": "1;35", "note": "1;36", "hint": "1;32", "caret": "1;32", "place": "1"}
_WIDEST = 160  # of a source line; a longer one is cut around the caret
_STANDARD_ERROR_HANDLE, _VIRTUAL_TERMINAL_PROCESSING = -12, 4  # Windows' own numbers


class Report:
    def __init__(self, place: Place | None, message: str, hint: str = "", severity: str = "error") -> None:
        self.place = place
        self.message = message
        self.hint = hint
        self.severity = severity
        self.details: list[str] = []  # values and callers
        self.related: list[Report] = []


def slip(place: Place, message: str, hint: str) -> Report:
    return Report(place, message, hint, severity="warning")


def render(report: Report, colour: bool = False) -> str:
    def painted(role: str, text: str) -> str:
        return f"\x1b[{_COLOURS[role]}m{text}\x1b[0m" if colour else text

    place = painted("place", plain(str(report.place or "picatpy")) + ":")
    lines = [f"{place} {painted(report.severity, report.severity + ':')} {plain(report.message)}"]
    if report.place is not None:
        text, indent = _excerpt(report.place)
        number = f"{report.place.line:>4}"
        lines += [f"{number} | {text}".rstrip(), f"{' ' * len(number)} | {' ' * indent}{painted('caret', '^')}"]
    lines += ["  " + plain(detail) for detail in report.details]
    lines += [render(other, colour) for other in report.related]
    if report.hint:
        lines.append(f"  {painted('hint', 'hint:')} {plain(report.hint)}")
    return "\n".join(lines)


def _excerpt(place: Place) -> tuple[str, int]:
    line, column = place.line_text, place.column - 1
    start = max(0, column - _WIDEST // 2) if len(line) > _WIDEST else 0
    before, after = [plain(part.replace("\t", "    ")) for part in (line[start:column], line[column : start + _WIDEST])]
    before = "..." * bool(start) + before
    width = sum(0 if category(char) == "Mn" else 1 + (east_asian_width(char) in "WF") for char in before)
    return before + after + "..." * (len(line) > start + _WIDEST), width


def obeys_escapes() -> bool:
    """Whether standard error is a terminal that takes codes for colour and for erasing a line."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        return False
    return sys.platform != "win32" or _enable_escapes()


def _enable_escapes() -> bool:
    """A Windows console shows them as text until it is asked not to, and an old one refuses."""
    import ctypes

    console, mode = ctypes.windll.kernel32, ctypes.c_ulong()  # type: ignore[attr-defined]
    handle = console.GetStdHandle(_STANDARD_ERROR_HANDLE)
    if not console.GetConsoleMode(handle, ctypes.byref(mode)):
        return False
    return bool(console.SetConsoleMode(handle, mode.value | _VIRTUAL_TERMINAL_PROCESSING))


def uses_colour() -> bool:
    return not os.environ.get("NO_COLOR") and obeys_escapes()


def show(report: Report) -> None:
    with suppress(OSError):  # the report matters more than output that cannot be written
        sys.stdout.flush()
    print(render(report, uses_colour()), file=sys.stderr, flush=True)
