"""How terms are held: an integer is an `int`, a real a `float`, an atom a `str`; the rest are the classes here."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import count
from typing import Any, TypeAlias

# Not a union: hot code tells terms apart with `type(x) is ...` on variables that it rebinds as it walks.
Term: TypeAlias = Any

NIL = "[]"
ARRAY = "{}"  # the name of an array's structure, and by itself the empty array
NOT_A_VALUE = "not_a_value"  # what a set maps its keys to

tick = count(1).__next__
new = object.__new__  # in loops that make many cells: twice as quick as calling the class


class Var:
    """A logic variable. Its stamp gives its age, which orders variables and says whether to trail a binding."""

    __slots__ = ("attributes", "ref", "stamp")

    def __init__(self) -> None:
        self.ref: Term = None
        self.attributes: Attributes | None = None
        self.stamp = tick()

    @property
    def solver_variable(self) -> Any:
        """None unless it is a domain variable."""
        return self.attributes and self.attributes.solver_variable


class Attributes:
    """What hangs on an attributed variable: a solver variable, goals frozen on it, and the program's own pairs."""

    __slots__ = ("frozen", "pairs", "solver_variable")

    def __init__(self) -> None:
        self.solver_variable: Any = None
        self.frozen: tuple[Term, ...] = ()
        self.pairs: Map | None = None


class Cons:
    __slots__ = ("head", "tail")

    def __init__(self, head: Term, tail: Term) -> None:
        self.head = head
        self.tail = tail


class Struct:
    """A structure or an array. It has at least one argument."""

    __slots__ = ("args", "name")

    def __init__(self, name: str, args: list[Term]) -> None:
        self.name = name
        self.args = args


class Map:
    """A hash table from `keys.hash_key(key)` to the pair of key and value, in the order of insertion."""

    __slots__ = ("backtrackable", "entries")

    def __init__(self, backtrackable: bool = True) -> None:
        self.entries: dict[Hashable, tuple[Term, Term]] = {}
        self.backtrackable = backtrackable

    def pairs(self) -> list[Term]:
        return [Struct("=", [key, value]) for key, value in self.entries.values()]


class Opaque:
    """A value with no parts, such as a stream. It equals only itself, and `str` prints it."""

    __slots__ = ()


def deref(term: Term) -> Term:
    while type(term) is Var and term.ref is not None:
        term = term.ref
    return term


def struct(name: str, *args: Term) -> Struct:
    return Struct(name, list(args))


def is_struct(term: Term, name: str, arity: int) -> bool:
    return type(term) is Struct and term.name == name and len(term.args) == arity


def is_array(term: Term) -> bool:
    return term.name == ARRAY if type(term) is Struct else bool(term == ARRAY)


def is_char(term: Term) -> bool:
    return type(term) is str and len(term) == 1


def make_array(items: list[Term]) -> Term:
    return Struct(ARRAY, items) if items else ARRAY
