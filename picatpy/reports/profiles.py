"""Runs code under the profiler, and shows what it found: as a table, and as a flame graph's data for speedscope."""

from __future__ import annotations

import json
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from picatpy.inspection.profile import Profile
from picatpy.inspection.profile_probes import ProfileProbes
from picatpy.interpreter.nodes.profiling import Context, Row
from picatpy.reports.render import Report, show
from picatpy.session import Session
from picatpy.terms.brief import plain

_MOST_ROWS = 40
_HEADINGS = ["own", "", "total", "calls", "procedure", "hottest line", "table"]
_NUMERIC_COLUMNS = 4


@contextmanager
def profiling(session: Session) -> Iterator[Profile]:
    """Of the queries that are made within."""
    profile, linker = Profile(), session.linker
    outer, linker.instrument = linker.instrument, ProfileProbes(session.machine, profile)
    try:
        with profile.sampling():
            yield profile
    finally:
        linker.instrument = outer


def show_profile(profile: Profile, has_table: bool = True, file: str | None = None) -> bool:
    """False if the file could not be written; the table is then shown in any case."""
    is_written = True
    if file is not None:
        try:
            with open(file, "w", encoding="utf-8") as written:
                json.dump(speedscope(profile), written)
        except OSError as problem:
            show(Report(None, f"cannot write {file}: {problem.strerror}"))
            is_written = False
    if has_table or not is_written:
        with suppress(OSError):
            sys.stdout.flush()
        print(*table(profile), sep="\n", file=sys.stderr)
    return is_written


def _path(context: Context | None) -> list[Row]:
    """From the outermost call."""
    rows = []
    while context is not None:
        rows.append(context.row)
        context = context.caller
    return rows[::-1]


def _sampled(profile: Profile) -> list[tuple[list[Row], float]]:
    contexts = [context for row in profile.rows.values() for context in row.contexts if context.seconds]
    return [(_path(context), sum(context.seconds.values())) for context in contexts]


def table(profile: Profile) -> list[str]:
    own, total = dict.fromkeys(profile.rows.values(), 0.0), dict.fromkeys(profile.rows.values(), 0.0)
    for path, seconds in _sampled(profile):
        own[path[-1]] += seconds
        for row in set(path):
            total[row] += seconds
    whole = total[profile.top]
    rows = [row for row in profile.rows.values() if row.calls or row is profile.top]
    rows.sort(key=lambda row: (-own[row], -total[row], -row.calls))
    cells = [_HEADINGS]
    for row in rows[:_MOST_ROWS]:
        times = [f"{own[row]:.3f}", f"{own[row] / (whole or 1):.0%}", f"{total[row]:.3f}"]
        calls = f"{row.calls:,}" if row.calls else ""
        cells.append([*times, calls, plain(row.name), plain(_hottest_line(row)), _table_use(profile, row)])
    if not any(line[-1] for line in cells[1:]):
        cells = [line[:-1] for line in cells]
    more = [f"  and {len(rows) - _MOST_ROWS:,} more"] if len(rows) > _MOST_ROWS else []
    return [f"profile: {whole:.3f} seconds", *_aligned(cells), *more]


def _hottest_line(row: Row) -> str:
    """A row that has no sample shows where it is defined."""
    seconds: Counter[int] = Counter()
    for context in row.contexts:
        seconds.update(context.seconds)
    line = seconds.most_common(1)[0][0] if seconds else row.line
    return f"{row.file}:{line}" if row.file else ""


def _table_use(profile: Profile, row: Row) -> str:
    tables = profile.tables.get(row)
    if tables is None:
        return ""
    answers, hits = sum(each.count_answers() for each in tables), row.calls - sum(each.misses for each in tables)
    return f"{answers:,} answer{'s' * (answers != 1)}, {hits:,} hit{'s' * (hits != 1)}"


def _aligned(cells: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        numbers = [cell.rjust(width) for cell, width in zip(line[:_NUMERIC_COLUMNS], widths, strict=False)]
        words = [cell.ljust(width) for cell, width in zip(line, widths, strict=True)][_NUMERIC_COLUMNS:]
        yield "  " + "  ".join(numbers + words).rstrip()


def speedscope(profile: Profile) -> dict[str, Any]:
    numbers = {row: number for number, row in enumerate(profile.rows.values())}
    frames = [{"name": row.name} | ({"file": row.file, "line": row.line} if row.file else {}) for row in numbers]
    samples = sorted(([numbers[row] for row in path], seconds) for path, seconds in _sampled(profile))
    sampled = {
        "type": "sampled",
        "name": "picatpy",
        "unit": "seconds",
        "startValue": 0,
        "endValue": sum(seconds for _, seconds in samples),
        "samples": [path for path, _ in samples],
        "weights": [seconds for _, seconds in samples],
    }
    schema = "https://www.speedscope.app/file-format-schema.json"
    return {"$schema": schema, "exporter": "picatpy", "shared": {"frames": frames}, "profiles": [sampled]}
