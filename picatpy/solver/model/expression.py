"""What every expression and constraint can do, and the variables at their leaves.

A node carries its own meaning: it evaluates itself (`value`), and says what it can be (`bounds`).

The builders here and beside this file take any `object`. Users' values reach them as they are, and compiled code would
refuse a wrong one with a bare `TypeError`.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from itertools import chain
from operator import index
from typing import Any, ClassVar, Final, TypeAlias, cast, final

from mypy_extensions import mypyc_attr

from picatpy.solver import model
from picatpy.solver.errors import ModelError, RealError
from picatpy.solver.model.domain import DEFAULT, Domain

HIGHEST: Final = 160  # a builder makes a higher operand shallow: see `depth.py`


@mypyc_attr(allow_interpreted_subclasses=True, serializable=True)
class Expr:
    """An integer expression. Python's operators build larger ones, and comparisons build constraints."""

    __slots__ = ("args", "has_reals", "height", "is_partial", "is_real")
    __array_priority__: ClassVar[int] = 100  # with these, NumPy and pandas leave `array <= x` to our operators
    __pandas_priority__: ClassVar[int] = 5000

    def __init__(self, args: tuple[Expr, ...] = (), is_real: bool = False) -> None:
        self.is_real = is_real  # see `reals.py`
        self.args = args
        self.height = 1
        self.has_reals = is_real  # it is real, or a node below it is
        self.is_partial = False  # whether it may lack a value: see `guards.py`
        self.measure()

    def measure(self) -> None:
        height = 0
        for arg in self.args:
            if arg.height > height:
                height = arg.height
            if arg.has_reals:
                self.has_reals = True
            if arg.is_partial:
                self.is_partial = True
        self.height = height + 1

    def replace_args(self, args: tuple[Expr, ...]) -> None:
        """In place, so they must have the same values as the old ones."""
        self.args = args
        self.measure()

    def value(self, values: Values) -> int:
        raise NotImplementedError

    def bounds(self, domains: Domains) -> tuple[int, int]:
        """No value lies outside these, if each variable is in the given domain, or else in its own."""
        raise NotImplementedError

    def requirement(self) -> Constraint | None:
        """What must hold for this to have a value at all, if its arguments have: a divisor is not zero."""
        return None

    def normal(self) -> Expr:
        """The finished form of a chain of operators, which is what other nodes hold."""
        if self.is_real:
            raise RealError("expected an integer or an integer expression, not a real one")
        return shallow_enough(self)

    def with_args(self, args: list[Expr]) -> Expr:
        """A node like this one, with other arguments."""
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _fields(cast(type, type(self)))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value)

    def __deepcopy__(self, memo: object) -> Expr:
        """An expression is a value, as a number is. With new variables in it, it would constrain nothing."""
        return self

    def __repr__(self) -> str:
        from picatpy.solver.model.text import text

        node = finished(self)
        model.depth.make_shallow(node)
        return text(node)

    # With an array for its other operand, an operator gives an array. The `Any` lets compiled code return that.

    def __add__(self, other: object) -> Expr | Any:
        return _applied(model.add, self, other)

    def __radd__(self, other: object) -> Expr | Any:
        return _applied(model.add, other, self)

    def __sub__(self, other: object) -> Expr | Any:
        return _applied(model.subtract, self, other)

    def __rsub__(self, other: object) -> Expr | Any:
        return _applied(model.subtract, other, self)

    def __neg__(self) -> Expr:
        return model.negative(self)

    def __abs__(self) -> Expr:
        return model.absolute(self)

    def __mul__(self, other: object) -> Expr | Any:
        return _applied(model.times, self, other)

    def __rmul__(self, other: object) -> Expr | Any:
        return _applied(model.times, self, other)

    def __truediv__(self, other: object) -> Expr | Any:
        return _applied(model.reals.divide, self, other)

    def __rtruediv__(self, other: object) -> Expr | Any:
        return _applied(model.reals.divide, other, self)

    def __floordiv__(self, other: object) -> Expr | Any:
        return _applied(model.floor_div, self, other)

    def __rfloordiv__(self, other: object) -> Expr | Any:
        return _applied(model.floor_div, other, self)

    def __mod__(self, other: object) -> Expr | Any:
        return _applied(model.modulo, self, other)

    def __rmod__(self, other: object) -> Expr | Any:
        return _applied(model.modulo, other, self)

    def __pow__(self, other: object) -> Expr | Any:
        return _applied(model.power, self, other)

    def __rpow__(self, other: object) -> Expr | Any:
        return _applied(model.power, other, self)

    def __eq__(self, other: object) -> Constraint | Any:  # type: ignore[override]
        return _applied(model.eq, self, other)

    def __ne__(self, other: object) -> Constraint | Any:  # type: ignore[override]
        return _applied(model.ne, self, other)

    def __le__(self, other: object) -> Constraint | Any:
        return _applied(model.le, self, other)

    def __lt__(self, other: object) -> Constraint | Any:
        return _applied(model.lt, self, other)

    def __ge__(self, other: object) -> Constraint | Any:
        return _applied(model.ge, self, other)

    def __gt__(self, other: object) -> Constraint | Any:
        return _applied(model.gt, self, other)

    def __and__(self, other: object) -> Constraint | Any:
        return _applied(model.both, self, other)

    def __rand__(self, other: object) -> Constraint | Any:
        return _applied(model.both, self, other)

    def __or__(self, other: object) -> Constraint | Any:
        return _applied(model.either, self, other)

    def __ror__(self, other: object) -> Constraint | Any:
        return _applied(model.either, self, other)

    def __xor__(self, other: object) -> Constraint | Any:
        return _applied(model.xor, self, other)

    def __rxor__(self, other: object) -> Constraint | Any:
        return _applied(model.xor, self, other)

    def __invert__(self) -> Constraint:
        return model.negation(self)

    def __index__(self) -> int:
        raise ModelError(
            "an expression has no value until it is solved: write lookup(costs, x) for costs[x], "
            "and solution[x] to read an answer"
        )

    def __bool__(self) -> bool:
        if "numpy" in sys.modules and model.plain_arrays.set_aside(self):
            return True
        raise ModelError(
            "a constraint has no truth value until it is solved: write (a < x) & (x < b) for a < x < b; "
            "&, | and ~ for and, or and not; implies(c, d) or cond(c, a, b) for if; "
            "minimum([...]) and maximum([...]) for min and max; array(terms) for np.array(terms) or a Series; "
            "and solution[x] to read an answer"
        )


