"""How a builtin is declared: once, as a Python function whose annotations are its argument types.

    @function("reverse")
    def reverse(items: Items) -> Term:
        '''The elements in the opposite order.'''

The annotation's name picks the conversion from `CONVERSIONS`, and a value that does not fit raises Picat's
`error(type_expected(Value), name)`. A parameter with a default declares one more arity. A first parameter of type
`Machine` is not an argument: a builtin needs it to bind or change anything.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator
from typing import Any, Literal, TypeAlias, TypeVar

from picatpy.terms import lists
from picatpy.terms.errors import Mismatch, PicatError, error
from picatpy.terms.types import NIL, Cons, Map, Struct, Term, Var, deref, is_char, struct

Key: TypeAlias = tuple[str, int, bool]  # name, arity, is_function
Parameters: TypeAlias = list[tuple[str, str]]  # names and types
Style = Literal["function", "predicate", "nondeterministic", "control"]

Goal: TypeAlias = Term  # not run until the builtin calls it
Quoted: TypeAlias = Term  # as if it stood after `$`
Raw: TypeAlias = Term  # not even dereferenced
Number: TypeAlias = int | float
Count: TypeAlias = int
Atom: TypeAlias = str
Char: TypeAlias = str
Text: TypeAlias = str  # a string
Name: TypeAlias = str  # a string or an atom
List: TypeAlias = list[Term]
Items: TypeAlias = list[Term]  # of a list or an array
# A nondeterministic builtin binds, then yields whether that worked; it returns the same for its last alternative.
Alternatives: TypeAlias = Generator[bool, None, bool]

_MOST_VARIADIC_ARGUMENTS = 64


def checked(kind: str, fits: Callable[[Term], bool]) -> Callable[[Term], Any]:
    def convert(term: Term) -> Term:
        term = deref(term)
        if not fits(term):
            raise Mismatch(kind, term)
        return term

    return convert


def instance_of(kind: str, wanted: type) -> Callable[[Term], Any]:
    def convert(term: Term) -> Term:
        if type(term) is not wanted and type(term := deref(term)) is not wanted:
            raise Mismatch(kind, term)
        return term

    return convert


def _name(term: Term) -> str:
    term = deref(term)
    found = term if type(term) is str and term != NIL else lists.text_or_none(term)
    if found is None or "\0" in found:  # no operating system takes that in a name
        raise Mismatch("string_or_atom", term)
    return found


CONVERSIONS: dict[str, Callable[[Term], Any]] = {
    "Term": deref,
    "Goal": deref,
    "Quoted": deref,
    "Raw": lambda term: term,
    "int": instance_of("integer", int),
    "Count": checked("nonnegative_integer", lambda term: type(term) is int and term >= 0),
    "Number": checked("number", lambda term: type(term) in (int, float)),
    "Atom": instance_of("atom", str),
    "Char": checked("char", is_char),
    "Text": lists.text,
    "Name": _name,
    "List": lists.elements,
    "Items": lists.sequence,
    "Map": instance_of("map", Map),
}


# For the commonest declared types, the values that are already as they should be.
_NOT_VARIABLES = frozenset([int, float, str, Cons, Struct, Map])
READY: dict[str, frozenset[type]] = {
    "Term": _NOT_VARIABLES,
    "Raw": _NOT_VARIABLES | {Var},
    "int": frozenset([int]),
    "Number": frozenset([int, float]),
    "Map": frozenset([Map]),
}

# For the exceptions of libraries that builtins use: from one and the builtin's name to the error.
TRANSLATIONS: dict[type, Callable[[Any, str], PicatError]] = {Mismatch: Mismatch.named}


class Builtin:
    __slots__ = ("implementation", "is_private", "name", "parameters", "style", "takes_machine")

    def __init__(
        self, name: str, style: Style, implementation: Callable[..., Any], parameters: Parameters, private: bool
    ) -> None:
        self.name = name
        self.style = style
        self.implementation = implementation
        self.is_private = private
        self.parameters = parameters
        self.takes_machine = "Machine" in implementation.__annotations__.values()

    @property
    def is_determinate(self) -> bool:
        return self.style in ("function", "predicate")

    @property
    def is_variadic(self) -> bool:
        """A function with `*args` is, unless its parameters were declared for it."""
        names = self.implementation.__annotations__
        return bool(self.implementation.__code__.co_flags & _VARIADIC) and self.parameters[-1][0] in names

    @property
    def is_pure(self) -> bool:
        return not self.takes_machine

    @property
    def description(self) -> str:
        return (self.implementation.__doc__ or "").partition("\n")[0]

    def parameter(self, position: int) -> str:
        """The declared type of an argument."""
        return self.parameters[min(position, len(self.parameters) - 1)][1]

    def apply(self, args: list[Term]) -> Any:
        """Call a pure builtin. Compiled code does the same without the list."""
        try:
            return self.implementation(*[CONVERSIONS[self.parameter(i)](arg) for i, arg in enumerate(args)])
        except Exception as problem:
            raise self.translate(problem) from None

    def translate(self, problem: Exception) -> Exception:
        """Python's complaint as the error that a Picat program would catch."""
        for kind, translate in TRANSLATIONS.items():
            if isinstance(problem, kind):
                return translate(problem, self.name)
        if isinstance(problem, OSError) and not isinstance(problem, BrokenPipeError):
            return _io_error(problem, self.name)
        return problem


