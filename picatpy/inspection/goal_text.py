"""How the debugger shows a goal: with the names of its variables, their values, and long terms cut short."""

from __future__ import annotations

from picatpy.inspection.values import Verbatim, instance
from picatpy.syntax.context import CLOSERS
from picatpy.syntax.lexer import OPERATORS, scan
from picatpy.syntax.tree import Node, is_hidden
from picatpy.terms.brief import Brief
from picatpy.terms.printing import domain_text, quote
from picatpy.terms.types import Struct, Term, Var, deref

DEFAULT_PRINT_DEPTH = 10

_WIDTH_PER_LEVEL = 16  # characters of the whole goal, for each level of the print depth
_CHARACTERS_PER_LEVEL = 4  # of a string
_LONGEST_HEADER = 100  # characters of a loop's text

Values = dict[str, Term]  # of a goal's variables, by name


class GoalPrinter(Brief):
    """Shows so many levels of a term, and so many elements on each. `numbers` is for variables that have no name."""

    def __init__(self, depth: int, values: Values, numbers: dict[int, int]) -> None:
        super().__init__()
        self.width = _WIDTH_PER_LEVEL * max(depth, DEFAULT_PRINT_DEPTH)
        self._depth, self._level, self._numbers = depth, 0, numbers
        self._names: dict[Var, str] = {}
        for name, value in values.items():
            if type(value := deref(value)) is Var and not is_hidden(name):
                self._names.setdefault(value, name)

    def variable(self, var: Var) -> str:
        name = self._names.get(var) or f"_{self._numbers.setdefault(var.stamp, len(self._numbers) + 1)}"
        domain = domain_text(var)
        return name + (domain and f"::[{domain}]")

    def string(self, items: list[Term]) -> str | None:
        whole, longest = super().string(items), _CHARACTERS_PER_LEVEL * self._depth
        if whole is None or len(items) <= longest:
            return whole
        return quote("".join(items[:longest]) + "...", '"')

    def enclosed(self, opening: str, items: list[Term], closing: str) -> None:
        shown = items[: self._depth] if self._level < self._depth else []
        if self._level == 0 and opening.endswith("("):  # the call's own arguments
            shown = items
        self._level += 1
        super().enclosed(opening, shown if len(shown) == len(items) else [*shown, Verbatim("...")], closing)
        self._level -= 1


def written_goal(node: Node, values: Values, assigned: Term | None = None) -> Term:
    """The goal as a term to print. `assigned` is the value that it has just given to the variable on its left."""

    def filled(part: Node) -> Term:
        return instance(part, lambda variable: values.get(variable.value))

    if not (node.is_operation(":=") or assigned is not None):
        return filled(node)
    target, value = node.args
    if target.kind == "index":
        subscripts = [filled(part) for part in target.args[1:]]
        left = Verbatim(target.args[0].value + Brief().text(Struct("{}", subscripts))[1:-1].join("[]"))
    else:
        left = instance(target, lambda _: None)
    return Struct(node.value, [left, filled(value) if assigned is None else assigned])


def loop_header(loop: Node) -> str:
    """`foreach (...)`, `while (...)` or a whole comprehension, as it was written but on one line."""
    source, depth = loop.place.source, 0
    if loop.kind == "do":
        return "do ... while (...)"
    words: list[str] = []
    end = loop.place.offset
    for token in scan(source, end):
        words.append(" " * (token.lexpos > end) + source.text[token.lexpos : token.end])
        end, kind = token.end, OPERATORS.get(token.value) if token.type == "SYMBOL" else None
        depth += (kind in CLOSERS) - (kind in CLOSERS.values())
        if depth == 0 and kind in CLOSERS.values():
            break
    text = "".join(words)
    return text if len(text) <= _LONGEST_HEADER else text[: _LONGEST_HEADER - 3] + "..."
