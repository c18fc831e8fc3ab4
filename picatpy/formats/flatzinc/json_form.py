"""Reading JSON FlatZinc. A mistake of syntax has a line and a column; any other has a path, like `constraints[3]`."""

from __future__ import annotations

import json
import re
from typing import Any, TypeVar

from picatpy.formats import files, limits
from picatpy.formats.errors import InputError, UnsupportedError, quoted
from picatpy.formats.flatzinc.program import Call, Interval, Program, Value
from picatpy.solver.model import Domain

Shape = TypeVar("Shape")

_KINDS = {"bool": "bool", "int": "int", "float": "float", "set of int": "set"}
_SHAPES: dict[type, str] = {dict: "an object", list: "a list", str: "a string"}
_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_DECLARATION = -1  # the position of a constraint that a variable's `rhs` stands for


def read(text: str) -> Program:
    try:
        document = json.loads(text, parse_int=limits.integer, object_pairs_hook=_object)
    except json.JSONDecodeError as problem:
        message = problem.msg.removesuffix(" at").removesuffix(" starting")
        raise InputError(message[:1].lower() + message[1:], files.places(text)(problem.pos)) from None
    except RecursionError:
        raise UnsupportedError(f"the nesting is more than {limits.MAX_NESTING} deep") from None
    return _Reader().program(document)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"an object has the key {quoted(key)} twice")
        fields[key] = value
    return fields


def _field(holder: Any, key: str, shape: type[Shape], default: Shape | None = None) -> Shape:
    if type(holder) is not dict:
        raise InputError("expected an object")
    value = holder.get(key, default)
    if not isinstance(value, shape):
        raise InputError(f"`{key}` must be {_SHAPES[shape]}")
    return value


def _place(position: int) -> str:
    return "variables" if position == _DECLARATION else f"constraints[{position}]"


def _domain(ranges: list[Any]) -> Domain:
    for each in ranges:
        if type(each) is not list or len(each) != 2 or not {type(end) for end in each} <= {int, float}:
            raise InputError("a set must be a list of pairs of numbers")
        if float in map(type, each):
            raise UnsupportedError("sets of floats are not supported")
    return Domain.union([(lo, hi) for lo, hi in ranges])


def _interval(ranges: list[Any]) -> Interval:
    if len(ranges) != 1:
        raise UnsupportedError("a float's domain must be one range")
    [ends] = ranges
    if type(ends) is not list or len(ends) != 2 or not {type(end) for end in ends} <= {int, float}:
        raise InputError("a set must be a list of pairs of numbers")
    return Interval(*ends)


class _Reader:
    def __init__(self) -> None:
        self._program = Program(_place)
        self._names: dict[str, Value] = {}
        self._path = ""

    def program(self, document: Any) -> Program:
        try:
            variables, arrays = _field(document, "variables", dict), _field(document, "arrays", dict, {})
            constraints, outputs = _field(document, "constraints", list), _field(document, "output", list, [])
            solve = _field(document, "solve", dict)
            self._declare(variables, arrays)
            for position, constraint in enumerate(constraints):
                self._path = _place(position)
                args = [self._value(arg, 1, False) for arg in _field(constraint, "args", list)]
                self._program.constraints.append(Call(_field(constraint, "id", str), args, position))
            self._path = "output"
            for name in outputs:
                self._show(name, arrays)
            self._path = "solve"
            self._solve(solve)
        except InputError as problem:
            problem.place = self._path
            raise
        return self._program

    def _declare(self, variables: dict[str, Any], arrays: dict[str, Any]) -> None:
        for name, fields in variables.items():
            self._path = f"variables.{name}"
            kind = _KINDS.get(_field(fields, "type", str))
            if kind is None:
                raise UnsupportedError(f"the type {quoted(fields['type'])} is not supported")
            domain: Domain | Interval | None = None
            if "domain" in fields and kind in ("int", "set"):
                domain = _domain(_field(fields, "domain", list))
            elif "domain" in fields and kind == "float":
                domain = _interval(_field(fields, "domain", list))
            self._names[name] = self._program.variable(name, kind, domain, None, _DECLARATION)
        for name, fields in variables.items():
            if "rhs" in fields:
                self._path, variable = f"variables.{name}", self._names[name]
                sides = [variable, self._value(fields["rhs"], 1, False)]
                self._program.constraints.append(Call(f"{variable.kind}_eq", sides, _DECLARATION))
        for name, fields in arrays.items():
            self._path = f"arrays.{name}"
            if name in self._names:
                raise InputError(f"{quoted(name)} is already declared")
            self._names[name] = self._value(_field(fields, "a", list), 1, False)

    def _show(self, name: Any, arrays: dict[str, Any]) -> None:
        if type(name) is not str or not _NAME.fullmatch(name):
            raise InputError("expected a list of names")
        annotations = _field(arrays.get(name, {}), "ann", list, [])
        self._program.show(name, self._value(name, 1, False), self._value(annotations, 1, True))

    def _solve(self, solve: dict[str, Any]) -> None:
        method = _field(solve, "method", str)
        if method not in ("satisfy", "minimize", "maximize"):
            raise InputError("`method` must be `satisfy`, `minimize` or `maximize`")
        self._program.set_goal(method, None if method == "satisfy" else self._value(solve.get("objective"), 1, False))
        self._program.search = self._value(_field(solve, "ann", list, []), 1, True)

    def _value(self, item: Any, depth: int, in_annotation: bool) -> Value:
        if type(item) is str:
            if item in self._names:
                return self._names[item]
            if in_annotation:
                return Call(item, [])
            raise InputError(f"{quoted(item)} is not declared")
        if type(item) in (int, bool, float):
            return item
        limits.check_nesting(depth)
        if type(item) is list:
            return [self._value(element, depth + 1, in_annotation) for element in item]
        if item is None:
            raise InputError("a value is missing")
        if "set" in item:
            return _domain(_field(item, "set", list))
        if "string" in item:
            return _field(item, "string", str)
        if not in_annotation:
            raise InputError("an object here must be a `set` or a `string`")
        return Call(_field(item, "id", str), self._value(_field(item, "args", list, []), depth + 1, True))
