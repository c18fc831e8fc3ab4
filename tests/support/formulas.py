"""Random formulas, each with the same test in plain Python."""

import math
import operator

from picatpy.solver import model as m


class Undefined(Exception):
    pass


def kleene(parts, values, decisive):
    """A part with the decisive value settles a connective, even if others have no value."""
    is_undefined = False
    for part in parts:
        try:
            if bool(part(values)) == decisive:
                return decisive
        except (ZeroDivisionError, Undefined):
            is_undefined = True
    if is_undefined:
        raise Undefined
    return not decisive


def truncated(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def power(a, b):
    if b < 0:
        raise Undefined
    return a**b


BINARY = [
    (m.add, operator.add),
    (m.subtract, operator.sub),
    (m.times, operator.mul),
    (m.floor_div, operator.floordiv),
    (m.modulo, operator.mod),
    (m.trunc_div, truncated),
    (m.remainder, lambda a, b: a - b * truncated(a, b)),
]
UNARY = [(m.negative, operator.neg), (m.absolute, abs)]
NARY = [(m.total, sum), (m.minimum, min), (m.maximum, max), (m.product, math.prod)]
RELATIONS = [(getattr(m, name), getattr(operator, name)) for name in ("eq", "ne", "le", "lt", "ge", "gt")]
CONNECTIVES = [(m.iff, operator.eq), (m.xor, operator.ne)]
JUNCTIONS = [(m.conjunction, False), (m.disjunction, True)]


class Formulas:
    """Each method gives a node, and a function that evaluates it on a tuple of values."""

    def __init__(self, rng, variables):
        self.rng, self.variables = rng, variables

    @staticmethod
    def applied(operation, *parts):
        build, evaluate = operation
        return build(*[node for node, _ in parts]), lambda values: evaluate(*[part(values) for _, part in parts])

    def gathered(self, operation, parts):
        build, evaluate = operation
        return self.applied((lambda *nodes: build(nodes), lambda *values: evaluate(values)), *parts)

    @staticmethod
    def joined(junction, parts):
        build, decisive = junction
        return build([node for node, _ in parts]), lambda values: kleene([part for _, part in parts], values, decisive)

    @staticmethod
    def chosen(test, then, otherwise):
        return m.cond(test[0], then[0], otherwise[0]), lambda values: (then if test[1](values) else otherwise)[1](
            values
        )

    def implied(self, premise, conclusion):
        _, evaluate = self.joined(JUNCTIONS[1], [self.applied((m.negation, operator.not_), premise), conclusion])
        return m.implies(premise[0], conclusion[0]), evaluate

    def constant(self, value):
        return value, lambda values: value

    def term(self, depth):
        rng, kind = self.rng, self.rng.random()
        if depth == 0 or kind < 0.2:
            if rng.random() < 0.25:
                return self.constant(rng.choice([0, 1, 1, 2, 3, 4, 7, 15, -1, -2, -5, 23]))
            position = rng.randrange(len(self.variables))
            return self.variables[position], operator.itemgetter(position)
        if kind < 0.62:
            return self.applied(rng.choice(BINARY), self.term(depth - 1), self.term(depth - 1))
        if kind < 0.7:
            return self.applied(rng.choice(UNARY), self.term(depth - 1))
        if kind < 0.85:
            return self.gathered(rng.choice(NARY), [self.term(depth - 1) for _ in range(rng.randint(1, 3))])
        if kind < 0.89:
            base, exponent = self.term(0), self.term(0)
            if isinstance(exponent[0], m.Var) and exponent[0].domain.hi > 9:  # 500 ** 500 takes millions of clauses
                exponent = self.gathered((m.minimum, min), [exponent, self.constant(5)])
            return self.applied((m.power, power), base, exponent)
        if kind < 0.95:
            return self.chosen(self.formula(depth - 1), self.term(depth - 1), self.term(depth - 1))
        return self.formula(depth - 1)

    def formula(self, depth):
        rng, kind = self.rng, self.rng.random()
        if depth == 0 or kind < 0.55:
            return self.applied(rng.choice(RELATIONS), self.term(depth), self.term(max(depth - 1, 0)))
        if kind < 0.65:
            values = rng.sample(range(-6, 12), rng.randint(0, 7))
            return self.applied((lambda node: m.member(node, values), values.__contains__), self.term(depth))
        if kind < 0.72:
            return self.applied((m.negation, operator.not_), self.formula(depth - 1))
        if kind < 0.86:
            connective, parts = rng.choice([None, *CONNECTIVES]), [self.formula(depth - 1), self.formula(depth - 1)]
            return self.implied(*parts) if connective is None else self.applied(connective, *parts)
        return self.joined(rng.choice(JUNCTIONS), [self.formula(depth - 1) for _ in range(rng.randint(0, 3))])

    def weighted(self):
        """A linear constraint on every variable."""
        rng = self.rng
        weights = [
            rng.choice([1, 1, -1] if rng.random() < 0.5 else [1, 2, 3, 4, 7, -2, -6, 11]) for _ in self.variables
        ]
        node = m.linear(zip(weights, self.variables, strict=True))
        total = node, lambda values: sum(map(operator.mul, weights, values))
        return self.applied(rng.choice(RELATIONS), total, self.constant(rng.randint(*node.bounds({}))))


def satisfies(tests, values):
    try:
        results = [test(values) for test in tests]
    except (ZeroDivisionError, Undefined):
        return False
    return all(results)
