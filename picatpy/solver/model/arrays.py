"""NumPy arrays of terms. This module is imported only for a model that has one."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model.expression import Expr, finished, listed

Build = Callable[..., Any]


def _comparison(build: Build, reflected: Build) -> Build:
    """A number goes to the right, as Python puts it. The sign of a dual depends on that."""
    return lambda left, right: build(left, right) if isinstance(left, Expr) else reflected(right, left)


# By the names of NumPy's ufuncs.
BUILDERS: dict[str, Build] = {
    "add": m.add,
    "subtract": m.subtract,
    "negative": m.negative,
    "positive": finished,
    "multiply": m.times,
    "square": lambda term: m.times(term, term),
    "divide": lambda dividend, divisor: m.reals.divide(dividend, divisor),
    "floor_divide": m.floor_div,
    "remainder": m.modulo,
    "power": m.power,
    "absolute": m.absolute,
    "maximum": lambda *terms: m.maximum(terms),
    "minimum": lambda *terms: m.minimum(terms),
    "clip": lambda term, lo, hi: m.minimum([m.maximum([term, lo]), hi]),
    "equal": _comparison(m.eq, m.eq),
    "not_equal": _comparison(m.ne, m.ne),
    "less": _comparison(m.lt, m.gt),
    "less_equal": _comparison(m.le, m.ge),
    "greater": _comparison(m.gt, m.lt),
    "greater_equal": _comparison(m.ge, m.le),
    **dict.fromkeys(["bitwise_and", "logical_and"], m.both),
    **dict.fromkeys(["bitwise_or", "logical_or"], m.either),
    **dict.fromkeys(["bitwise_xor", "logical_xor"], m.xor),
    **dict.fromkeys(["invert", "logical_not"], m.negation),
}

# What a reduction makes of a whole list at once.
REDUCERS: dict[str, Build] = {
    "add": m.total,
    "multiply": m.product,
    "maximum": m.maximum,
    "minimum": m.minimum,
    **dict.fromkeys(["bitwise_and", "logical_and"], m.conjunction),
    **dict.fromkeys(["bitwise_or", "logical_or"], m.disjunction),
    **dict.fromkeys(["bitwise_xor", "logical_xor"], lambda terms: reduce(m.xor, terms, m.NEVER)),
}


class Array(np.ndarray):
    """An array of terms. Unlike a plain one, it compares into constraints, and sums a long row in one step."""

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, out: Any = None, **options: Any) -> Any:
        if not any(map(_has_terms, operands)):  # such as what `astype` gives
            plain = [np.asarray(each) if isinstance(each, Array) else each for each in operands]
            return getattr(ufunc, method)(*plain, out=out and tuple(map(np.asarray, out)), **options)
        if any(map(is_pandas, operands)):
            return NotImplemented
        result = applied(ufunc.__name__, method, operands, options)
        if out is None:
            return result
        if out[0].dtype != object:
            raise ModelError("an array of numbers cannot hold terms: write a = a + x for a += x")
        out[0][...] = result
        return out[0]

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.where and len(args) == 3:
            return elementwise(_chosen, *args)
        if function is np.dot and all(1 <= np.ndim(each) <= 2 for each in args) and not options:
            return matrix_product(*args)
        if function is np.count_nonzero:
            return np.sum(args[0] != 0, *args[1:], **options)
        return _wrapped(super().__array_function__(function, types, args, options))

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other) if out is None else np.matmul(self, other, out=out)

    def mean(self, axis: Any = None, dtype: Any = None, out: Any = None, **options: Any) -> Any:
        return self.sum(axis, **options) / np.ones(self.shape, int).sum(axis, **options)


def _has_terms(operand: object) -> bool:
    return bool(np.asarray(operand).dtype == object)


def is_pandas(data: object) -> bool:
    return hasattr(data, "__pandas_priority__") and not isinstance(data, Expr)


def array(data: Any) -> Any:
    """Nested lists, an array, a Series or a data frame of terms, as one whose operators build constraints."""
    if is_pandas(data):
        return m.series.of_terms(data)
    cells = np.array(data if hasattr(data, "ndim") else listed(data), dtype=object)
    for cell in cells.flat:
        if isinstance(cell, list | tuple | np.ndarray):
            raise ModelError("the rows of an array must be of one length")
    return cells.view(Array)


def vector(items: list[Any]) -> Any:
    return np.fromiter(items, object, len(items))


def _wrapped(result: Any) -> Any:
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(Array)
    return type(result)(map(_wrapped, result)) if type(result) in (list, tuple) else result


def _chosen(test: Any, then: Any, otherwise: Any) -> Any:
    return m.cond(test, then, otherwise) if isinstance(test, Expr) else then if test else otherwise


def objects(operand: Any) -> Any:
    """As a plain array. Its numbers are Python's, which do not overflow."""
    if np.ma.is_masked(operand):
        raise ModelError("a masked array has no value in some cells: fill those first")
    return np.asarray(operand, dtype=object)


