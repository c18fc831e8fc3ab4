"""What the constraints say outright about each set variable, which is read before any is made."""

from __future__ import annotations

from picatpy.formats.flatzinc.program import Call, Value, Variable
from picatpy.solver.model import Domain

_ROUNDS = 3  # a bound passes along one constraint in each, or along all that stand in the order of their use


class SetBounds:
    """They follow from constraints that are posted too, so using them changes no solution."""

    def __init__(self, constraints: list[Call]) -> None:
        self._sure: dict[Variable, Domain] = {}
        self._possible: dict[Variable, Domain] = {}
        self._most: dict[Variable, int] = {}
        calls = [call for call in constraints if call.name.startswith("set_")]
        for call in calls * _ROUNDS:
            self._read(call.name, call.args)

    def sure(self, value: Value) -> Domain:
        """The values that it has to hold."""
        return value if type(value) is Domain else self._sure.get(value, Domain.of([]))

    def possible(self, value: Value) -> Domain:
        if type(value) is Domain:
            return value
        possible: Domain = self._possible.get(value, value.domain)
        return possible & self.sure(value) if self._most.get(value) == self.sure(value).size else possible

    def most(self, value: Value) -> int:
        """Of members."""
        size = self.possible(value).size
        return size if type(value) is Domain else min(size, self._most.get(value, size))

    def _read(self, name: str, args: list[Value]) -> None:
        kinds = "".join(map(_kind, args))
        if (name, kinds) == ("set_card", "si"):
            self._limit(args[0], args[1] if type(args[1]) is int else args[1].domain.hi)
        elif (name, kinds) == ("set_in", "is") and type(args[0]) is int:
            self._include(Domain.of(args[:1]), args[1])
        elif kinds == "ss":
            if name in ("set_subset", "set_eq"):
                self._include(args[0], args[1])
            if name in ("set_superset", "set_eq"):
                self._include(args[1], args[0])
        elif kinds == "sss":
            self._read_operation(name, *args)

    def _read_operation(self, name: str, left: Value, right: Value, result: Value) -> None:
        if name in ("set_union", "set_symdiff"):
            self._limit(result, self.most(left) + self.most(right))
        if name == "set_union":
            self._include(left, result)
            self._include(right, result)
        if name in ("set_intersect", "set_diff"):
            self._include(result, left)
        if name == "set_intersect":
            self._include(result, right)

    def _limit(self, members: Value, most: int) -> None:
        if type(members) is Variable:
            self._most[members] = max(min(most, self._most.get(members, most)), 0)

    def _include(self, inner: Value, outer: Value) -> None:
        if type(outer) is Variable:
            self._sure[outer] = self.sure(outer) | self.sure(inner)
        if type(inner) is Variable:
            self._possible[inner] = self.possible(inner) & self.possible(outer)
            self._limit(inner, self.most(outer))


def _kind(value: Value) -> str:
    """As in a signature: `s` for a set, and `i` for an integer."""
    if type(value) is Variable:
        return {"set": "s", "int": "i"}.get(value.kind, "?")
    return {Domain: "s", int: "i"}.get(type(value), "?")
