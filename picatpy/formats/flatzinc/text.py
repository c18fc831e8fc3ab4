"""Reading FlatZinc's text.

A large file is nearly all plain variables and constraints, so one pattern each reads those whole. Anything else, and
any mistake, goes to the parser, which reads a token at a time.
"""

from __future__ import annotations

import re
from math import isfinite
from typing import Final, final

from picatpy.formats import files, limits
from picatpy.formats.errors import InputError, UnsupportedError, quoted
from picatpy.formats.flatzinc.program import Call, Interval, Program, Value, Variable
from picatpy.solver.model import BOOLEAN, Domain
from picatpy.solver.monitor import check_limits

_TOKEN: Final = re.compile(
    r"""(?:\s|%[^\n]*)*+(?:
        (?P<float>[-+]?\d+(?:\.\d+(?:[eE][-+]?\d+)?|[eE][-+]?\d+))
      | (?P<int>[-+]?(?:0x[0-9A-Fa-f]+|0o[0-7]+|\d+))
      | (?P<name>[A-Za-z_]\w*)
      | (?P<string>"(?:[^"\\\n]|\\.)*+")
      | (?P<end>\Z)
      | (?P<sign>::|\.\.|.)
    )""",
    re.VERBOSE | re.ASCII,
)
_PLAIN_ARRAY: Final = re.compile(r"\[[\w, -]*+\]", re.ASCII)
_PLAIN_CONSTRAINT: Final = re.compile(
    r"\s*+constraint ([A-Za-z_]\w*+)\(([^)]*+)\)(?: ?:: ?[a-z]\w*+(?:\(\w++\))?)*+;", re.ASCII
)
_PLAIN_VARIABLE: Final = re.compile(
    r"\s*+var (bool|-?\d{1,18}\.\.-?\d{1,18}): ([A-Za-z_]\w*+)(?: ?:: ?(?!output)[a-z]\w*+)*+ ?;", re.ASCII
)
_PLAIN_SET: Final = re.compile(r"\{(-?\d{1,18}+(?:, ?-?\d{1,18}+)*+)\}", re.ASCII)
_DECIMAL: Final = re.compile(r"-?\d{1,18}", re.ASCII)
_BASES: Final = {"0x": 16, "0o": 8}


def read(text: str) -> Program:
    return _Parser(text).program()


