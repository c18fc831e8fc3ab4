"""What `--explain` prints."""

from __future__ import annotations

from picatpy.inspection import values
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.reports.render import Report
from picatpy.terms.types import Term, deref


def conflict_reports(origins: list[values.Call], is_minimal: bool) -> list[Report]:
    if len(origins) == 1:
        heading = "this constraint cannot hold within its variables' domains"
    elif is_minimal:
        heading = f"these {len(origins)} constraints conflict, and without any one of them the others do not"
    else:
        heading = (
            f"these {len(origins)} constraints conflict; the set may not be minimal, since its search was cut short"
        )
    return [Report(None, f"no solution: {heading}", severity="note"), *_goals(origins, "in the conflict")]


def dropping_reports(origins: list[values.Call], is_minimal: bool) -> list[Report]:
    dropped = "this one" if len(origins) == 1 else f"these {len(origins)}"
    heading = f"the constraints posted so far have a solution without {dropped}"
    if len(origins) > 1:
        heading += ", and no fewer will do" if is_minimal else "; fewer may do, since the search was cut short"
    return [Report(None, heading, severity="note"), *_goals(origins, "to drop")]


def _goals(origins: list[values.Call], message: str) -> list[Report]:
    """Each goal in the program's text once, with the values that it was posted for."""
    by_site: dict[Site, dict[str, None]] = {}
    for site, frame in origins:
        by_site.setdefault(site, {})[values.listed(_arguments(site, frame) | values.loop_values(site, frame))] = None
    reports = []
    for site in sorted(by_site, key=lambda each: (each.place.source.name, each.place.offset)):
        reports.append(Report(site.place, message, severity="note"))
        reports[-1].details = [f"with {instance}" for instance in by_site[site] if instance]
    return reports


def _arguments(site: Site, frame: Frame) -> dict[str, Term]:
    """The rule's atomic arguments, which tell its calls apart as loop variables do."""
    head = site.rule.syntax.head.args
    named = [(node.value, deref(value)) for node, value in zip(head, frame, strict=False) if node.kind == "variable"]
    return {name: value for name, value in named if type(value) in (int, str) and not name.startswith("_")}
