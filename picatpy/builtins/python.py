"""The `python` module, which Picat lacks: calls of Python's functions, and of those that the host has passed in."""

from __future__ import annotations

import builtins
import os
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from picatpy.interpreter.program.linker import linker_of
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import List, Name, as_name
from picatpy.interpreter.runtime.deadlines import Deadlines
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.python_settings import hosts_recursion_limit
from picatpy.terms.errors import Mismatch, OutgrownError, PicatError, error
from picatpy.terms.lists import elements, make_string
from picatpy.terms.python_values import Handle, from_term, to_term
from picatpy.terms.types import Map, Term, is_struct, struct

python = Family("python")


class GivenFunctions:
    def __init__(self, machine: Machine) -> None:
        self.by_name: dict[str, Callable[..., Any]] = {}


def give_functions(machine: Machine, functions: Mapping[str, Callable[..., Any]]) -> None:
    """Each can then be called by its name, as a function or as a goal, and through `py_call`."""
    family = Family("python")
    for name, function in functions.items():
        if not isinstance(name, str) or not callable(function):
            raise TypeError(f"`functions` must map names to callables, but it maps {name!r} to {function!r}")
        machine.service(GivenFunctions).by_name[str(name)] = function
        _declare(family, str(name), function)
    linker_of(machine).loader.given.members.update(family.members)


def _declare(family: Family, name: str, function: Callable[..., Any]) -> None:
    def for_value(machine: Machine, *args: Term) -> Term:
        """A Python function."""
        values = [from_term(arg) for arg in args]
        return _in_python(machine, name, lambda: function(*values))

    def as_goal(machine: Machine, *args: Term) -> bool:
        """A Python function, which fails if it returns False."""
        return _holds(for_value(machine, *args))

    family.function(name)(for_value)
    family.predicate(name)(as_goal)


def _holds(value: Term) -> bool:
    return type(value) is not str or value != "false"


def _in_python(machine: Machine, source: str, work: Callable[[], Any]) -> Term:
    """The value as a term, or the exception as an error."""
    try:
        with machine.service(Deadlines).waking(), hosts_recursion_limit():
            value = work()
        return to_term(value, makes_handles=True)
    except (PicatError, OutgrownError, MemoryError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as problem:
        kind, text = type(problem).__name__, str(problem)
        message = f"Python raised {kind}{text and ': '}{text}".replace("{", "{{").replace("}", "}}")
        raise error(struct("python_error", kind, make_string(text)), source, message) from None


def _look_up(machine: Machine, path: str) -> Any:
    """What a name such as `len` or `os.path.join` stands for. Modules are imported as they are needed."""
    given = machine.service(GivenFunctions).by_name
    if path in given:
        return given[path]
    first, *rest = names = path.split(".")
    if not all(name.isidentifier() for name in names):
        raise ValueError(f"{path!r} is not a name such as 'math.sqrt'")
    found = getattr(builtins, first) if hasattr(builtins, first) else _imported(machine, first)
    for name in rest:
        is_submodule = isinstance(found, ModuleType) and hasattr(found, "__path__") and not hasattr(found, name)
        found = import_module(f"{found.__name__}.{name}") if is_submodule else getattr(found, name)
    return found


def _imported(machine: Machine, name: str) -> ModuleType:
    """A module may also lie beside the program."""
    if name in sys.modules:
        return sys.modules[name]
    folder = os.path.abspath(linker_of(machine).loader.main_folder)
    sys.path.append(folder)
    try:
        return import_module(name)
    finally:
        sys.path.remove(folder)


def _keywords(given: Term) -> dict[str, Any]:
    if given is None:
        return {}
    pairs = given.pairs() if type(given) is Map else elements(given)
    for pair in pairs:
        if not is_struct(pair, "=", 2):
            raise Mismatch("name_and_value", pair)
    return {as_name(pair.args[0]): from_term(pair.args[1]) for pair in pairs}


@python.function("py_call")
def call(machine: Machine, function: Term, args: List, keywords: Term = None) -> Term:
    """The value of a Python function: a name such as "math.lcm", or a handle. Keywords lists `Name = Value`."""
    values, named = [from_term(arg) for arg in args], _keywords(keywords)
    if type(function) is Handle:
        return _in_python(machine, "py_call", lambda: function.value(*values, **named))
    path = as_name(function)
    return _in_python(machine, "py_call", lambda: _look_up(machine, path)(*values, **named))


@python.predicate("py_call")
def call_as_goal(machine: Machine, function: Term, args: List, keywords: Term = None) -> bool:
    """As a goal, it fails only if Python returns False."""
    return _holds(call(machine, function, args, keywords))


@python.function("py_method")
def call_method(machine: Machine, receiver: Term, name: Name, args: List, keywords: Term = None) -> Term:
    """The value of a method of a Python object, or of a converted copy of a term."""
    owner, values, named = from_term(receiver), [from_term(arg) for arg in args], _keywords(keywords)
    return _in_python(machine, "py_method", lambda: getattr(owner, name)(*values, **named))


@python.predicate("py_method")
def call_method_as_goal(machine: Machine, receiver: Term, name: Name, args: List, keywords: Term = None) -> bool:
    """As a goal, it fails only if Python returns False."""
    return _holds(call_method(machine, receiver, name, args, keywords))


@python.function("py_attr")
def named_value(machine: Machine, name: Name) -> Term:
    """What a name such as "math.pi" stands for in Python."""
    return _in_python(machine, "py_attr", lambda: _look_up(machine, name))


@python.function("py_attr")
def attribute(machine: Machine, receiver: Term, name: Name) -> Term:
    """An attribute of a Python object, or of what a name such as "math" stands for."""
    owner = from_term(receiver)
    if isinstance(owner, str):  # a string's own attributes are all methods
        return named_value(machine, f"{owner}.{name}")
    return _in_python(machine, "py_attr", lambda: getattr(owner, name))
