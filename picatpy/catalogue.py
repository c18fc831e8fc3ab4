"""Every builtin with its description, taken from its declaration: for `help`, completion and the reference page.

`python -m picatpy.catalogue > docs/builtins.md` writes that page; a test checks that it is current.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import groupby, takewhile
from typing import NamedTuple

from picatpy.builtins import LIBRARY
from picatpy.interpreter.program.loader import Loader
from picatpy.interpreter.program.modules import Definition, Module
from picatpy.interpreter.resolve.constructs import CONSTRUCTS
from picatpy.interpreter.runtime.builtin import Builtin
from picatpy.syntax.lexer import OPERATORS


class Entry(NamedTuple):
    module: str
    name: str
    usage: str
    description: str


def entries(loader: Loader, module: Module) -> Iterator[Entry]:
    """A module's public names."""
    if module.name == "basic":
        yield from (Entry("basic", key[0], *text) for key, text in CONSTRUCTS.items())
    for (name, arity, is_function), member in loader.members(module).items():
        if member.is_private or name.startswith("$") or name.endswith(" "):  # the last two are for action rules
            continue
        if isinstance(member, Definition):
            yield entry_of(member)
        elif (parameters := _declared_parameters(member, arity)) is not None:
            yield Entry(module.name, name, _usage(name, parameters, is_function), member.description)


def entry_of(definition: Definition) -> Entry:
    name, _, is_function = definition.key
    usage = _usage(name, _parameters_of(definition), is_function)
    return Entry(definition.module.name, name, usage, _comment_above(definition))


@cache
def standard_entries() -> list[Entry]:
    loader = Loader(LIBRARY, [])
    return [entry for name in LIBRARY for entry in entries(loader, loader.standard(name))]


def _declared_parameters(builtin: Builtin, arity: int) -> list[str] | None:
    """None for all but one of the arities of a builtin that takes any number of arguments."""
    names = [name.title().replace("_", "") for name, _ in builtin.parameters]
    if not builtin.is_variadic:
        return names[:arity]
    return [*names[:-1], names[-1] + "..."] if arity == len(names) else None


def _parameters_of(definition: Definition) -> list[str]:
    """For each argument, the first name that some rule gives it and that no earlier argument has."""
    names: list[str] = []
    for nodes in zip(*[rule.head.args for rule in definition.rules], strict=True):
        given = [node.value for node in nodes if node.kind == "variable" and node.value not in ("_", *names)]
        unnamed = "List" if any(node.kind == "list" for node in nodes) else "Term"
        names.append(given[0] if given else unnamed)
    return names


def _comment_above(definition: Definition) -> str:
    place = definition.rules[0].head.place
    lines = [line.strip() for line in place.source.text[: place.offset].split("\n")[:-1]]
    while lines and lines[-1].startswith(("table", "private", "index")) and not lines[-1].endswith("."):
        lines.pop()
    if lines and lines[-1].endswith("*/"):
        block = "\n".join(lines).rpartition("/*")[2].removesuffix("*/")
        return " ".join(word for line in block.split("\n") for word in line.strip("* ").split())
    comment = list(takewhile(lambda line: line.startswith("%"), reversed(lines)))
    return " ".join(word for line in reversed(comment) for word in line.strip("% ").split())


def _usage(name: str, parameters: list[str], is_function: bool) -> str:
    if name in OPERATORS and len(parameters) == 2:
        call = f"{parameters[0]} {name} {parameters[1]}"
    else:
        call = f"{name}({', '.join(parameters)})" if parameters or is_function else name
    return call + " = Result" * is_function


def reference_page() -> str:
    known = standard_entries()
    shared = {entry[1:] for entry in known if entry.module == "smt"}
    titles = {
        "smt": "sat, cp, mip and smt",
        "sat": "sat only",
        "cp": "cp, where it differs",
        "mip": "mip, where it differs",
    }
    lines = [
        "# Builtins",
        "",
        "Generated from their declarations by `python -m picatpy.catalogue`. `basic`, `io`, `math` and `sys` need no",
        "`import`, and nor does `bp`, whose predicates are called as `bp.name(...)`. The operators are in",
        "[language.md](language.md).",
    ]
    for module in [*[name for name in LIBRARY if name not in titles], *titles]:
        own = [entry for entry in known if entry.module == module and (module == "smt" or entry[1:] not in shared)]
        lines += ["", f"## {titles.get(module, module)}", "", "| Call | Meaning |", "|---|---|"]
        for description, alike in groupby(sorted(own, key=lambda entry: entry.name), lambda entry: entry.description):
            usages = "<br>".join(f"`{entry.usage}`" for entry in alike)
            lines.append(f"| {usages} | {description} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(reference_page(), end="")