def _applied(build: Any, left: object, right: object) -> Any:
    if getattr(right, "ndim", 0) or getattr(left, "ndim", 0):
        return model.arrays.elementwise(build, left, right)
    return build(left, right)


@cache
def _fields(kind: type) -> list[str]:
    """A compiled class lists them under another name."""
    lists = [vars(each).get("__mypyc_attrs__", vars(each).get("__slots__", ())) for each in kind.__mro__]
    return list(dict.fromkeys(chain.from_iterable(lists)))


def shallow_enough(node: Expr) -> Expr:
    if node.height > HIGHEST:
        model.depth.make_shallow(node)
    return node


Term: TypeAlias = Expr | int
Operand: TypeAlias = Expr | float  # a term that may be real
Domains: TypeAlias = Mapping["Var", Domain]


@final
class Var(Expr):
    """An integer variable, with the domain that it was made with. A store keeps what is known of it since."""

    __slots__ = ("counts_if", "definition", "domain", "family", "is_true", "owner")

    def __init__(self, domain: Domain = DEFAULT, owner: Any = None) -> None:
        super().__init__()
        self.domain = domain
        self.owner = owner
        self.family: Any = None  # by which other processes know it: see `pickling.py`
        self.is_true: Constraint | None = None  # the one test of a Boolean that all its uses share
        self.definition: tuple[Expr, Constraint] | None = None  # what it stands for, and the equation that says so
        self.counts_if: Constraint | None = None  # what it stands for has a value, if that may lack one

    def value(self, values: Values) -> int:
        return values[self]

    def bounds(self, domains: Domains) -> tuple[int, int]:
        domain = domains.get(self, self.domain)
        return domain.lo, domain.hi

    def __reduce__(self) -> tuple[Any, ...]:
        if self.family is not None:
            return tuple(self.family.reduced(self, self.domain, self.owner))
        return (Var, (self.domain,)) if self.definition is None else model.pickling.with_definition(self)

    def __copy__(self) -> Var:
        return self


