"""What `--explain` prints."""

from __future__ import annotations

from picatpy.inspection import values
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.reports.render import Report
from picatpy.terms.types import Term, deref


def conflict_reports(origins: list[values.Call]) -> list[Report]:
    """A heading, then each goal in the program's text with the values that it was posted for."""
    by_site: dict[Site, list[str]] = {}
    for site, frame in origins:
        by_site.setdefault(site, []).append(values.listed(_arguments(site, frame) | values.loop_values(site, frame)))
    if len(origins) == 1:
        heading = "no solution: this constraint cannot hold within its variables' domains"
    else:
        heading = (
            f"no solution: these {len(origins)} constraints conflict, and without any one of them the others do not"
        )
    reports = [Report(None, heading, severity="note")]
    for site, instances in sorted(
        by_site.items(), key=lambda entry: (entry[0].place.source.name, entry[0].place.offset)
    ):
        reports.append(Report(site.place, "in the conflict", severity="note"))
        reports[-1].details = [f"with {instance}" for instance in instances if instance]
    return reports


def _arguments(site: Site, frame: Frame) -> dict[str, Term]:
    """The rule's atomic arguments, which tell its calls apart as loop variables do."""
    head = site.rule.syntax.head.args
    named = [(node.value, deref(value)) for node, value in zip(head, frame, strict=False) if node.kind == "variable"]
    return {name: value for name, value in named if type(value) in (int, str) and not name.startswith("_")}
