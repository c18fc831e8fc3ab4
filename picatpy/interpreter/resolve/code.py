"""A rule once it is resolved: variables are frame slots, names are procedures, and terms differ from calls."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Literal

from picatpy.interpreter.runtime.builtin import Builtin, Key
from picatpy.interpreter.runtime.procedure import Dispatcher, Procedure
from picatpy.interpreter.runtime.sites import Site
from picatpy.interpreter.runtime.states import Executable, Step
from picatpy.terms.types import Term

Kind = Literal[
    # Expressions. The first six are patterns too.
    "constant",
    "slot",  # value: where a variable that has been met is kept
    "fresh",  # value: the slot of a variable met here first
    "alias",  # value: the slot that also gets what args[0] matches
    "list",  # args: the elements, then the tail
    "struct",  # value: the name
    "arithmetic",  # value: the operator
    "index",  # args[0][args[1]]
    "range",  # args: first, step, last
    "conditional",  # args: test, then, else
    "block",  # run the goal args[0], then evaluate args[1]
    "collected",  # value: the slot where a comprehension has built its list backwards
    "collected_copy",  # the same, leaving those cells as they are
    "findall",  # args: goal, template; with no template, count
    "closure",  # the goal args[0] as a value; value: the slots of its variables
    "noting",  # args[0], after which the site becomes the origin of what is posted
    # Expressions or goals, as the callee is a function or a predicate.
    "call",  # value: a ResolvedProcedure
    "builtin",  # value: a Builtin
    "dynamic",  # the term args[0] is called with the other args; value: a DynamicCall
    "probe",  # args[0], as the debugger or the profiler watches it; value: a Probe
    # Goals.
    "sequence",
    "unify",  # args: a value, then a pattern or another value
    "head",  # a Horn clause's patterns; value: the position of each
    "compare",  # value: the operator
    "store",  # value: a slot that gets its first value
    "assign",  # value: a slot that gets another value
    "collect",  # args[0] joins the list that a comprehension builds in the slot `value`
    "break",  # value: the slot that ends its loop
    "fact",  # value: the terms that the arguments unify with
    "receive",  # value: a slot for each answer of the function call args[0]
    "initialise",  # value: a LateVariable, which this branch does not mention
    "shorten",  # value: a LateVariable that a call has just bound; its slot takes the value itself
    "update",  # args[1][args[2]] := args[0]
    "if",  # args: test, then, else
    "or",
    "not",
    "once",
    "mark",  # value: the slot that keeps the height of the choice-point stack
    "cut",  # value: the slot of its mark
    "foreach",  # args: collection, pattern, body; value: the slot that `break` sets, if any
    "while",  # args: test, body
    "catch",  # args: the ball, goal, handler
    "return",  # args[0] is the function's value
]

RULE_MARK = -1  # a rule's own cuts use the frame's last slot


class LateVariable:
    """A variable's slot, to be filled only if later code turns out to read it."""

    __slots__ = ("is_read", "slot")

    def __init__(self, slot: int) -> None:
        self.slot = slot
        self.is_read = False


class Probe:
    """What the debugger or the profiler puts around a piece of code."""

    def around(self, node: Executable) -> Executable:
        raise NotImplementedError

    def around_steps(self, build: Callable[[Step], Step], after: Step, slot: int) -> Step:
        """For a goal that may leave choice points. `build` makes its steps, and the slot is the probe's own."""
        raise NotImplementedError


class Code:
    __slots__ = ("args", "kind", "site", "value")

    def __init__(self, kind: Kind, value: Any, args: list[Code], site: Any = None) -> None:
        self.kind = kind
        self.value = value
        self.args = args
        self.site: Site = site  # of whatever can fail or raise an error

    def with_args(self, args: list[Code]) -> Code:
        return Code(self.kind, self.value, args, self.site)

    def walk(self) -> Iterator[Code]:
        pending = [self]
        while pending:
            code = pending.pop()
            yield code
            pending += code.args

    def first_site(self) -> Site | None:
        pending = [self]
        while pending:
            code = pending.pop()
            if code.site is not None:
                return code.site
            pending += reversed(code.args)
        return None

    def contains(self, *kinds: Kind) -> bool:
        return any(code.kind in kinds for code in self.walk())


def constant(value: Term) -> Code:
    return Code("constant", value, [])


def slot(index: int) -> Code:
    return Code("slot", index, [])


def probed(probe: Probe, code: Code) -> Code:
    return Code("probe", probe, [code])


def sequence(goals: list[Code]) -> Code:
    flat = [part for goal in goals for part in goals_of(goal)]
    return flat[0] if len(flat) == 1 else Code("sequence", None, flat)


def goals_of(goal: Code) -> list[Code]:
    return goal.args if goal.kind == "sequence" else [goal]


def needed(goal: Code) -> list[Code]:
    return [part for part in goals_of(goal) if type(part.value) is not LateVariable or part.value.is_read]


SUCCEED = sequence([])


class ResolvedRule:
    """`head` is matched one way. `shapes` is what indexing knows of each argument: a term, with None for any part."""

    __slots__ = ("backtrackable", "body", "guard", "head", "shapes", "size")

    def __init__(self, head: list[tuple[int, Code]], shapes: list[Term], size: int) -> None:
        self.head = head
        self.shapes = shapes
        self.size = size
        self.guard = SUCCEED
        self.body = SUCCEED
        self.backtrackable = False


class ResolvedProcedure:
    """What is known of a procedure before it runs. `ready` is the same procedure as running code calls it."""

    def __init__(self, key: Key, table_modes: list[str] | None, is_library: bool, max_depth: int) -> None:
        self.ready = Procedure(*key, max_depth)
        self.table_modes = table_modes
        self.is_library = is_library
        self.rules: list[ResolvedRule] = []
        self.callees: set[ResolvedProcedure] = set()  # also those in conditions, and those that `apply` may reach
        self.named: set[ResolvedProcedure | Builtin] = set()  # what its rules call by name, or may call
        self.replaces_definitions = False  # it may load a program or facts, itself or through a call
        self.runs_directly = False  # its own rules are determinate, and need no steps
        self.has_one_answer = not {"min", "max"}.isdisjoint(table_modes or ())  # whatever its rules do

    @property
    def is_determinate(self) -> bool:
        """To its callers."""
        return self.runs_directly or self.has_one_answer


class DynamicCall:
    """A call whose callee is known only at run time. A function has one answer unless one that it might be has more."""

    __slots__ = ("candidates", "dispatcher", "qualifier")

    def __init__(self, dispatcher: Dispatcher, candidates: list[ResolvedProcedure], qualifier: str | None) -> None:
        self.dispatcher = dispatcher
        self.candidates = candidates
        self.qualifier = qualifier

    @property
    def is_determinate(self) -> bool:
        return self.dispatcher.is_function and all(candidate.is_determinate for candidate in self.candidates)