@mypyc_attr(native_class=False)
class Values(dict[Var, int]):
    """An assignment. A variable that it leaves out must be a constant."""

    def __missing__(self, variable: Var) -> int:
        return variable.domain.lo


@mypyc_attr(allow_interpreted_subclasses=True)
class Constraint(Expr):
    """A condition, and as an expression 1 if it holds and 0 if not."""

    __slots__ = ()

    def negated(self) -> Constraint:
        raise NotImplementedError

    def bounds(self, domains: Domains) -> tuple[int, int]:
        return 0, 1


def integer(value: Any, what: str = "an integer or an integer expression") -> int:
    """Any number that is whole will do, such as 5.0 or one of NumPy's Booleans."""
    if type(value) is int:
        return value
    if hasattr(value, "as_integer_ratio"):
        if _is_whole(value):
            return int(value)
        raise RealError(f"expected {what}, not {value!r}")
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        return integer(value.item(), what)
    if getattr(value, "ndim", 0):
        raise ModelError(f"expected {what}, not an array of shape {value.shape}")
    if isinstance(value, Expr) or not hasattr(value, "__index__"):
        raise ModelError(f"expected {what}, not {value!r}")
    return index(value)


def _is_whole(number: Any) -> bool:
    try:
        return bool(getattr(number, "exact", number).as_integer_ratio()[1] == 1)  # see `precise.py`
    except (OverflowError, ValueError):  # it is not finite
        return False


def finished(operand: object) -> Expr:
    """Like `expression`, for what may be real."""
    try:
        return expression(operand)
    except RealError:
        return model.reals.node_of(operand)


def expression(term: object) -> Expr:
    """A term as a node. An integer is a variable that was declared with one value. A real is an error."""
    if isinstance(term, Expr):
        return term.normal()
    return _constant(term if type(term) is int else integer(term))


@lru_cache(4096)
def _constant(value: int) -> Var:
    return Var(Domain((value, value + 1)))


def listed(items: Iterable[Any]) -> list[Any]:
    if type(items) is not list and type(items) is not tuple:
        if getattr(items, "ndim", 0) and hasattr(items, "tolist"):
            return list(cast(Any, items).tolist())  # Python's own numbers, which are quicker and do not overflow
        if not isinstance(items, Iterable) or getattr(items, "ndim", None) == 0:
            raise ModelError(f"expected a list, not {items!r}")
        if isinstance(items, Mapping) or hasattr(items, "columns"):  # a data frame too goes through its keys
            raise ModelError(f"expected a list, not a {type(items).__name__}: pass its values, or else its keys")
    return list(items)


def expressions(terms: Iterable[object]) -> tuple[Expr, ...]:
    return tuple([expression(term) for term in listed(terms)])


def is_constant(node: Expr) -> bool:
    return type(node) is Var and node.domain.lo == node.domain.hi


def survey(root: Expr, reals: list[Expr] | None = None) -> tuple[list[Var], list[Constraint]]:
    """The variables below a node, and what its partial functions and defined variables require.

    Every value is taken to be needed, so what a user has built must be `protected` first: see `guards.py`.
    Its real nodes are added to `reals`. Without that list, one is an error.
    """
    variables: dict[Var, None] = {}
    requirements: list[Constraint] = []
    nodes, seen = [root], set[Expr]()
    for node in nodes:
        if type(node) is Var:
            if node.definition is not None and node not in variables:
                nodes.append(node.definition[0])
                requirements.append(node.definition[1])
                if node.counts_if is not None:
                    nodes.append(node.counts_if)
                    requirements.append(node.counts_if)
            variables[node] = None
        elif node not in seen:
            seen.add(node)
            nodes.extend(node.args)
            if node.is_real:
                if reals is None:
                    raise RealError("a real cannot stand here")
                reals.append(node)
            requirement = node.requirement()
            if requirement is not None:
                requirements.append(requirement)
    return list(variables), requirements
