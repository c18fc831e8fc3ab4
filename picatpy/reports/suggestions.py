"""What a program probably meant by a name that is not defined, or by a variable that has no value."""

from __future__ import annotations

from collections import Counter
from difflib import get_close_matches

from picatpy.builtins import SOLVER_MODULES
from picatpy.interpreter.program.loader import OUTSIDE_THE_SUBSET, Loader
from picatpy.interpreter.program.modules import Module
from picatpy.interpreter.resolve.constructs import CONSTRUCTS
from picatpy.interpreter.runtime.arithmetic import BINARY
from picatpy.interpreter.runtime.builtin import Key
from picatpy.syntax.tree import Node, Rule

_FROM_OTHER_LANGUAGES = {
    "in": "`in` belongs in a loop's header; to test a list, write `membchk(X, List)`, and for a domain `X :: Values`",
    "break": "`break(Condition)` stands in a `foreach` header, after the iterator that it ends",
    "return": "a function's value is named in its head: `f(X) = Result => ...`",
    "assert": "that is `bp.assertz($Fact)`, and the fact is then called as `bp.name(...)`",
    "assertz": "that is `bp.assertz($Fact)`, and the fact is then called as `bp.name(...)`",
    "quit": "to leave, that is `halt`",
    "labeling": "in Picat that is `solve`",
    "format": "in Picat that is `printf`",
}


def describe_undefined(
    loader: Loader, key: Key, caller: Module, qualifier: Module | None, is_at_prompt: bool = False
) -> tuple[str, str]:
    """A message and a hint."""
    name, arity, is_function = key
    kind = "function" if is_function else "predicate"
    if qualifier is not None and (about_module := _about_qualifier(loader, key, qualifier)):
        return about_module
    modules = [qualifier] if qualifier else list(loader.visible_from(caller))
    members = [(module, other, member) for module in modules for other, member in loader.members(module).items()]
    visible = set(CONSTRUCTS) | {
        other for module, other, member in members if module is caller or not member.is_private
    }
    if not is_function and name in BINARY and arity == 2:
        return f"`{name}` gives a value, so it cannot stand as a goal", f"name the value: `X = ... {name} ...`"
    if (name, arity, not is_function) in visible:
        if is_function:
            hint = f"call it as a goal, or define it as `{name}(...) = Value`; to build the term, write `${name}(...)`"
            return f"{name}/{arity} is a predicate, so it has no value", hint
        return f"{name}/{arity} is a function, so it cannot stand as a goal", f"use its value: `X = {name}(...)`"
    message = f"there is no {kind} {name}/{arity}" + (f" in `{qualifier.name}`" if qualifier else "")
    owner = next((module for module, other, _ in members if other == key), None)
    if owner is not None and not owner.is_standard:
        return message, f"it is private to `{owner.name}`"
    hint = _missing_import(loader, key, caller, is_at_prompt) or _near(key, visible) or _near_in_library(loader, key)
    if name not in _FROM_OTHER_LANGUAGES and qualifier is None and loader.find(key, caller, loader.standard("bp")):
        in_prolog = f"Prolog's {name}/{arity} is called as `bp.{name}(...)`"
        hint = f"{hint}; {in_prolog}" if hint else in_prolog
    if is_at_prompt and arity and not is_function and not hint:
        hint = f"to add a fact, write `{name}(...) :- true.`"
    return message, hint


def _about_qualifier(loader: Loader, key: Key, qualifier: Module) -> tuple[str, str] | None:
    """Where it is the `m` of `m.name(...)` that explains the error."""
    (name, arity, is_function), module = key, qualifier.name
    if module in OUTSIDE_THE_SUBSET:
        return f"{OUTSIDE_THE_SUBSET[module]} are outside picatpy's subset of Picat", ""
    if qualifier.is_standard and module == "bp":
        hint = "nothing has asserted it, and B-Prolog's internals are outside picatpy's subset of Picat"
        return f"there is no {'function' if is_function else 'predicate'} bp.{name}/{arity}", hint
    if loader.members(qualifier):
        return None
    if key == ("pi", 0, True):
        return f"there is no module `{module}`", f'the name of a file stands in quotes: "{module}.pi"'
    return f"there is no module `{module}`", f"to pass the atom, write `{name}({module}, ...)`"


def _missing_import(loader: Loader, key: Key, caller: Module, is_at_prompt: bool) -> str:
    owners = [name for name in loader.library if name != "bp" and loader.find(key, caller, loader.standard(name))]
    if not owners:
        return ""
    advice = "type {} first" if is_at_prompt else "put {} at the top"
    if set(SOLVER_MODULES) <= set(owners):
        return "constraints need a solver module: " + advice.format("`import sat.` or `import cp.`")
    return f"it is in the module `{owners[0]}`: " + advice.format(f"`import {owners[0]}.`")


def _near(key: Key, visible: set[Key]) -> str:
    name, _, is_function = key
    arities = sorted({arity for other, arity, _ in visible if other == name})
    if arities:
        return f"there is {' and '.join(f'{name}/{arity}' for arity in arities[:4])}: check the number of arguments"
    if name in _FROM_OTHER_LANGUAGES:
        return _FROM_OTHER_LANGUAGES[name]
    near = get_close_matches(name, {other for other, _, kind in visible if kind == is_function}, 1, 0.75)
    return f"did you mean `{near[0]}`?" if near else ""


def _near_in_library(loader: Loader, key: Key) -> str:
    name, arity, is_function = key
    owners = {
        other[0]: module
        for module in reversed([name for name in loader.library if name != "bp"])
        for other, member in loader.members(loader.standard(module)).items()
        if not member.is_private and other[2] == is_function
    }
    near = get_close_matches(name, owners, 1, 0.8)
    if near:
        return f"did you mean `{near[0]}`? It needs `import {owners[near[0]]}.`"
    return f"to build a structure instead of calling a function, write `${name}(...)`" if is_function and arity else ""


def hidden_definition(loader: Loader, call: Node) -> str:
    for is_function in (True, False) if call.kind in ("call", "dot") else ():
        key = call.value, len(call.args), is_function
        own = loader.global_module.members.get(key)
        if own is not None and loader.find(key, loader.global_module) is not own:
            return f"as in Picat, this calls the builtin {key[0]}/{key[1]} and not yours: rename yours"
    return ""


def similar_variable(name: str, rule: Rule) -> str | None:
    others = {node.value for node in rule.walk() if node.kind == "variable"} - {name, "_"}
    return next(iter(get_close_matches(name, [other for other in others if len(other) > 2], 1, 0.7)), None)


def free_variable_hint(variable: Node, rule: Rule) -> str:
    name = variable.value
    occurrences = Counter(node.value for node in rule.walk() if node.kind == "variable")
    near = similar_variable(name, rule)
    if near and occurrences[name] == 1:
        return f"`{name}` occurs only here: did you mean `{near}`?"
    for loop in rule.walk():
        if loop.kind in ("foreach", "while", "comprehension"):
            inside = [node for node in loop.walk() if node.kind == "variable" and node.value == name]
            if inside and variable not in inside and inside[0].place.offset < variable.place.offset:
                return f"the `{name}` in the loop on line {loop.place.line} is local to it: set it before the loop"
    return f"nothing has given `{name}` a value yet"
