"""Reports for whatever ends a program or a query early."""

from __future__ import annotations

from picatpy.inspection import values
from picatpy.interpreter.program.dynamic import UndefinedError
from picatpy.interpreter.runtime.faults import trace_of
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.reports import suggestions
from picatpy.reports.render import Report
from picatpy.session import Session
from picatpy.syntax.source import SourceError
from picatpy.terms.brief import brief
from picatpy.terms.errors import PicatError
from picatpy.terms.types import Var, deref, is_struct


def report_of(problem: BaseException, session: Session) -> Report:
    if isinstance(problem, SourceError):
        return source_report(problem)
    if isinstance(problem, PicatError):
        return _error_report(problem, session)
    if isinstance(problem, KeyboardInterrupt):
        monitor, session.solving.interrupted = session.solving.interrupted, None
        report = Report(None, "interrupted", severity="note")
        if monitor is not None and monitor.best is not None:
            bound = "" if monitor.bound is None else f"; none can be better than {monitor.bound}"
            report.message += f"; the best objective so far is {monitor.best}{bound}"
    else:
        message = f"the time limit of {session.limits.time_limit:g} s ran out before the program had an answer"
        report = Report(None, message, "allow more with --time-limit")
    trace = trace_of(problem)
    if calls := values.users_calls(trace.stack):
        report.place = calls[0][0].place
        report.details = values.where(*calls[0]) + values.call_stack(calls, trace.calls_left_out)
    return report


def source_report(problem: SourceError) -> Report:
    report = Report(None if problem.place.source.is_library else problem.place, problem.message, problem.hint)
    if problem.related:
        report.related.append(Report(*problem.related, severity="note"))
    return report


def _error_report(problem: PicatError, session: Session) -> Report:
    if isinstance(problem, UndefinedError):
        loader = session.loader
        message, hint = suggestions.describe_undefined(
            loader, problem.key, problem.caller, problem.qualifier, session.has_prompt
        )
    elif problem.message:
        message, hint = _filled(problem), problem.hint
    else:
        message, hint = f"uncaught exception {brief(problem.term)}", ""
    calls = values.users_calls(problem.stack)
    if not calls:
        return Report(None, message, hint)
    site, frame = calls[0]
    report = Report(
        site.place,
        message,
        suggestions.hidden_definition(session.loader, site.node) or hint or _free_variable_hint(problem, site, frame),
    )
    report.details = values.where(site, frame) + values.call_stack(calls, problem.calls_left_out)
    if is_struct(problem.term, "unresolved_function_call", 1):
        report.related = _definition_note(problem, session)
    return report


def _filled(problem: PicatError) -> str:
    shown = [brief(value) for value in problem.values]
    if problem.message.startswith("{} ") and type(name := problem.values[0]) is str:
        shown[0] = f"`{name}`"
    return problem.message.format(*shown)


def _free_variable_hint(problem: PicatError, site: Site, frame: Frame) -> str:
    about_free = is_struct(problem.term, "error", 2) and problem.term.args[0] in (
        "instantiation_error",
        "nonvar_expected",
    )
    if not about_free and not any(type(deref(value)) is Var for value in problem.values):
        return ""
    operands = [*site.node.args[1].walk()] if site.node.is_operation("in") else site.node.args or [site.node]
    for node in operands:
        if node.kind == "variable" and node.value != "_":
            value = values.value_at(node, site, frame)
            if value is None or (type(value) is Var and value.attributes is None):
                return suggestions.free_variable_hint(node, site.rule.syntax)
    return ""


def _definition_note(problem: PicatError, session: Session) -> list[Report]:
    call, loader = problem.term.args[0], session.loader
    key = (call, 0, True) if type(call) is str else (call.name, len(call.args), True)
    rules = getattr(loader.find(key, loader.global_module), "rules", None)
    if not rules or rules[0].head.place.source.is_library:
        return []
    return [Report(rules[0].head.place, "its rules begin here", severity="note")]
