"""Reading values out of a solution."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from picatpy.sat.statement import shallow
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Expr, Values, Var
from picatpy.solver.model.expression import finished, is_constant, survey
from picatpy.solver.model.guards import value_of


def _is_record(value: object) -> bool:
    return hasattr(type(value), "__dataclass_fields__")  # importing `dataclasses` would slow every start


class Assignment:
    """`solution[x]` is the value of a term. For a list, a dict, an array or a table, it is one of their values."""

    __iter__ = None  # or Python would count through `solution[0]`, `solution[1]`... for ever

    def __init__(self, values: Values) -> None:
        self._values = values

    def __getitem__(self, terms: Any) -> Any:
        if type(terms) is Var and terms.definition is None and terms in self._values:
            return int(self._values[terms])
        if isinstance(terms, Expr | str):
            return self._value(terms)
        if getattr(terms, "ndim", 0):
            if m.arrays.is_pandas(terms):
                return m.series.solved(terms, self._part)
            return m.arrays.numbers([self[term] for term in m.arrays.objects(terms).flat]).reshape(terms.shape)
        if _is_record(terms):
            from dataclasses import fields, replace

            names = [field.name for field in fields(terms) if field.init]
            return replace(terms, **{name: self._part(getattr(terms, name)) for name in names})
        if isinstance(terms, Mapping):
            return {key: self._part(term) for key, term in terms.items()}
        is_many = isinstance(terms, Iterable) and not hasattr(terms, "ndim")
        return [self[term] for term in terms] if is_many else self._value(terms)

    def _part(self, part: Any) -> Any:
        """A record may have a name or a date beside its terms."""
        is_nested = isinstance(part, Iterable) and not isinstance(part, str | bytes)
        return self[part] if isinstance(part, Expr) or is_nested or _is_record(part) else part

    def _value(self, term: Any) -> Any:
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
