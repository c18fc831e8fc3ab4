"""Reading values out of a solution."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from picatpy.sat.statement import shallow
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Values
from picatpy.solver.model.expression import finished, is_constant, survey
from picatpy.solver.model.guards import value_of

if TYPE_CHECKING:
    pass


class Assignment:
    """`solution[x]` is the value of a variable or an expression, or the values of a list of them."""

    def __init__(self, values: Values) -> None:
        self._values = values

    def __getitem__(self, term: Any) -> Any:
        if isinstance(term, list | tuple):
            return [self[part] for part in term]
        node, real_nodes = shallow(finished(term)), list[Any]()
        variables = survey(node, real_nodes)[0]
        reals = [x for x in real_nodes if type(x) is m.reals.RealVar]
        known = [x in self._values or is_constant(x) or x.definition for x in variables]
        if not (all(known) and all(x in self._values for x in reals)):
            raise ModelError(f"{node!r} has a variable that was not in the model when it was solved")
        value = value_of(node, self._values)
        return m.reals.tidied(value) if node.is_real else int(value)

    def __repr__(self) -> str:
        return f"Solution({', '.join(f'{x!r}={value}' for x, value in self._values.items() if x.owner)})"
