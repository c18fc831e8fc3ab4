"""The exceptions that running Picat code raises."""

from __future__ import annotations

from typing import Any

from picatpy.terms.types import Term, Var, struct

CALLERS_KEPT = 200
UNSOLVED_HINT = "a domain variable has no value until `solve`: use a constraint (`#=`, `#<`...), or `$` to build a term"


class PicatError(Exception):
    """A thrown term. `catch` sees only the term; the rest is for the report if nothing catches it.

    `message` is a template whose `{}` stand for `values`, so that a caught error never pays for printing them.
    """

    def __init__(self, term: Term, message: str = "", *values: Term, hint: str = "") -> None:
        self.term = term
        self.message = message
        self.values = values
        self.hint = hint
        self.stack: list[tuple[Any, list[Term]]] = []  # (site, frame), innermost first
        self.calls_left_out = 0

    def through(self, site: Any, frame: list[Term]) -> PicatError:
        """Note that the error has unwound to this site. Python's own traceback would keep a million frames alive."""
        if len(self.stack) < CALLERS_KEPT:
            self.stack.append((site, frame))
        else:
            self.calls_left_out += 1
        return self.with_traceback(None)


class Failure(Exception):
    """A function failed, so the goal that holds it fails."""


def error(kind: Term, source: Term, message: str, *values: Term, hint: str = "") -> PicatError:
    """The `error(Kind, Source)` that builtins throw."""
    return PicatError(struct("error", kind, source), message, *values, hint=hint)


def indicator(name: str, arity: int) -> Term:
    return struct("/", name, arity)


class Mismatch(Exception):
    """A builtin got the wrong kind of value. Whoever called it knows its name, and makes the error term."""

    def __init__(self, kind: str, value: Term) -> None:
        self.kind = kind
        self.value = value

    def named(self, source: str) -> PicatError:
        wanted = self.kind.replace("_", " ").replace("dvar", "domain variable")
        article = "an" if wanted[0] in "aeiou" else "a"
        message = f"{{}} expects {article} {wanted}, but got {{}}"
        is_unsolved = type(self.value) is Var and self.value.solver_variable is not None
        kind = struct(f"{self.kind}_expected", self.value)
        return error(kind, source, message, source, self.value, hint=UNSOLVED_HINT if is_unsolved else "")


class OutgrownError(Exception):
    """All the terms together are far past the size limit."""


class Halt(BaseException):
    """The program called `halt`."""


class Expired(BaseException):
    """Some deadline has passed. No `catch` sees it."""


class Rewind(BaseException):
    """The debugger goes back: to the choice point at this height, without trying those above it."""

    def __init__(self, height: int) -> None:
        self.height = height
