"""Gives errors their place, at no cost to code that succeeds."""

from __future__ import annotations

from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.syntax.source import SourceError
from picatpy.terms.errors import Expired, Failure, OutgrownError, PicatError, error
from picatpy.terms.host import memory_limit
from picatpy.terms.limits import out_of_memory, too_big, too_deep

ARRIVING_ANYWHERE = (KeyboardInterrupt, Expired, OutgrownError, MemoryError)  # at any poll


def located(problem: BaseException, site: Site | None, frame: Frame) -> BaseException:
    """What to raise from a site that this exception has reached."""
    if not isinstance(problem, Exception):
        if site is not None:
            trace_of(problem).through(site, frame)
        return problem.with_traceback(None)
    if not isinstance(problem, PicatError):
        if isinstance(problem, Failure | SourceError | BrokenPipeError):
            return problem.with_traceback(None)
        problem = _as_picat_error(problem.with_traceback(None))
    return problem if site is None else problem.through(site, frame)


def located_if_first(problem: BaseException, site: Site | None, frame: Frame) -> BaseException:
    """For what may arrive anywhere, such as Ctrl-C: the site counts only if none within it, in this call, has."""
    calls = trace_of(problem).stack
    is_known = bool(calls) and calls[-1][1] is frame
    return located(problem, None if is_known else site, frame)


def trace_of(problem: BaseException) -> PicatError:
    """The error that holds the exception's calls. Ctrl-C and a deadline are no errors, and so they carry one."""
    if isinstance(problem, PicatError):
        return problem
    trace: PicatError = vars(problem).setdefault("picat_trace", PicatError("stopped"))
    return trace


def _as_picat_error(problem: Exception) -> PicatError:
    if isinstance(problem, RecursionError):
        return too_deep()
    if isinstance(problem, OutgrownError):
        return too_big()
    if isinstance(problem, MemoryError):
        return out_of_memory()
    if isinstance(problem, SystemError) and memory_limit() is not None:  # an allocation failed, and set no exception
        return out_of_memory()
    if isinstance(problem, OverflowError):
        return error("overflow", "number", "a number is too large for this")
    text = f"{type(problem).__name__}: {problem}"
    return error(
        "internal_error", text, "internal error: {}", text, hint="this is a fault in picatpy, not in your program"
    )
