"""Which code can leave a choice point, and rewrites that let more of it run without one."""

from __future__ import annotations

from collections.abc import Iterator

from picatpy.interpreter.resolve.code import SUCCEED, Code, ResolvedProcedure, goals_of, sequence

_KEEPS_NO_CHOICES = {"not", "once", "findall", "closure"}
_STARTS_WITH_TEST = {"if", "conditional", "while"}


def open_parts(code: Code) -> Iterator[Code]:
    """The parts whose choice points would outlive the whole."""
    pending = [code]
    while pending:
        code = pending.pop()
        yield code
        if code.kind not in _KEEPS_NO_CHOICES:
            pending += code.args[code.kind in _STARTS_WITH_TEST :]


def makes_choices(code: Code) -> bool:
    """Of the code itself, apart from its arguments."""
    if code.kind in ("call", "builtin", "dynamic"):
        return not code.value.is_determinate
    return code.kind in ("or", "cut")


def is_determinate(code: Code) -> bool:
    return not any(map(makes_choices, open_parts(code)))


def callees(code: Code) -> list[ResolvedProcedure]:
    """Of the code itself, apart from its arguments."""
    if code.kind == "dynamic":
        return list(code.value.candidates)
    return [code.value] if code.kind == "call" else []


def settle(procedures: list[ResolvedProcedure]) -> None:
    """Decide which procedures are determinate: all, until one of their rules shows otherwise."""
    callers: dict[ResolvedProcedure, list[ResolvedProcedure]] = {}
    for procedure in procedures:
        procedure.runs_directly = True
    pending = []
    for procedure in procedures:
        bodies = [rule.body for rule in procedure.rules if rule.body.kind != "fact"]
        procedure.callees = {callee for body in bodies for code in body.walk() for callee in callees(code)}
        parts = [part for body in bodies for part in open_parts(body)]
        if any(rule.backtrackable for rule in procedure.rules[:-1]) or any(map(makes_choices, parts)):
            pending.append(procedure)
        for part in parts:
            for callee in callees(part):
                callers.setdefault(callee, []).append(procedure)
    while pending:
        procedure = pending.pop()
        if procedure.runs_directly:
            procedure.runs_directly = False
            pending += () if procedure.has_one_answer else callers.get(procedure, ())


def reaches(start: ResolvedProcedure, target: ResolvedProcedure) -> bool:
    seen, pending = {start}, [start]
    while pending and target not in seen:
        for other in pending.pop().callees - seen:
            seen.add(other)
            pending.append(other)
    return target in seen


def is_pure(code: Code) -> bool:
    """Whether it leaves nothing on the trail and cannot fail from inside an expression."""
    return not any(
        not part.value.is_pure
        if part.kind == "builtin"
        else part.kind in ("call", "dynamic", "unify", "head", "update")
        for part in code.walk()
    )


def as_test(goal: Code) -> Code:
    """The goal where only its first answer counts: there `A ; B` is `if A then true else B end`."""
    if goal.contains("cut", "assign"):
        return goal
    if goal.kind == "builtin" and goal.value.first_only is not None and all(map(is_determinate, goal.args)):
        return Code("builtin", goal.value.first_only, goal.args, goal.site)
    if goal.kind == "or":
        return Code("if", None, [as_test(goal.args[0]), SUCCEED, as_test(goal.args[1])])
    if goal.kind == "if":
        return goal.with_args([goal.args[0], as_test(goal.args[1]), as_test(goal.args[2])])
    if goal.kind != "sequence" or not goal.args:
        return goal
    *earlier, last = goal.args
    if last.kind == "shorten":
        return sequence([as_test(sequence(earlier)), last])
    if is_pure(goal):  # a second answer that sets nothing would only repeat the first
        earlier = [part if part.contains("store", "fresh") else as_test(part) for part in earlier]
    return sequence([*earlier, as_test(last)])


def before_plain_cut(goal: Code) -> tuple[Code, Code] | None:
    """What comes before and after the first cut, if that is not inside a branch."""
    goals = goals_of(goal)
    for position, part in enumerate(goals):
        if part.kind == "cut":
            return sequence(goals[:position]), sequence(goals[position + 1 :])
        if part.contains("cut"):
            break
    return None


def without_plain_cuts(goal: Code) -> Code:
    """Where no other rule is left to cut, `A, !, B` is `once A, B`."""
    split = before_plain_cut(goal)
    if split is None:
        return goal
    return sequence([Code("once", None, [as_test(split[0])]), without_plain_cuts(split[1])])
