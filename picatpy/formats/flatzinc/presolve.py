"""Undoing what flattening did: the copies of a variable, and the names that it gave to parts of a formula."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from picatpy.formats.flatzinc.constraints import ROWS, Link
from picatpy.formats.flatzinc.program import Call, Value, Variable

_EQUATIONS = {"bool2int": ["bool", "int"], "bool_eq": ["bool", "bool"], "int_eq": ["int", "int"]}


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


class Presolved:
    """`constraints` are to be posted. Each of the `definitions` can stand in the one place where its Boolean is used.

    The variables in `kept` are wanted as variables.
    """

    def __init__(self, constraints: list[Call], kept: list[Variable]) -> None:
        self._originals: dict[Variable, Variable] = {}
        others = [call for call in constraints if not (call.name in _EQUATIONS and self._merge(call))]
        leaves = [leaf for call in others for arg in call.args for leaf in (arg if type(arg) is list else (arg,))]
        self._uses = Counter([leaf for leaf in leaves if type(leaf) is Variable])
        for copy in self._originals:
            self._uses[self.original(copy)] += self._uses.pop(copy, 0)
        self._kept = set(map(self.original, kept))
        self.definitions: dict[Variable, Call] = {}
        self.constraints = [call for call in others if not self._define(call)]

    def original(self, variable: Variable) -> Variable:
        """The one that stands for all the variables that must equal this."""
        originals, root = self._originals, variable
        while root in originals:
            root = originals[root]
        while variable is not root:
            originals[variable], variable = root, originals[variable]
        return root

    def take_sum(self, variable: Variable) -> Call | None:
        """Removes the linear equation that defines a variable, if no other constraint has that."""
        if self._uses[variable] != 1:
            return None
        for index, call in enumerate(self.constraints):
            if call.name == "int_lin_eq" and [type(arg) for arg in call.args] == [list, list, int]:
                for weight, term in zip(call.args[0], call.args[1], strict=False):
                    if type(term) is Variable and self.original(term) is variable and weight in (1, -1):
                        return self.constraints.pop(index)
        return None

    def _merge(self, call: Call) -> bool:
        if [arg.kind if type(arg) is Variable else "" for arg in call.args] != _EQUATIONS[call.name]:
            return False
        original, copy = map(self.original, call.args)
        if copy is not original:
            self._originals[copy] = original
            if copy.domain != original.domain:
                original.domain &= copy.domain
        return True

    def _define(self, call: Call) -> bool:
        row = ROWS.get((call.name, len(call.args)))
        if row is None or row.link is not Link.EQUIVALENT:
            return False
        last = call.args[-1]
        if type(last) is not Variable or last.kind != "bool":
            return False
        flag = self.original(last)
        if self._uses[flag] != 2 or flag in self._kept or flag in self.definitions or flag.domain.size != 2:
            return False
        self.definitions[flag] = call
        return True
