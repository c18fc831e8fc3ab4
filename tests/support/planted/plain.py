"""What the functions of `picatpy.sat` mean on plain numbers. Nothing here comes from picatpy."""

from itertools import combinations
from operator import not_

TOLERANCE = 1e-5  # ten times the solver's own


class Real:
    """A value that may miss by `TOLERANCE` of its size. That is the sum of its real terms, each at least one unit."""

    def __init__(self, value, size):
        self.value, self.size = value, size

    def __add__(self, other):
        other = as_real(other)
        return Real(self.value + other.value, self.size + other.size)

    def __mul__(self, factor):
        return Real(self.value * factor, self.size * abs(factor))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __le__(self, other):
        excess = self - other
        return excess.value <= TOLERANCE * excess.size

    def __ge__(self, other):
        return -self <= -other

    def __eq__(self, other):
        return self <= other and self >= other

    def __repr__(self):
        return repr(self.value)


def as_real(number):
    return number if isinstance(number, Real) else Real(number, 0)


def all_different(values):
    return len(set(values)) == len(values)


def element(index, values, value):
    return 1 <= index <= len(values) and values[index - 1] == value


def cumulative(starts, durations, needs, limit):
    tasks = list(zip(starts, durations, needs, strict=True))
    return all(sum(need for start, length, need in tasks if start <= now < start + length) <= limit for now in starts)


def serialized(starts, durations):
    pairs = combinations(zip(starts, durations, strict=True), 2)
    return all(a + a_length <= b or b + b_length <= a for (a, a_length), (b, b_length) in pairs)


def circuit(targets, base=1):
    if sorted(targets) != list(range(base, base + len(targets))):
        return False
    visited, place = set(), 0
    while place not in visited:
        visited.add(place)
        place = targets[place] - base
    return len(visited) == len(targets)


MEANINGS = {
    "all_different": all_different,
    "circuit": circuit,
    "cond": lambda test, then, otherwise: then if test else otherwise,
    "count": lambda value, values: values.count(value),
    "cumulative": cumulative,
    "element": element,
    "implies": lambda premise, conclusion: bool(conclusion or not premise),
    "maximum": max,
    "member": lambda value, values: value in values,
    "minimum": min,
    "negation": not_,
    "serialized": serialized,
    "table_in": lambda values, rows: values in rows,
    "table_notin": lambda values, rows: values not in rows,
}
