"""Random uses of each global constraint. Arguments are drawn by the names of the parameters."""

import inspect
import random
from types import SimpleNamespace

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import globals as global_constraints
from picatpy.solver.model.depth import with_definitions
from picatpy.solver.model.expression import survey
from picatpy.solver.model.globals.base import MEANINGS
from picatpy.solver.model.globals.tasks import Task
from tests.support.brute import assignments, small_domain, solved

NAMES = [name for names in global_constraints.FAMILIES.values() for name in names.split()]
BUILDERS = {name: builder for name in NAMES if (builder := getattr(global_constraints, name)) in MEANINGS}
MOST_ASSIGNMENTS = 150
ON_CUMULATIVE = {"cumulative_tasks", "no_overlap", "reservoir"}  # smaller and fewer uses will do, as that has its own
STOCK_LIMITS = {"least": (-3, 0), "most": (1, 4)}


class Arguments:
    def __init__(self, rng, name):
        self.rng, self.name = rng, name
        self.length = rng.choice([0, 1, 2, 3, 3, 3, 4, 4])
        if name in ON_CUMULATIVE:  # breaks and changes of stock are more tasks
            self.length = min(self.length, 2 if name == "reservoir" else 3)
        self.variables, self.space = [], 1
        self.most = min(MOST_ASSIGNMENTS, 40) if name in (*ON_CUMULATIVE, "alternative") else MOST_ASSIGNMENTS
        self.base = self.length % 2  # of a network's vertices, which its arcs need before `base` is drawn

    def variable(self, values):
        """A new variable while brute force can afford one, and then an old one or a constant."""
        if self.space * len(set(values)) <= self.most and self.rng.random() < 0.9:
            self.space *= len(set(values))
            self.variables.append(m.Var(m.Domain.of(values)))
            return self.variables[-1]
        old = [x for x in self.variables if set(x.domain) <= set(values)]
        return self.rng.choice(old + values)

    def term(self, lo=-1, hi=3):
        rng = self.rng
        x = self.variable(small_domain(rng, lo, hi) if rng.random() < 0.4 else rng.sample(range(lo, hi + 1), 3))
        if rng.random() < 0.15:
            return rng.choice([x + 1, 2 - x, 2 * x, abs(x), x + rng.choice([0, *self.variables])])
        return x

    def terms(self, lo=-1, hi=3):
        return [self.term(lo, hi) for _ in range(self.length)]

    def bits(self, count):
        return [self.variable([0, 1]) for _ in range(count)]

    def vector(self):
        return self.rng.randint(0, 6) if self.rng.random() < 0.2 else self.bits(self.rng.randint(0, 3))

    def permutation(self):
        values = list(range(self.rng.choice([0, 1, 1]), self.length + 1)) or [1]
        return [self.variable(self.rng.sample(values, min(len(values), 3))) for _ in range(self.length)]

    def move(self):
        cost = [self.rng.randint(-1, 2)] if self.name == "cost_automaton" else []
        return [self.rng.randint(1, 3), self.rng.randint(-1, 3), self.rng.randint(1, 3), *cost]

    def task(self, start=None):
        rng = self.rng
        length = rng.choice([0, 1, 1, 2]) if rng.random() < 0.7 else self.variable([0, 1, 2]) + 0
        if isinstance(length, m.Expr) and rng.random() < 0.3:
            length -= 1
        present = self.variable([0, 1]) if rng.random() < 0.5 else 1
        if rng.random() < 0.1:
            present = m.ge(self.term(), 1)
        self.last_task = Task(self.term(0, 6) if start is None else start, length, present)
        return self.last_task

    def options(self):
        start = self.last_task.start
        return [self.task(self.rng.choice([start, start, None])) for _ in range(min(self.length, 3))]

    def setups(self):
        self.has_setups = self.rng.random() < 0.8
        rows = [[self.rng.choice([0, 0, 1, 4]) for _ in range(self.length)] for _ in range(self.length)]
        return rows if self.has_setups else None

    def kinds(self):
        kinds = [self.rng.randrange(self.length) for _ in range(self.length)]
        return kinds if self.has_setups and self.rng.random() < 0.5 else None

    def draw(self, parameter):
        rng, n, graph = self.rng, self.length, self.name.startswith("path")
        if parameter == "vertices":
            self.length = n = max(n, graph)
            return [1 if rng.random() < 0.6 else self.variable([0, 1]) for _ in range(n)]
        if self.name == "reservoir" and parameter in ("times", "changes", "least", "most"):
            return self.terms(-2, 2) if parameter in ("times", "changes") else self.term(*STOCK_LIMITS[parameter])
        recipes = {
            "task": self.task,
            "tasks": lambda: [self.task() for _ in range(n)],
            "options": self.options,
            "setups": self.setups,
            "kinds": self.kinds,
            "breaks": lambda: [sorted(rng.choices(range(8), k=2)) for _ in range(rng.choice([0, 0, 1, 2]))],
            "needs": self.terms,
            "initial": lambda: rng.choice([0, 1, self.term()]),
            "terms values first weights starts durations resources": self.terms,
            "second": lambda: self.terms()[: rng.choice([n, n, 2])],
            "value times distinct result limit index row column earlier later least most total": self.term,
            "size": lambda: rng.choice([None, self.term(0, 4)]),
            "images inverses": self.permutation,
            "targets": (lambda: rng.sample(range(n), rng.randint(0, n))) if graph else self.permutation,
            "source": lambda: rng.randrange(n),
            "edges": lambda: [
                (rng.randrange(n), rng.randrange(n), *self.bits(1)) for _ in range(n and rng.randint(0, 7))
            ],
            "grid": lambda: [self.bits(n // 2 + 1) for _ in range(rng.randint(0, 2))],
            "base": lambda: self.base if self.name == "network_flow" else rng.choice([0, 1, 1]),
            "inverse_base": lambda: rng.choice([0, 1, 1]),
            "excepted counted": lambda: rng.sample(range(-1, 4), rng.randint(0, 3)),
            "flags present": lambda: self.bits(n),
            "capacities loads": lambda: [self.term(0, 4) for _ in range(rng.choice([0, 2, 3, 3]))],
            "arcs": lambda: [[self.base + rng.randrange(2) for _ in "ab"] for _ in range(n)],
            "balances": lambda: [self.term(-2, 2) for _ in "ab"],
            "flows": self.terms,
            "moves": lambda: [self.move() for _ in range(rng.choice([0, 5, 25, 25]))],
            "closed negatable": lambda: rng.random() < 0.5,
            "relation": lambda: rng.choice(list(m.RELATIONS)),
            "counts": lambda: [(key, self.term(0, 3)) for key in rng.sample(range(-1, 4), rng.randint(0, 3))],
            "rows": lambda: [
                [rng.choice([None, *range(-1, 4)]) for _ in range(n)] for _ in range(rng.choice([0, 3, 30]))
            ],
            "matrix": lambda: [[rng.choice([self.term, n.__int__])() for _ in range(2)] for _ in range(min(n, 2))],
            "states symbols": lambda: 3,
            "width": lambda: rng.randint(1, 3),
            "start": lambda: rng.randint(1, 3),
            "accepting": lambda: rng.sample([1, 2, 3], rng.randint(1, 2)),
            "transitions": lambda: [[rng.choice([0, 1, 2, 3, 1, 2, [1, 3], [2, 3]]) for _ in "abc"] for _ in "abc"],
            "pairs": lambda: [[self.term() for _ in range(4)] for _ in range(n // 2)],
            "boxes": lambda: [[self.term() for _ in range(2 + n // 4 * 2)] for _ in range(min(n, 3))],
            "a b c": self.vector,
            "vectors": lambda: [self.vector() for _ in range(n)],
        }
        [recipe] = [recipe for names, recipe in recipes.items() if parameter in names.split()]
        return recipe()


def evaluated(argument, values):
    if isinstance(argument, Task):  # its length may be negative, which a Task of numbers refuses
        start, length, present = evaluated([argument.start, argument.length, argument.present], values)
        return SimpleNamespace(start=start, length=length, present=present, end=start + length)
    if isinstance(argument, list | tuple):
        return [evaluated(part, values) for part in argument]
    return int(argument.normal().value(values)) if isinstance(argument, m.Expr) else argument


def example(name, seed):
    """A constraint, its variables, and whether it holds for each row of their values."""
    builder, drawn = BUILDERS[name], Arguments(random.Random(seed), name)
    arguments = {parameter: drawn.draw(parameter) for parameter in inspect.signature(builder).parameters}
    constraint, variables = builder(**arguments), drawn.variables
    mentioned, requirements = survey(constraint)
    table = {
        row: bool(MEANINGS[builder](**{key: evaluated(argument, values) for key, argument in arguments.items()}))
        for row, values in assignments(variables)
        if all(each.value(with_definitions(values, mentioned)) for each in requirements)  # as a divisor, if negated too
    }
    return constraint, variables, table


def check_global(name, options, seed):
    constraint, variables, table = example(name, seed)
    style = seed % 4
    try:
        negation = m.negation(constraint)
    except ModelError:
        style %= 2
    if style < 2:
        found = solved([constraint], variables, options, propagate=style == 0)
        assert sorted(found) == [row for row, holds in table.items() if holds], seed
    elif style == 2:
        assert sorted(solved([negation], variables, options)) == [row for row, holds in table.items() if not holds], (
            seed
        )
    else:
        flag = m.Var(m.BOOLEAN)
        found = solved([m.iff(flag, constraint)], [*variables, flag], options)
        assert sorted(found) == [(*row, holds) for row, holds in table.items()], seed