def elementwise(build: Build, *operands: Any) -> Any:
    """The builder's result for each cell, with NumPy's broadcasting or pandas's alignment."""
    if any(map(is_pandas, operands)):
        return m.series.elementwise(build, *operands)
    with np.errstate(all="ignore"):  # NumPy would report what the builders' own floats have done
        return _wrapped(np.frompyfunc(build, len(operands), 1)(*map(objects, operands)))


def applied(name: str, method: str, operands: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """What a ufunc's method gives."""
    name = "divide" if name == "true_divide" else name
    if method == "reduce" and name in REDUCERS:
        return _reduced(REDUCERS[name], objects(operands[0]), **options)
    if method == "__call__" and name == "matmul":
        return matrix_product(*operands)
    if name not in BUILDERS or method not in ("__call__", "outer", "accumulate") or "where" in options:
        raise ModelError(f"NumPy's {name}{'' if method == '__call__' else '.' + method} cannot be used so on terms")
    if method == "__call__":
        return elementwise(BUILDERS[name], *operands)
    options.pop("dtype", None)
    return _wrapped(getattr(np.frompyfunc(BUILDERS[name], 2, 1), method)(*map(objects, operands), **options))


def _reduced(
    build: Build, cells: Any, axis: Any = 0, keepdims: bool = False, where: Any = True, initial: Any = None, **_: Any
) -> Any:
    axes = np.arange(cells.ndim)[slice(None) if axis is None else np.atleast_1d(axis)].tolist()
    kept = [each for each in range(cells.ndim) if each not in axes]
    shape = [cells.shape[each] for each in kept]
    size = int(np.prod(shape)), int(np.prod([cells.shape[each] for each in axes]))
    rows = cells.transpose(kept + axes).reshape(size)
    if where is not True:
        if np.asarray(where).dtype != bool:
            raise ModelError("where= takes Booleans: for constraints, use np.where")
        rows = map(np.compress, np.broadcast_to(where, cells.shape).transpose(kept + axes).reshape(size), rows)
    first = [] if initial is None or initial is np._NoValue else [initial]
    results = vector([build(first + row.tolist()) for row in rows]).reshape(shape)
    return _wrapped(np.expand_dims(results, tuple(axes)) if keepdims else results[()])


def matrix_product(left: Any, right: Any) -> Any:
    left, right = np.asarray(left), np.asarray(right)
    if not (left.ndim and right.ndim) or left.shape[-1] != right.shape[-min(right.ndim, 2)]:
        raise ModelError(f"arrays of shapes {left.shape} and {right.shape} have no matrix product")
    left, right = [np.asarray(elementwise(finished, x)) if x.dtype == object else x for x in (left, right)]
    rows = left if right.ndim == 1 else np.expand_dims(left, -2)
    columns = right if right.ndim == 1 else np.swapaxes(right, -1, -2)
    if left.ndim > 1 and right.ndim > 1:
        columns = np.expand_dims(columns, -3)
    skips_zeros = not any(cell.is_partial for x in (left, right) if x.dtype == object for cell in x.flat)
    rows, columns = np.broadcast_arrays(rows, columns)
    results = np.empty(rows.shape[:-1], object)
    for place in np.ndindex(results.shape):
        results[place] = _inner_product(rows[place], columns[place], skips_zeros)
    return _wrapped(results[()])


def _inner_product(first: Any, second: Any, skips_zeros: bool) -> Any:
    weights, terms = (second, first) if first.dtype == object else (first, second)
    if weights.dtype.kind not in "biuf":
        return m.total(map(m.times, first.tolist(), second.tolist()))
    if skips_zeros:
        places = np.flatnonzero(weights)
        weights, terms = weights[places], terms[places]
    factors = weights.tolist() if weights.dtype.kind in "iu" else [m.reals.number(each) for each in weights.tolist()]
    add_up: Build = m.reals.linear if float in map(type, factors) else m.linear
    return add_up(zip(factors, terms.tolist(), strict=True))


def numbers(values: list[Any]) -> Any:
    """The values of a solution as a vector, of a type that keeps them all exact."""
    kinds = set(map(type, values))
    if kinds <= {int, float}:
        limit = 2**53 if float in kinds else 2**63
        if all(type(value) is float or -limit <= value < limit for value in values):
            return np.array(values, float if float in kinds else np.int64)
    return vector(values)
