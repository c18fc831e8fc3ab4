"""Goals and call stacks, with the values that their variables had."""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby

from picatpy.interpreter.runtime.elements import element
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.syntax.tree import Node, is_hidden
from picatpy.terms.brief import brief
from picatpy.terms.errors import PicatError
from picatpy.terms.lists import make_list, make_string
from picatpy.terms.opaque import Opaque
from picatpy.terms.types import ARRAY, Struct, Term, Var, deref

Call = tuple[Site, Frame]

_CALLERS_SHOWN = 8
_VALUES_SHOWN = 6


class Verbatim(Opaque):
    """Prints as its text."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def value_at(node: Node, site: Site, frame: Frame) -> Term | None:
    index = site.rule.slots.get(node)
    return None if index is None or index >= len(frame) else deref(frame[index])


def goal_text(site: Site, frame: Frame) -> str:
    """The site's code, with values for the variables that have one."""

    def value_of(variable: Node) -> Term | None:
        value = value_at(variable, site, frame)
        return None if type(value) is Var else value

    return brief(instance(site.node, value_of))


def instance(node: Node, value_of: Callable[[Node], Term | None]) -> Term:
    """The code as a term to print. A variable stands as its name where `value_of` has nothing for it."""
    if node.kind == "variable":
        value = value_of(node)
        return Verbatim("_" if is_hidden(node.value) else node.value) if value is None else value
    if node.kind in ("comprehension", "if", "foreach", "while", "do"):
        return Verbatim("[...]" if node.kind == "comprehension" else "...")
    args = [instance(arg, value_of) for arg in node.args[:100]]
    match node.kind:
        case "string":
            return make_string(node.value)
        case "list":
            return make_list(args[:-1], args[-1])
        case "quote" | "alias":
            return args[-1]
        case "index":
            return _element(node, args)
        case "operation" if len(args) > 2:
            return Verbatim(f"({node.value.join(map(brief, args))})")
    return Struct(node.value or ARRAY, args) if args else node.value


def _element(node: Node, args: list[Term]) -> Term:
    value = args[0]
    try:
        for subscript in args[1:]:
            value = deref(element(value, subscript))
    except PicatError:
        value = Var()
    return Verbatim(f"{node.args[0].value}[{','.join(map(brief, args[1:]))}]") if type(value) is Var else value


def variable_values(site: Site, frame: Frame) -> dict[str, Term]:
    """Those that the site's code reads."""
    found = {node.value: value_at(node, site, frame) for node in site.node.walk() if node.kind == "variable"}
    own = {node.value for node in site.node.walk() if node.kind == "variable" and node not in site.rule.slots}
    return {name: value for name, value in found.items() if value is not None and name not in own}


def loop_values(site: Site, frame: Frame) -> dict[str, Term]:
    return {name: frame[index] for name, index in site.loop_variables.items() if frame[index] is not None}


def listed(values: dict[str, Term]) -> str:
    shown = [name for name in values if not is_hidden(name)][:_VALUES_SHOWN]
    return ", ".join([f"{name} = {brief(values[name])}" for name in shown])


def where(site: Site, frame: Frame) -> list[str]:
    values = listed(variable_values(site, frame) | loop_values(site, frame))
    return [f"where {values}"] if values else []


def users_calls(stack: list[Call]) -> list[Call]:
    """Without what ran inside the standard library."""
    return [call for call in stack if not call[0].place.source.is_library]


def call_stack(calls: list[Call], left_out: int = 0) -> list[str]:
    """A line for each rule in progress, innermost first. A run of recursive calls is one line."""
    lines: list[str] = []
    # A builtin that calls back, such as `time`, puts a second site of the same rule on the stack.
    distinct = [
        call for i, call in enumerate(calls) if call[0].rule.name and not (i and _same_call(call, calls[i - 1]))
    ]
    for site, run in groupby(distinct, lambda call: call[0]):
        first, *more = run
        name, arity = site.rule.name, site.rule.arity
        call = Struct(name, first[1][:arity]) if arity else name
        lines.append(f"in {brief(call)} at {site.place.source.name}:{site.place.line}")
        if more:
            lines.append(f"   and {len(more):,}{' or more' * bool(left_out)} calls like it")
    if len(lines) > _CALLERS_SHOWN:
        lines[_CALLERS_SHOWN - 2 : -1] = ["..."]
    return lines


def _same_call(outer: Call, inner: Call) -> bool:
    return outer[0] is not inner[0] and any(node is inner[0].node for node in outer[0].node.walk())
