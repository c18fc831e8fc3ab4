"""Many variables at once: by a shape, by an index, or by bounds that are arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.engines.collector import collector_off
from picatpy.solver.errors import ModelError
from picatpy.solver.model.expression import integer, listed

MOST_AT_ONCE = 50_000_000  # variables; they take 20 GB before any constraint is added
_SINGLE = m.Expr, str, bytes

Make = Callable[..., Any]  # is given a variable's name, and then its bounds


def variables(make: Make, name: str, bounds: tuple[Any, ...], shape: Any, index: Any) -> Any:
    """One variable, or an array, a Series or a dict of them. A bound may be one for each."""
    if shape is not None and index is not None:
        raise ModelError("variables have a shape or an index, not both")
    if shape is None and index is None:
        tables = [each for each in bounds if type(each) is not int and _is_table(each)]
        if not tables:
            return make(name, *bounds)
        labelled = [each for each in tables if hasattr(each, "keys") and getattr(each, "ndim", 1) == 1]
        index = labelled[0].keys() if labelled else None
    with collector_off():
        return _by_shape(make, name, bounds, shape) if index is None else _by_index(make, name, bounds, index)


def _is_table(bound: object) -> bool:
    return getattr(bound, "ndim", 0) > 0 or isinstance(bound, Mapping)


def _by_shape(make: Make, name: str, bounds: tuple[Any, ...], shape: Any) -> Any:
    import numpy as np

    cells = [m.arrays.objects(each) for each in bounds]
    if shape is not None:
        shape = tuple([integer(each, "a length") for each in (shape if isinstance(shape, Iterable) else [shape])])
        if min(shape, default=-1) < 0 or np.prod(shape, dtype=object) > MOST_AT_ONCE:
            raise ModelError(f"a shape is one or more lengths, for at most {MOST_AT_ONCE:,} variables, not {shape}")
    try:
        shape = np.broadcast_shapes(*[each.shape for each in cells]) if shape is None else shape
        columns = [np.broadcast_to(each, shape).ravel().tolist() for each in cells]
    except ValueError:
        shapes = " and ".join(str(each.shape) for each in cells if each.ndim)
        raise ModelError(f"bounds of shape {shapes} do not fit {shape or 'each other'}") from None
    places = product(*[list(map(str, range(length))) for length in shape])
    names = [f"{name}[{', '.join(place)}]" if name else "" for place in places]
    return m.arrays.vector(list(map(make, names, *columns))).reshape(shape).view(m.arrays.Array)


def _by_index(make: Make, name: str, bounds: tuple[Any, ...], index: Any) -> Any:
    is_pandas = hasattr(index, "get_loc")
    if isinstance(index, str) or (hasattr(index, "iloc") and not is_pandas):
        raise ModelError(f"an index is a list of keys, or the .index of a table, not a {type(index).__name__}")
    keys = list(index) if isinstance(index, Mapping) else listed(index)
    keys = [tuple(key) if type(key) is list else key for key in keys]
    if not is_pandas and len(set(keys)) < len(keys):
        raise ModelError("an index has a key twice")
    columns = [_column(m.series.aligned(each, index) if is_pandas else each, keys, is_pandas) for each in bounds]
    names = [f"{name}[{', '.join(map(str, key)) if type(key) is tuple else key}]" if name else "" for key in keys]
    made = list(map(make, names, *columns))
    return m.series.series(made, index, name or None) if is_pandas else dict(zip(keys, made, strict=True))


def _column(bound: Any, keys: list[Any], is_aligned: bool) -> list[Any]:
    if isinstance(bound, Mapping) or (hasattr(bound, "iloc") and not is_aligned):
        for key in keys:
            if key not in bound:
                raise ModelError(f"there is no value for {key!r}")
        return [bound[key] for key in keys]
    if not isinstance(bound, list | tuple) and getattr(bound, "ndim", 0) == 0:
        return [bound] * len(keys)
    if len(bound) != len(keys):
        raise ModelError(f"there are {len(bound)} bounds for {len(keys)} keys")
    return listed(bound)


def flattened(items: Iterable[Any]) -> list[Any]:
    """The terms in lists, arrays and tables, however those are nested."""
    terms = []
    for item in items:
        if isinstance(item, _SINGLE) or not isinstance(item, Iterable) or getattr(item, "ndim", None) == 0:
            terms.append(item)
        elif hasattr(item, "to_numpy"):
            terms += flattened(item.to_numpy(object))
        else:
            terms += flattened(listed(item))
    return terms


def array(terms: Any) -> Any:
    """Nested lists, a NumPy array, a Series or a data frame of terms, as one whose operators build constraints."""
    return m.arrays.array(terms)