@final
class _Parser:
    """`_kind` and `_word` are the next token, which lies from `_start` to `_end`."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._program = Program(files.places(text))
        self._names: dict[str, Value] = {"true": True, "false": False}
        self._domains = {"bool": BOOLEAN}  # by how each is written
        self._kind = self._word = ""
        self._start = self._end = 0
        self._blamed: int | None = None  # where a mistake lies, if not at the next token

    def program(self) -> Program:
        try:
            while True:
                self._plain_items()
                self._advance()
                if self._word == "solve":
                    self._solve()
                    return self._program
                self._item()
        except InputError as problem:
            problem.place = self._program.place(self._start if self._blamed is None else self._blamed)
            raise

    def _plain_items(self) -> None:
        while self._plain_variables() or self._plain_constraints():
            pass

    def _plain_variables(self) -> bool:
        """Whether there were any."""
        text, names, start = self._text, self._names, self._end
        domains, match = self._domains, _PLAIN_VARIABLE.match
        while (found := match(text, self._end)) is not None:
            check_limits()
            kind, name = found.groups()
            if name in names:
                break
            if kind not in domains:
                lo, hi = kind.split("..")
                domains[kind] = Domain.span(int(lo), int(hi))
            self._blamed = self._end + 1  # if there are too many
            names[name] = self._program.variable(name, "bool" if kind == "bool" else "int", domains[kind], None, 0)
            self._end, self._blamed = found.end(), None
        return self._end > start

    def _plain_constraints(self) -> bool:
        text, start, match, constraints = self._text, self._end, _PLAIN_CONSTRAINT.match, self._program.constraints
        known: dict[str, str] = {}  # so that each name is kept once
        while (found := match(text, self._end)) is not None:
            check_limits()
            name, words = found.groups()
            args = self._plain_arguments(words)
            if args is None:
                break
            constraints.append(Call(known.setdefault(name, name), args, found.start(1)))
            self._end = found.end()
        return self._end > start

    def _plain_arguments(self, words: str) -> list[Value] | None:
        """Names, integers and lists of those. None if there is anything else."""
        args: list[Value] = []
        filling = args
        if "{" in words:
            return None
        for word in words.split(","):
            if word.startswith(" "):
                word = word[1:]
            if word.startswith("[") and filling is args:
                word, filling = word[1:], []
                args.append(filling)
                if word == "]":
                    filling = args
                    continue
            closes = word.endswith("]") and filling is not args
            value = self._plain_value(word[:-1] if closes else word)
            if value is None:
                return None
            filling.append(value)
            if closes:
                filling = args
        return args if filling is args else None

    def _plain_value(self, word: str) -> Value:
        """A number is remembered like a name, so that one look-up reads either."""
        value = self._names.get(word)
        if value is None and _DECIMAL.fullmatch(word):
            value = self._names[word] = int(word)
        return value

    def _advance(self) -> str:
        """Gives the token that it passes."""
        check_limits()
        passed, found = self._word, _TOKEN.match(self._text, self._end)
        assert found is not None and found.lastgroup is not None
        self._kind = found.lastgroup
        self._word, (self._start, self._end) = found[self._kind], found.span(self._kind)
        return passed

    def _unexpected(self, wanted: str) -> InputError:
        found = "the end of the file" if self._kind == "end" else quoted(self._word)
        return InputError(f"expected {wanted}, but found {found}")

    def _accept(self, word: str) -> bool:
        if self._word != word:
            return False
        self._advance()
        return True

    def _expect(self, *words: str) -> None:
        for word in words:
            if not self._accept(word):
                raise self._unexpected(f"`{word}`")

    def _name(self) -> str:
        if self._kind != "name":
            raise self._unexpected("a name")
        return self._advance()

    def _integer(self) -> int:
        if self._kind != "int":
            raise self._unexpected("an integer")
        value = limits.integer(self._word, _BASES.get(self._word.lstrip("+-")[:2], 10))
        self._advance()
        return value

    def _float(self) -> float:
        if self._kind == "int":
            return float(self._integer())
        if not isfinite(value := float(self._word)):
            raise InputError(f"{quoted(self._word)} is too large for a float")
        self._advance()
        return value

    def _item(self) -> None:
        """Each item is left at its semicolon, since the patterns go on from the end of the next token."""
        if self._kind == "end":
            raise self._unexpected("a `solve` item")
        if self._accept("predicate"):
            while self._word != ";" and self._kind != "end":
                self._advance()
        elif self._accept("constraint"):
            position, name = self._start, self._name()
            self._expect("(")
            self._program.constraints.append(Call(name, self._values(")", 1, False), position))
            self._annotations()
        else:
            self._declaration()
        self._check_semicolon()

    def _check_semicolon(self) -> None:
        if self._word != ";":
            raise self._unexpected("`;`")

    def _solve(self) -> None:
        self._advance()
        self._program.search = self._annotations()
        if self._word not in ("satisfy", "minimize", "maximize"):
            raise self._unexpected("`satisfy`, `minimize` or `maximize`")
        method = self._advance()
        position = self._start
        objective = None if method == "satisfy" else self._value(0, False)
        self._expect(";")
        if self._kind != "end":
            raise self._unexpected("nothing after the `solve` item")
        self._blamed = position
        self._program.set_goal(method, objective)

    def _declaration(self) -> None:
        length = self._array_length() if self._accept("array") else None
        is_variable = self._accept("var")
        kind, domain = self._type()
        self._expect(":")
        position, name = self._start, self._name()
        annotations = self._annotations()
        value = self._value(0, False) if self._accept("=") else None
        self._check_semicolon()
        self._blamed = position
        if name in self._names:
            raise InputError(f"{quoted(name)} is already declared")
        if value is None and not is_variable:
            raise InputError(f"the parameter {quoted(name)} has no value")
        if length is not None:
            value = self._array(name, length, kind, domain, value, position)
        elif is_variable:
            value = self._program.variable(name, kind, domain, value, position)
        elif type(value) in (list, Variable):
            raise InputError(f"the parameter {quoted(name)} needs one fixed value")
        self._names[name] = value
        if any(type(each) is Call and each.name in ("output_var", "output_array") for each in annotations):
            self._program.show(name, value, annotations)
        self._blamed = None

    def _array_length(self) -> int:
        self._expect("[", "1", "..")
        length = max(self._integer(), 0)
        limits.check_length(length)
        self._expect("]", "of")
        return length

    def _array(
        self, name: str, length: int, kind: str, domain: Domain | Interval | None, value: Value, position: int
    ) -> Value:
        program = self._program
        if value is None:
            limits.check_variables(length)
            return [program.variable(name, kind, domain, None, position) for _ in range(length)]
        if type(value) is not list or len(value) != length:
            raise InputError(f"{quoted(name)} needs a list of {length} elements")
        if isinstance(domain, Interval):
            program.constraints += [Call("float_in", [element, *domain], position) for element in value]
        elif domain is not None:
            within = "set_subset" if kind == "set" else "set_in"
            program.constraints += [Call(within, [element, domain], position) for element in value]
        return value

    def _type(self) -> tuple[str, Domain | Interval | None]:
        if self._word in ("bool", "int", "float"):
            return self._advance(), None
        kind = "int"
        if self._accept("set"):
            self._expect("of")
            kind = "set"
            if self._accept("int"):
                return kind, None
        if self._word == "opt":
            raise UnsupportedError("optional types are not supported")
        if self._kind not in ("int", "float") and self._word != "{":
            raise self._unexpected("a declaration, a constraint or `solve`" if kind == "int" else "a set")
        domain = self._value(0, False)
        if type(domain) is Interval and kind == "int":
            return "float", domain
        if type(domain) is Interval:
            raise UnsupportedError("sets of floats are not supported")
        if type(domain) is not Domain:
            raise self._unexpected("`..`")
        return kind, domain

    def _annotations(self) -> list[Value]:
        annotations = []
        while self._accept("::"):
            annotations.append(self._value(0, True))
        return annotations

    def _values(self, closing: str, depth: int, in_annotation: bool) -> list[Value]:
        limits.check_nesting(depth)
        values = []
        while self._word != closing:
            values.append(self._value(depth, in_annotation))
            if self._word != closing and not self._accept(","):
                raise self._unexpected(f"`,` or `{closing}`")
        self._advance()
        return values

    def _value(self, depth: int, in_annotation: bool) -> Value:
        if self._kind == "int":
            lo = self._integer()
            return Domain.span(lo, self._integer()) if self._accept("..") else lo
        if self._kind == "float":
            number = self._float()
            if self._accept(".."):
                if self._kind not in ("int", "float"):
                    raise self._unexpected("a number")
                return Interval(number, self._float())
            return number
        if self._kind == "string":
            return self._advance()
        if self._kind == "name":
            return self._named(depth, in_annotation)
        if self._word == "[":
            return self._list(depth, in_annotation)
        if self._word == "{" and (found := _PLAIN_SET.match(self._text, self._start)) is not None:
            self._end = found.end()
            self._advance()
            return Domain.of(map(int, found[1].split(",")))
        if self._accept("{"):
            return self._set(self._values("}", depth + 1, False))
        raise self._unexpected("a value")

    def _set(self, members: list[Value]) -> Value:
        kinds = set(map(type, members))
        if float in kinds:
            raise UnsupportedError("sets of floats are not supported")
        if kinds - {int}:
            raise InputError("a set may hold only integers")
        return Domain.of(members)

    def _list(self, depth: int, in_annotation: bool) -> Value:
        found = _PLAIN_ARRAY.match(self._text, self._start)
        if found is not None and (plain := self._plain_arguments(found[0])) is not None:
            self._end = found.end()
            self._advance()
            return plain[0]
        self._advance()
        return self._values("]", depth + 1, in_annotation)

    def _named(self, depth: int, in_annotation: bool) -> Value:
        if not in_annotation and self._word not in self._names:
            raise InputError(f"{quoted(self._word)} is not declared")
        name = self._advance()
        if in_annotation and self._accept("("):
            return Call(name, self._values(")", depth + 1, True))
        if name not in self._names or (in_annotation and depth == 0):
            return Call(name, [])
        value = self._names[name]
        if not self._accept("["):
            return value
        index = self._integer()
        if type(value) is not list or not 1 <= index <= len(value):
            raise InputError(f"{quoted(name)} has no element {index}")
        self._expect("]")
        return value[index - 1]
