"""The errors and warnings of `--check`, in the protocol's form."""

from __future__ import annotations

import os
import re

from lsprotocol import types

from picatpy.checks import check
from picatpy.editor.positions import Positions
from picatpy.reports.errors import report_of
from picatpy.reports.render import Report
from picatpy.session import Limits, Session
from picatpy.syntax.source import Source, SourceError
from picatpy.terms.errors import PicatError

_UNDERLINED = re.compile(r"\w+|\S|")
_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}


def diagnostics(uri: str, source: Source, search_path: list[str], positions: Positions) -> list[types.Diagnostic]:
    """Other modules are read as they are saved. Their errors are shown where they are named, and their slips not."""
    session = Session(search_path, Limits())
    try:
        reports = session.run(lambda: check(session, source))
    except (SourceError, PicatError) as problem:
        reports = [report_of(problem, session)]

    def underlined(offset: int) -> types.Range:
        found = _UNDERLINED.match(source.text, offset)
        return positions.range(offset, found.end() if found else offset)

    found = []
    for report in reports:
        offset, message = _placed(report, source)
        if offset is not None:
            related = [
                types.DiagnosticRelatedInformation(types.Location(uri, underlined(other.place.offset)), other.message)
                for other in report.related
                if other.place is not None and other.place.source is source
            ]
            found.append(
                types.Diagnostic(
                    underlined(offset),
                    message + (f"\nhint: {report.hint}" if report.hint else ""),
                    _SEVERITIES[report.severity],
                    source="picatpy",
                    related_information=related or None,
                )
            )
    return found


def _placed(report: Report, source: Source) -> tuple[int | None, str]:
    place = report.place
    if place is None:
        return 0, report.message
    if place.source is source:
        return place.offset, report.message
    if report.severity != "error":
        return None, ""
    name = os.path.basename(place.source.name).removesuffix(".pi")
    named = re.search(rf"^(?:import|include)\b[^.]*?\b({re.escape(name)})\b", source.text, re.MULTILINE)
    return named.start(1) if named else 0, f"{place}: {report.message}"
