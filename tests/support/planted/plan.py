"""A model as Python text, so that picatpy and plain Python each read it for themselves, and it prints as a script."""

from functools import lru_cache
from itertools import product
from math import inf
from typing import NamedTuple

from tests.support.planted.plain import MEANINGS, Real

_PLAIN_NAMES = dict(MEANINGS)  # `eval` adds to it


class Interval(NamedTuple):
    """The domain of a real. Its unit is the size of a change that matters in the model."""

    lo: float
    hi: float
    unit: float


@lru_cache(maxsize=1024)
def code_of(text):
    return compile(text, "<planted>", "eval")


def listed(items):
    return f"[{', '.join(map(str, items))}]"


def weighted(weights, terms):
    """The text of a sum. A term that is not a name or a call must have its brackets."""
    return " + ".join(f"{weight}*{term}" for weight, term in zip(weights, terms, strict=True)).replace("+ -", "- ")


class Plan:
    """Every rule holds in the planted solution. If `is_best`, no solution has a lower cost."""

    def __init__(self):
        self.domains = {}  # by name: a range, a sorted list or an `Interval`
        self.planted = {}
        self.rules = []
        self.cost = None
        self.is_best = True

    def variable(self, domain, value):
        name = f"{'r' if isinstance(domain, Interval) else 'x'}{len(self.domains)}"
        self.domains[name], self.planted[name] = domain, value
        return name

    def int(self, lo, hi, value):
        return self.variable(range(lo, hi + 1), value)

    def bool(self, value):
        return self.int(0, 1, int(value))

    def real(self, lo, hi, value, unit):
        return self.variable(Interval(float(lo), float(hi), float(unit)), float(value))

    @property
    def integers(self):
        return [name for name, domain in self.domains.items() if not isinstance(domain, Interval)]

    @property
    def has_reals(self):
        return len(self.integers) < len(self.domains)

    def declaration(self, name):
        domain = self.domains[name]
        if isinstance(domain, Interval):
            ends = [f"{end}={bound}" for end, bound in (("lo", domain.lo), ("hi", domain.hi)) if abs(bound) < inf]
            return f"m.real({', '.join(ends)})"
        return f"m.int({domain[0]}, {domain[-1]})" if isinstance(domain, range) else f"m.int({domain})"

    def _plain(self, values):
        plain = dict(values)
        for name, domain in self.domains.items():
            if isinstance(domain, Interval):
                plain[name] = Real(values[name], max(abs(values[name]), domain.unit))
        return plain

    def value(self, text, values=None):
        """By plain Python, in the planted solution unless other values are given."""
        return eval(code_of(text), _PLAIN_NAMES, self._plain(values or self.planted))

    def broken(self, rules, values):
        """The first domain or rule that these values break, or None."""
        plain = self._plain(values)
        for name, domain in self.domains.items():
            value = plain[name]
            if not (domain.lo <= value <= domain.hi if isinstance(domain, Interval) else _is_in(value, domain)):
                return f"{name} = {self.declaration(name)}"
        return next((rule for rule in rules if not eval(code_of(rule), _PLAIN_NAMES, plain)), None)

    def replant_at_best(self, names, rules, cost):
        """Brute force over a few narrow variables, which are the only ones in these rules and this cost."""
        holds, cost_of = (
            eval(f"lambda {', '.join(names)}: {body}", _PLAIN_NAMES)
            for body in (" and ".join(f"({rule})" for rule in rules), cost)
        )
        solutions = [row for row in product(*[self.domains[name] for name in names]) if holds(*row)]
        self.planted.update(zip(names, min(solutions, key=lambda row: cost_of(*row)), strict=True))


def _is_in(value, domain):
    return type(value) is int and value in domain
