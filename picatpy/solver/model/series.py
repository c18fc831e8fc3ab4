"""Terms in pandas. They have a type of their own there, so that comparisons and sums by group build constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import arrays
from picatpy.solver.model.expression import Expr

_REDUCERS: dict[str, arrays.Build] = {
    "sum": m.total,
    "prod": m.product,
    "max": m.maximum,
    "min": m.minimum,
    "all": m.conjunction,
    "any": m.disjunction,
    "mean": lambda terms: m.reals.divide(m.total(terms), len(terms)),
}
_ACCUMULATORS = {"cumsum": np.add, "cumprod": np.multiply, "cummax": np.maximum, "cummin": np.minimum}


class TermType(pd.api.extensions.ExtensionDtype):  # type: ignore[misc]
    name, type, _is_numeric = "term", Expr, True

    @classmethod
    def construct_array_type(cls) -> Any:
        return Terms

    def _get_common_dtype(self, dtypes: list[Any]) -> Any:
        return self if all(map(pd.api.types.is_numeric_dtype, dtypes)) else None


class Terms(pd.api.extensions.ExtensionArray):  # type: ignore[misc]
    """One column. A cell that pandas has found no value for is NaN, which sums skip and operators pass on."""

    dtype = TermType()

    def __init__(self, cells: Any) -> None:
        self._cells = np.asarray(cells, dtype=object)

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> Terms:
        cells = list(scalars)
        if not all(isinstance(cell, Expr | int | float | np.number | np.bool_ | None) for cell in cells):
            raise TypeError("a column of terms holds only terms and numbers")
        return cls(arrays.vector(cells))

    @classmethod
    def _concat_same_type(cls, to_concat: Any) -> Terms:
        return cls(np.concatenate([each._cells for each in to_concat]))

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Any:
        return iter(self._cells)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self._cells.astype(dtype or object, copy=bool(copy))

    def __getitem__(self, key: Any) -> Any:
        if pd.api.types.is_integer(key):
            return self._cells[key]
        return Terms(self._cells[pd.api.indexers.check_array_indexer(self, key)])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._cells[pd.api.indexers.check_array_indexer(self, key)] = value

    @property
    def nbytes(self) -> int:
        return int(self._cells.nbytes)

    def isna(self) -> Any:
        return pd.isna(self._cells)

    def copy(self) -> Terms:
        return Terms(self._cells.copy())

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> Terms:
        filler = np.nan if fill_value is None else fill_value
        return Terms(pd.api.extensions.take(self._cells, indices, allow_fill=allow_fill, fill_value=filler))

    def _reduce(self, name: str, *, skipna: bool = True, keepdims: bool = False, **_: Any) -> Any:
        if name not in _REDUCERS:
            raise ModelError(f"pandas's {name} cannot be used on terms")
        result = _REDUCERS[name]((self._cells[~self.isna()] if skipna else self._cells).tolist())
        return Terms(arrays.vector([result])) if keepdims else result

    def _accumulate(self, name: str, **_: Any) -> Terms:
        return Terms(_ACCUMULATORS[name].accumulate(self._cells.view(arrays.Array)))

    def _groupby_op(self, *, how: str, ngroups: int, ids: Any, **options: Any) -> Terms:
        if how not in _REDUCERS:
            raise ModelError(f"pandas's {how} cannot be used on groups of terms")
        groups: list[list[Any]] = [[] for _ in range(ngroups)]
        is_counted = (ids >= 0) & ~(self.isna() & options.get("skipna", True))
        for group, cell in zip(ids[is_counted].tolist(), self._cells[is_counted].tolist(), strict=True):
            groups[group].append(cell)
        return Terms(arrays.vector([_REDUCERS[how](group) for group in groups]))

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if any(isinstance(each, pd.Series | pd.DataFrame | pd.Index) for each in operands) or "out" in options:
            return NotImplemented
        if method == "__call__" and ufunc.__name__ in arrays.BUILDERS and not options:
            return _column(arrays.BUILDERS[ufunc.__name__], *operands)
        result = arrays.applied(ufunc.__name__, method, operands, options)
        return Terms(result) if np.ndim(result) == 1 else result


def _column(build: arrays.Build, *operands: Any) -> Terms:
    columns = np.broadcast_arrays(*map(arrays.objects, operands))
    is_known = ~np.any([pd.isna(each) for each in columns], axis=0)
    cells = np.full(is_known.shape, np.nan, object)
    cells[is_known] = arrays.elementwise(build, *[each[is_known] for each in columns])
    return Terms(cells)


def _operator(build: arrays.Build, is_reflected: bool = False) -> Callable[..., Any]:
    def method(self: Terms, *others: Any) -> Any:
        if any(isinstance(each, pd.Series | pd.DataFrame | pd.Index) for each in others):
            return NotImplemented
        return _column(build, *others, self) if is_reflected else _column(build, self, *others)

    return method


# Python's operators, with the names of their ufuncs.
_TWO_SIDED = {
    "add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide", "floordiv": "floor_divide",
    "mod": "remainder", "pow": "power", "and": "bitwise_and", "or": "bitwise_or", "xor": "bitwise_xor",
}  # fmt: skip
_OTHERS = {
    "eq": "equal", "ne": "not_equal", "lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal",
    "neg": "negative", "pos": "positive", "abs": "absolute", "invert": "invert",
}  # fmt: skip
for _name, _ufunc in (_TWO_SIDED | _OTHERS).items():
    setattr(Terms, f"__{_name}__", _operator(arrays.BUILDERS[_ufunc]))
for _name, _ufunc in _TWO_SIDED.items():
    setattr(Terms, f"__r{_name}__", _operator(arrays.BUILDERS[_ufunc], is_reflected=True))


def series(cells: list[Any], index: Any, name: Any = None) -> Any:
    return pd.Series(Terms(arrays.vector(cells)), index=index, name=name)


def of_terms(data: Any) -> Any:
    return elementwise(lambda cell: cell, data)


def elementwise(build: arrays.Build, *operands: Any) -> Any:
    """The operands that have labels must have the same ones."""
    first = next(each for each in operands if arrays.is_pandas(each))
    if isinstance(first, pd.DataFrame):
        cells = _column(build, *[aligned(each, first.index, first.columns) for each in operands])._cells
        columns = {place: Terms(column) for place, column in enumerate(cells.T)}
        return pd.DataFrame(columns, index=first.index).set_axis(first.columns, axis=1)
    if isinstance(first, pd.Series):
        return pd.Series(_column(build, *[aligned(each, first.index) for each in operands]), first.index)
    return arrays.elementwise(build, *[np.asarray(each) if arrays.is_pandas(each) else each for each in operands])


def aligned(data: Any, *axes: Any) -> Any:
    """A Series or a data frame, in the order of these labels. Anything else is left as it is."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        return data
    if data.ndim != len(axes):
        raise ModelError("a Series and a data frame cannot be combined here")
    for axis, labels in enumerate(axes):
        if not data.axes[axis].equals(labels):
            missing = labels.difference(data.axes[axis])
            if len(missing):
                raise ModelError(f"there is no value for {missing.tolist()[0]!r}")
            data = data.reindex(labels, axis=axis)
    return data


def solved(data: Any, value: Callable[[Any], Any]) -> Any:
    """A Series or a data frame with values in the place of its terms. Other cells stay as they are."""
    if isinstance(data, pd.DataFrame):
        columns = {place: solved(data.iloc[:, place], value).array for place in range(data.shape[1])}
        return pd.DataFrame(columns, index=data.index).set_axis(data.columns, axis=1)
    if data.dtype != object and not isinstance(data.dtype, TermType):
        return data
    cells = arrays.numbers(list(map(value, data)))
    return pd.Series(cells, data.index, name=data.name) if isinstance(data, pd.Series) else cells
