"""How a builtin is declared: once, as a Python function whose annotations are its argument types.

    @basic.function("reverse")
    def reverse(items: Items) -> Term:
        '''The elements in the opposite order.'''

The annotation's name picks the conversion from `conversions.py`, and a value that does not fit raises Picat's
`error(type_expected(Value), name)`. A parameter with a default declares one more arity. A first parameter of type
`Machine` is not an argument: a builtin needs it to bind or change anything.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias, TypeVar

from picatpy.interpreter.runtime.conversions import CONVERSIONS, Conversion
from picatpy.interpreter.runtime.signatures import signature_of
from picatpy.terms.errors import Mismatch, PicatError, error
from picatpy.terms.lists import make_string
from picatpy.terms.types import struct

Key: TypeAlias = tuple[str, int, bool]  # name, arity, is_function
Parameters: TypeAlias = list[tuple[str, str]]  # names and types
Style = Literal["function", "predicate", "nondeterministic", "control"]
Translation: TypeAlias = Callable[[Any, str], PicatError]  # from a library's exception and the builtin's name

_MOST_VARIADIC_ARGUMENTS = 64

_Implementation = TypeVar("_Implementation", bound=Callable[..., Any])


class Builtin:
    def __init__(self, family: Family, name: str, style: Style, implementation: Callable[..., Any]) -> None:
        self.family = family
        self.name = name
        self.style = style
        self.implementation = implementation
        self.parameters: Parameters = []
        self.description = ""
        self.is_private = self.is_variadic = self.takes_machine = False
        # Quicker ways to call a nondeterministic one, where only its first answer is wanted, or only their number.
        self.first_only: Builtin | None = None
        self.counting: Builtin | None = None

    def variant(self, style: Style, implementation: Callable[..., Any]) -> Builtin:
        variant = Builtin(self.family, self.name, style, implementation)
        variant.parameters, variant.takes_machine = self.parameters, self.takes_machine
        return variant

    @property
    def is_determinate(self) -> bool:
        return self.style in ("function", "predicate")

    @property
    def is_pure(self) -> bool:
        return not self.takes_machine

    def parameter(self, position: int) -> str:
        """The declared type of an argument."""
        return self.parameters[min(position, len(self.parameters) - 1)][1]

    def conversion(self, position: int) -> Conversion | None:
        declared = self.parameter(position)
        return self.family.types.get(declared) or CONVERSIONS.get(declared)

    def translate(self, problem: BaseException) -> BaseException:
        """Python's complaint as the error that a Picat program would catch."""
        if isinstance(problem, Mismatch):
            return problem.named(self.name)
        for kind, translate in self.family.errors.items():
            if isinstance(problem, kind):
                return translate(problem, self.name)
        if isinstance(problem, OSError) and not isinstance(problem, BrokenPipeError):
            return io_error(problem, self.name)
        return problem


def io_error(problem: OSError, source: str) -> PicatError:
    file, reason = make_string(str(problem.filename or "")), problem.strerror or str(problem)
    if isinstance(problem, FileNotFoundError):
        return error(struct("existence_error", "source_sink", file), source, "there is no file or folder {}", file)
    kind = struct("io_error", problem.errno or 0, make_string(reason))
    about = " on {}" if problem.filename else ""
    return error(kind, source, f"{source} failed{about}: {reason.replace('{', '(').replace('}', ')')}", file)


class Family:
    """The builtins that one file adds to one Picat module, under one or more names each.

    `types` holds conversions for annotations of the file's own, and `errors` translates its libraries' exceptions.
    `on_link` is given the machine when a call of one of them is linked, and so before that code runs.
    If it `is_functional`, what they do depends on their arguments alone, and backtracking leaves no trace of it.
    """

    def __init__(
        self,
        module: str,
        types: Mapping[str, Conversion] | None = None,
        errors: Mapping[type, Translation] | None = None,
        on_link: Callable[[Any], object] | None = None,
        is_functional: bool = False,
    ) -> None:
        self.module = module
        self.is_functional = is_functional
        self.on_link = on_link
        self.types = types or {}
        self.errors = errors or {}
        self.members: dict[Key, Builtin] = {}

    def function(self, *names: str, private: bool = False) -> Callable[[_Implementation], _Implementation]:
        return self._declaration("function", names, private)

    def predicate(
        self, *names: str, private: bool = False, parameters: Parameters | None = None
    ) -> Callable[[_Implementation], _Implementation]:
        """`parameters` replaces the annotations of a function that serves predicates of several arities."""
        return self._declaration("predicate", names, private, parameters)

    def nondeterministic(self, *names: str, private: bool = False) -> Callable[[_Implementation], _Implementation]:
        """It gives `Alternatives` or a `Cursor`; or, where it has at most one answer, whether it has that."""
        return self._declaration("nondeterministic", names, private)

    def control(self, *names: str) -> Callable[[_Implementation], _Implementation]:
        """It gives the machine's next step. The machine's continuation is what follows the call."""
        return self._declaration("control", names)

    def implemented_by(self, implementation: Callable[..., Any]) -> Builtin:
        return next(member for member in self.members.values() if member.implementation is implementation)

    def add(self, builtin: Builtin, least: int, most: int) -> None:
        for arity in range(least, most + 1):
            self.members[builtin.name, arity, builtin.style == "function"] = builtin

    def _declaration(
        self, style: Style, names: tuple[str, ...], private: bool = False, given: Parameters | None = None
    ) -> Callable[[_Implementation], _Implementation]:
        def declare(implementation: _Implementation) -> _Implementation:
            signature = signature_of(implementation)
            own = [(name, kind.removesuffix(" | None")) for name, kind in signature.parameters if kind != "Machine"]
            is_variadic = signature.is_variadic and given is None
            least = most = len(given or own)
            if is_variadic:
                least, most = least - 1, _MOST_VARIADIC_ARGUMENTS
            elif given is None:
                least -= signature.optional
            for name in names:
                builtin = Builtin(self, name, style, implementation)
                builtin.parameters, builtin.description = given or own, signature.description
                builtin.is_private, builtin.is_variadic = private, is_variadic
                builtin.takes_machine = len(own) < len(signature.parameters)
                self.add(builtin, least, most)
            return implementation

        return declare
