"""The executable tree: variables are frame slots, names are procedures, and terms differ from calls."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Literal, TypeAlias

from picatpy.syntax.source import Place
from picatpy.syntax.tree import Node, Rule
from picatpy.terms.types import Term

Frame: TypeAlias = list[Any]  # a call's arguments, then the rule's other variables
Evaluator: TypeAlias = Callable[[Frame], Any]
Matcher: TypeAlias = Callable[[Term, Frame], bool]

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
    "findall",  # args: goal, template; with no template, count
    "closure",  # the goal args[0] as a value; value: the slots of its variables
    "noting",  # args[0], after which the site becomes the origin of what is posted
    # Expressions or goals, as the callee is a function or a predicate.
    "call",  # value: a Procedure
    "builtin",  # value: a Builtin
    "dynamic",  # the term args[0] is called with the other args; value: a DynamicCall
    # Goals.
    "sequence",
    "unify",  # args: a value, then a pattern or another value
    "compare",  # value: the operator
    "store",  # value: a slot that gets its first value
    "assign",  # value: a slot that gets another value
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


class RuleInfo:
    """What messages need to know of the rule that a site is in."""

    __slots__ = ("arity", "name", "slots", "syntax")

    def __init__(self, syntax: Rule) -> None:
        self.syntax = syntax
        self.name, self.arity = syntax.head.value, len(syntax.head.args)
        self.slots: dict[Node, int] = {}  # for each occurrence of a variable but its first


class Site:
    """Where a piece of code came from."""

    __slots__ = ("is_test", "loop_variables", "node", "rule")

    def __init__(self, node: Node, rule: RuleInfo, loop_variables: dict[str, int], is_test: bool) -> None:
        self.node = node
        self.rule = rule
        self.loop_variables = loop_variables
        self.is_test = is_test  # in a condition, failing is not worth noting

    def without_frame(self) -> Site:
        rule = RuleInfo(self.rule.syntax)
        rule.name = ""  # so that no report reads arguments from the frame
        return Site(self.node, rule, {}, self.is_test)

    @property
    def place(self) -> Place:
        return self.node.place


class LateVariable:
    """A variable's slot, to be filled only if later code turns out to read it."""

    __slots__ = ("is_read", "slot")

    def __init__(self, slot: int) -> None:
        self.slot = slot
        self.is_read = False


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

    def contains(self, *kinds: Kind) -> bool:
        return any(code.kind in kinds for code in self.walk())


def constant(value: Term) -> Code:
    return Code("constant", value, [])


def slot(index: int) -> Code:
    return Code("slot", index, [])


def sequence(goals: list[Code]) -> Code:
    flat = [part for goal in goals for part in goals_of(goal)]
    return flat[0] if len(flat) == 1 else Code("sequence", None, flat)


def goals_of(goal: Code) -> list[Code]:
    return goal.args if goal.kind == "sequence" else [goal]


def needed(goal: Code) -> list[Code]:
    return [part for part in goals_of(goal) if type(part.value) is not LateVariable or part.value.is_read]


TRUE = sequence([])


class Clause:
    """One resolved rule. `head` is matched one way; `shapes` is what indexing may know of each argument."""

    __slots__ = ("backtrackable", "body", "guard", "head", "shapes", "size")

    def __init__(self, head: list[tuple[int, Code]], shapes: list[Code], size: int) -> None:
        self.head = head
        self.shapes = shapes
        self.size = size
        self.guard = TRUE
        self.body = TRUE
        self.backtrackable = False
