"""How terms are held: an integer is an `int`, a real a `float`, an atom a `str`; the rest are the classes here."""

from __future__ import annotations

from typing import Any, Final, TypeAlias, final

from mypy_extensions import i64

# Not a union: hot code tells terms apart with `type(x) is ...` on variables that it rebinds as it walks.
Term: TypeAlias = Any

NIL: Final = "[]"
ARRAY: Final = "{}"  # the name of an array's structure, and by itself the empty array
NOT_A_VALUE: Final = "not_a_value"  # what a set maps its keys to

PERMANENT: Final = -1  # the stamp of what never changes: a tabled structure, or a variable that holds packed text
_UNPACKED_AT_ONCE: Final = 32  # characters: enough to pay for the link to the rest, and few if only the first is read


@final
class Clock:
    """Stamps variables, structures, maps and choice points, so that the trail can tell which is the older."""

    def __init__(self) -> None:
        self.now: i64 = 0


CLOCK: Final = Clock()


def tick() -> i64:
    CLOCK.now = now = CLOCK.now + 1
    return now


@final
class Var:
    """A logic variable. Only `deref` may follow `ref`, since that may be packed text."""

    __slots__ = ("attributes", "ref", "stamp")

    def __init__(self) -> None:
        self.ref: Term = None
        self.attributes: Attributes | None = None
        CLOCK.now += 1
        self.stamp: i64 = CLOCK.now

    @property
    def solver_variable(self) -> Any:
        """None unless it is a domain variable."""
        return None if self.attributes is None else self.attributes.solver_variable


@final
class Attributes:
    """What hangs on an attributed variable: a solver variable, goals and actors that wait, and the program's pairs."""

    __slots__ = ("actors", "frozen", "pairs", "solver_variable")

    def __init__(self) -> None:
        self.solver_variable: Any = None
        self.frozen: tuple[Term, ...] = ()
        self.actors: tuple[Any, ...] = ()  # each with the port that it waits on
        self.pairs: Map | None = None


@final
class Cons:
    """A list's cell. One that `is_tabled` has no variable in it or after it, and never changes."""

    __slots__ = ("head", "is_tabled", "tail")

    def __init__(self, head: Term, tail: Term) -> None:
        self.head = head
        self.tail = tail
        self.is_tabled = False


@final
class Struct:
    """A structure or an array. It has at least one argument."""

    __slots__ = ("args", "name", "stamp")

    def __init__(self, name: str, args: list[Term]) -> None:
        self.name: Final = name
        self.args: Final = args
        self.stamp: i64 = CLOCK.now


@final
class Map:
    """A hash table from `keys.hash_key(key)` to the pair of key and value, in the order of insertion."""

    __slots__ = ("backtrackable", "entries", "is_tabled", "stamp")

    def __init__(self, backtrackable: bool = True) -> None:
        self.entries: dict[object, tuple[Term, Term]] = {}
        self.backtrackable = backtrackable
        self.is_tabled = False
        self.stamp: i64 = CLOCK.now

    def pairs(self) -> list[Term]:
        return [Struct("=", [key, value]) for key, value in self.entries.values()]


@final
class PackedText:
    """A string whose cells are made only when they are looked at: one cell takes the room of 64 characters.

    It stands in the `ref` of a variable, where `deref` replaces it by its first cells.
    """

    __slots__ = ("end", "source", "start")

    def __init__(self, source: str, start: int, end: int) -> None:
        self.source: Final = source
        self.start: Final = start
        self.end: Final = end

    def unpacked(self) -> Term:
        position = min(self.start + _UNPACKED_AT_ONCE, self.end)
        cells = packed(self.source, position, self.end)
        while position > self.start:
            position -= 1
            cells = Cons(self.source[position], cells)
        return cells


def packed(source: str, start: int, end: int) -> Term:
    """The string `source[start:end]`, without its cells."""
    if start == end:
        return NIL
    holder = Var()
    holder.ref, holder.stamp = PackedText(source, start, end), PERMANENT
    return holder


def deref(term: Term) -> Term:
    while type(term) is Var:
        value = term.ref
        if value is None:
            break
        if type(value) is PackedText:
            value = term.ref = value.unpacked()
        term = value
    return term


def deref_packed(term: Term) -> Term:
    """Like `deref`, for code that can read a `PackedText` as it is."""
    while type(term) is Var and term.ref is not None:
        term = term.ref
    return term


def struct(name: str, *args: Term) -> Struct:
    return Struct(name, list(args))


def is_struct(term: Term, name: str, arity: int) -> bool:
    return type(term) is Struct and term.name == name and len(term.args) == arity


def is_atom(term: Term, name: str) -> bool:
    return type(term) is str and term == name


def is_array(term: Term) -> bool:
    return term.name == ARRAY if type(term) is Struct else is_atom(term, ARRAY)


def is_char(term: Term) -> bool:
    return type(term) is str and len(term) == 1


def make_array(items: list[Term]) -> Term:
    return Struct(ARRAY, items) if items else ARRAY
