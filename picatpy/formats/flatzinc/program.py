"""A FlatZinc file as plain data, whether it came as text or as JSON."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import inf
from typing import Any, NamedTuple, TypeAlias, final

from picatpy.formats import limits
from picatpy.formats.errors import InputError, UnsupportedError, quoted
from picatpy.solver.model import BOOLEAN, ENDLESS, Domain, Term

# An int, bool, float or str; a Domain for a set; a Variable; a Call in an annotation; or a list of these.
Value: TypeAlias = Any


class Interval(NamedTuple):
    """The domain of a float."""

    lo: float
    hi: float


@final
class Variable:
    """`kind` is "bool", "int", "float" or "set". A set's domain is what it may hold."""

    __slots__ = ("domain", "kind", "term")

    def __init__(self, kind: str, domain: Any) -> None:
        self.kind, self.domain = kind, domain
        self.term: Term | None = None  # for an integer or a Boolean, once it has been posted


@final
class Call:
    """A constraint or an annotation. `Program.place` turns its position into words."""

    __slots__ = ("args", "name", "position")

    def __init__(self, name: str, args: list[Value], position: int = 0) -> None:
        self.name, self.args, self.position = name, args, position


class Output(NamedTuple):
    name: str
    value: Value
    index_sets: list[Domain]


class Program:
    def __init__(self, place: Callable[[int], str]) -> None:
        self.place = place
        self.numbers: list[Variable] = []  # the variables that are not sets
        self.set_positions: dict[Variable, int] = {}  # where each of the others is declared
        self.constraints: list[Call] = []
        self.outputs: list[Output] = []
        self.method = "satisfy"
        self.objective: Value = None
        self.search: list[Value] = []  # the annotations of the solve item
        self._size = 0

    def variable(self, name: str, kind: str, domain: Domain | Interval | None, value: Value, position: int) -> Variable:
        """A new variable, which equals the value unless that is None."""
        if domain is None:
            domain = _default_domain(name, kind, value)
        variable = Variable(kind, domain)
        self._size += 1
        if kind == "set":
            self.set_positions[variable] = position
        else:
            self.numbers.append(variable)
        limits.check_variables(self._size)
        if value is not None:
            self.constraints.append(Call(f"{kind}_eq", [variable, value], position))
        return variable

    def show(self, name: str, value: Value, annotations: list[Value]) -> None:
        """Print this with each solution. An array's `output_array` annotation has its index sets."""
        index_sets: list[Domain] = []
        for annotation in annotations:
            if type(annotation) is Call and annotation.name == "output_array" and type(value) is list:
                index_sets = _index_sets(annotation, len(value))
        for element in value if type(value) is list else [value]:
            if type(element) not in (Variable, int, float, bool, Domain):
                raise InputError(f"{quoted(name)} cannot be printed: it is not made of numbers, Booleans or sets")
            if type(element) is Domain and len(element.edges) > 2:
                limits.check_length(element.size)
        self.outputs.append(Output(name, value, index_sets))

    def set_goal(self, method: str, objective: Value) -> None:
        is_number = type(objective) in (int, float) or (type(objective) is Variable and objective.kind != "set")
        if method != "satisfy" and not is_number:
            raise InputError("the objective must be a number")
        self.method, self.objective = method, objective


def variables_in(values: Iterable[Value]) -> list[Variable]:
    """Each as often as it occurs, in lists and annotations too."""
    found: list[Variable] = []
    for value in values:
        if type(value) is Variable:
            found.append(value)
        elif type(value) is list:
            found += variables_in(value)
        elif type(value) is Call:
            found += variables_in(value.args)
    return found


def _default_domain(name: str, kind: str, value: Value) -> Domain | Interval:
    if kind == "float":
        return Interval(-inf, inf)
    if kind == "bool":
        return BOOLEAN
    if kind == "int":
        return ENDLESS
    if type(value) is Domain:
        return value
    if type(value) is Variable:
        domain: Domain = value.domain
        return domain
    raise UnsupportedError(f"a set variable without bounds is not supported, and {quoted(name)} is one")


def _index_sets(annotation: Call, length: int) -> list[Domain]:
    if len(annotation.args) == 1 and type(annotation.args[0]) is list:
        ranges: list[Domain] = annotation.args[0]
        size = 1
        for each in ranges:
            size *= each.size if type(each) is Domain and len(each.edges) <= 2 else length + 1
        if ranges and size == length and all(type(each) is Domain for each in ranges):
            return ranges
    raise InputError(f"`output_array` needs a list of ranges that has room for just the {length} elements")
