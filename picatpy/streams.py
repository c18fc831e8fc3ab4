"""What every command does about its standard streams."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from errno import EINVAL, EPIPE
from io import BufferedWriter, FileIO, TextIOWrapper
from typing import Any

INTERRUPTED = 130
BROKEN_PIPE = 141  # as if by SIGPIPE


def _replace_closed_streams() -> None:
    """Otherwise the next file that is opened would take the number. Output to a closed stream still fails."""
    for number, name, mode in (0, "stdin", "r"), (1, "stdout", "w"), (2, "stderr", "w"):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_WRONLY if name == "stderr" else os.O_RDONLY), number)
            setattr(sys, name, open(number, mode, closefd=False))  # noqa: SIM115


class _WindowsOutput(FileIO):
    """Windows reports a pipe that nobody reads any more as an invalid argument."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as problem:
            raise BrokenPipeError(EPIPE, os.strerror(EPIPE)) if problem.errno == EINVAL else problem from None


def run_command(command: Callable[[], int]) -> int:
    _replace_closed_streams()
    if sys.platform == "win32" and (own := sys.__stdout__) and own is sys.stdout and not own.isatty():
        own.flush()
        raw = _WindowsOutput(own.fileno(), "w", closefd=False)
        sys.stdout = TextIOWrapper(BufferedWriter(raw), line_buffering=own.write_through)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    if isinstance(sys.stdout, TextIOWrapper) and sys.stdout.write_through and sys.stdout is sys.__stdout__:
        # PYTHONUNBUFFERED is set. Whole lines are as prompt, and a system call for each piece of one is slow.
        sys.stdout.reconfigure(write_through=False, line_buffering=True)
    try:
        status = command()
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return BROKEN_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as problem:
        with suppress(OSError):
            print(f"picatpy: error: cannot write the output: {problem.strerror}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status