def _io_error(problem: OSError, source: str) -> PicatError:
    file, reason = lists.make_list(str(problem.filename or "")), problem.strerror or str(problem)
    if isinstance(problem, FileNotFoundError):
        return error(struct("existence_error", "source_sink", file), source, "there is no file or folder {}", file)
    kind = struct("io_error", problem.errno or 0, lists.make_list(reason))
    about = " on {}" if problem.filename else ""
    return error(kind, source, f"{source} failed{about}: {reason.replace('{', '(').replace('}', ')')}", file)


def _parameters(implementation: Callable[..., Any]) -> Parameters:
    """Names and types of the Picat arguments. Annotations are strings, since builtins' files postpone them."""
    return [
        (name, declared.removesuffix(" | None"))
        for name, declared in implementation.__annotations__.items()
        if name != "return" and declared not in ("Machine", "Continuation")
    ]


DECLARED: dict[str, dict[Key, Builtin]] = defaultdict(dict)  # by module

_Implementation = TypeVar("_Implementation", bound=Callable[..., Any])
_VARIADIC = 0x04  # the flag of a code object with *args


class Family:
    """Declares builtins of one Picat module, under one or more names each."""

    def __init__(self, module: str) -> None:
        self._table = DECLARED[module]

    def function(self, *names: str, private: bool = False) -> Callable[[_Implementation], _Implementation]:
        return self._declaration("function", names, private)

    def predicate(
        self, *names: str, private: bool = False, parameters: Parameters | None = None
    ) -> Callable[[_Implementation], _Implementation]:
        """`parameters` replaces the annotations of a function that serves predicates of several arities."""
        return self._declaration("predicate", names, private, parameters)

    def nondeterministic(self, *names: str) -> Callable[[_Implementation], _Implementation]:
        return self._declaration("nondeterministic", names)

    def control(self, *names: str) -> Callable[[_Implementation], _Implementation]:
        """It takes its continuation after the machine, and returns the machine's next state."""
        return self._declaration("control", names)

    def _declaration(
        self, style: Style, names: tuple[str, ...], private: bool = False, given: Parameters | None = None
    ) -> Callable[[_Implementation], _Implementation]:
        def declare(implementation: _Implementation) -> _Implementation:
            parameters = given or _parameters(implementation)
            least = most = len(parameters)
            if given is None and implementation.__code__.co_flags & _VARIADIC:
                least, most = least - 1, _MOST_VARIADIC_ARGUMENTS
            elif given is None:
                least -= len(implementation.__defaults__ or ())
            for name in names:
                builtin = Builtin(name, style, implementation, parameters, private)
                for arity in range(least, most + 1):
                    self._table[name, arity, style == "function"] = builtin
            return implementation

        return declare
