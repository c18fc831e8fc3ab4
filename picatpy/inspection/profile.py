"""One run's profile: its rows, and the samples that give them their times.

Times are the processor's. Only solving goes by the clock, since other processes may do that work.
"""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from picatpy.interpreter.nodes.profiling import Context, Row, Whereabouts
from picatpy.interpreter.runtime.cursors import Alternatives
from picatpy.interpreter.runtime.tabling import CallTable

_INTERVAL = 0.001  # seconds between samples; the kernel's own tick may be longer


class Profile:
    def __init__(self) -> None:
        self.top, self.posting, self.solving = [Row(name, "", 0) for name in ("(top level)", "(posting)", "(solving)")]
        self.top.contexts.append(Context(self.top, None))
        self.rows = {(row.name, row.file): row for row in (self.top, self.posting, self.solving)}
        self.tables: dict[Row, list[CallTable]] = {}
        self.whereabouts = Whereabouts(self.top.contexts[0])
        self._clock = time.process_time
        self._sampled_at = self._clock()
        self._is_busy = False  # a sample that broke into another, or into a change of clock, would count time twice

    def row(self, name: str, file: str, line: int, table: CallTable | None) -> Row:
        """A procedure that is linked again keeps its row."""
        row = self.rows.setdefault((name, file), Row(name, file, line))
        if table is not None:
            self.tables.setdefault(row, []).append(table)
        return row

    def _sample(self, next_clock: Callable[[], float] | None = None) -> None:
        if self._is_busy and next_clock is None:
            return
        self._is_busy = True
        try:
            context, now = self.whereabouts.context, self._clock()
            context.seconds[context.line] = context.seconds.get(context.line, 0.0) + now - self._sampled_at
            self._sampled_at = now
            if next_clock is not None:
                self._clock, self._sampled_at = next_clock, next_clock()
        finally:
            self._is_busy = False

    @contextmanager
    def sampling(self) -> Iterator[None]:
        has_timer = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
        self._sampled_at = self._clock()
        with _on_timer(self._sample) if has_timer else _in_thread(self._sample):
            try:
                yield
            finally:
                self._sample()

    def hosting(self, builtin: Callable[..., Any], *args: Any) -> Any:
        """Call a builtin, whose goals count as calls from here."""
        whereabouts = self.whereabouts
        context, host = whereabouts.context, whereabouts.host
        whereabouts.host = context
        try:
            return builtin(*args)
        finally:
            whereabouts.context, whereabouts.host = context, host

    def solving_once(self, builtin: Callable[..., Any], *args: Any) -> Any:
        return self._solve(self.solving.called_from(self.whereabouts.context), builtin, *args)

    def solving_in_turn(self, builtin: Callable[..., Alternatives], *args: Any) -> Alternatives:
        context = self.solving.called_from(self.whereabouts.context)
        with closing(builtin(*args)) as alternatives:
            while True:
                try:
                    found = self._solve(context, next, alternatives)
                except StopIteration as last:
                    return bool(last.value)
                yield found

    def _solve(self, context: Context, work: Callable[..., Any], *args: Any) -> Any:
        whereabouts, clock = self.whereabouts, self._clock
        self._sample(time.perf_counter)
        outer, whereabouts.context = whereabouts.context, context
        try:
            return self.hosting(work, *args)
        finally:
            self._sample(clock)
            whereabouts.context = outer


@contextmanager
def _on_timer(sample: Callable[[], None]) -> Iterator[None]:
    handler = signal.signal(signal.SIGPROF, lambda *_: sample())
    timer = signal.setitimer(signal.ITIMER_PROF, _INTERVAL, _INTERVAL)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, *timer)
        signal.signal(signal.SIGPROF, signal.SIG_IGN if handler in (None, signal.SIG_DFL) else handler)


@contextmanager
def _in_thread(sample: Callable[[], None]) -> Iterator[None]:
    """Less exact: compiled code lets a thread run only every few calls."""
    has_ended = threading.Event()

    def keep_sampling() -> None:
        while not has_ended.wait(_INTERVAL):
            sample()

    thread = threading.Thread(target=keep_sampling, daemon=True)
    thread.start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()
