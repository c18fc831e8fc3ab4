"""The report for a program that fails: the goal that failed last, its values and its callers."""

from __future__ import annotations

from typing import Any

from picatpy.builtins import SOLVER_MODULES
from picatpy.inspection import values
from picatpy.interpreter.program.modules import Definition
from picatpy.interpreter.runtime.builtin import Builtin
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import Continuation
from picatpy.reports.render import Report
from picatpy.session import Session
from picatpy.syntax.source import Place, Source
from picatpy.syntax.tree import Node, is_hidden
from picatpy.terms.types import Var

_SOLVES = ("solve", "indomain", "indomain_down")
_IMPLIED_ZERO = "under `mip` such a variable is at least 0: give it a lower bound, as in `X #>= -100`"
_END_THE_LOOP = "to end a failure-driven loop, write its rule with `?=>` and add one more that does `true`"


def failure_report(session: Session, subject: str, source: Source | None) -> Report:
    # Where a Horn clause's head did not unify, it is the call that failed.
    calls = [call for call in _failed_calls(session.machine) if call[0].node is not call[0].rule.syntax.head]
    calls = values.users_calls(calls)
    if not calls:
        main = session.loader.global_module.members.get(("main", 1, False))
        place = main.rules[0].head.place if isinstance(main, Definition) else Place(source, 0) if source else None
        return Report(place, f"{subject} failed: none of its rules applies", "check the arguments on the command line")
    site, frame = calls[0]
    reason, hint = _reason(session, site, frame)
    report = Report(site.place, f"{subject} failed: {reason}", hint)
    report.details = values.where(site, frame) + values.call_stack(calls)
    return report


def _failed_calls(machine: Machine) -> list[values.Call]:
    """Innermost first."""
    calls: list[values.Call] = []
    link: Any = None, machine.failed_within, machine.whole_failure()
    while link is not None:
        site, frame, link = link
        calls += reversed(_calls_waiting(frame)) if site is None else [(site, frame)]
    return calls[::-1]


def _calls_waiting(continuation: Continuation) -> list[values.Call]:
    calls = []
    while continuation.outer is not None:
        if isinstance(continuation.marker, Site):
            calls.append((continuation.marker, continuation.frame))
        continuation = continuation.outer
    return calls


def _reason(session: Session, site: Site, frame: Frame) -> tuple[str, str]:
    node, goal, loader = site.node, values.goal_text(site, frame), session.loader
    explain = "" if session.solving.explains else "run with --explain to see which constraints conflict"
    key = node.value, len(node.args), False
    member = loader.find(key, loader.global_module) if type(node.value) is str else None
    if node.value in _SOLVES and not isinstance(member, Definition):
        if session.solving.answers_of_last_solve:
            return f"`{node.value}` has no more solutions", _END_THE_LOOP
        if session.solving.solves_if_negative is not None and session.solving.solves_if_negative():
            return "the model has no solution unless a variable with no domain is negative", _IMPLIED_ZERO
        return "the model has no solution", explain
    if node.value in ("fail", "false"):
        return f"it reached `{node.value}` with nothing left to try", _END_THE_LOOP
    if isinstance(member, Definition) and not member.rules[0].head.place.source.is_library:
        return f"no rule of {key[0]}/{key[1]} applies to {goal}", ""
    posts = isinstance(member, Builtin) and member.family.module in ("constraints", *SOLVER_MODULES)
    if posts or (node.is_operation("=") and _has_domain_variable(site, frame)):
        return f"`{goal}` leaves the model with no solution", explain
    if node.is_operation("="):
        return f"`{goal}` does not hold", _unification_hint(node)
    return f"`{goal}` does not hold", ""


def _has_domain_variable(site: Site, frame: Frame) -> bool:
    held = [frame[index] for node in site.node.walk() if (index := site.rule.slots.get(node)) is not None]
    return any(type(value) is Var and value.solver_variable is not None for value in held)


def _unification_hint(node: Node) -> str:
    target = node.args[0]
    if target.kind == "variable" and not is_hidden(target.value):
        return f"`=` unifies, and `{target.value}` already has a value; to change it, write `:=`"
    if target.is_atom:
        return f"`{target.value}` is an atom: a variable starts with a capital letter"
    if target.kind == "index":
        return "`=` unifies, and this element already has a value; to change it, write `:=`"
    return ""
