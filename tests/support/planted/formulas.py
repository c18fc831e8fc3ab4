"""Random formulas that hold in the planted solution, and the families that are made of nothing else."""

from tests.support.planted.plan import listed, weighted

_BLOCK = 4  # variables; brute force over so many narrow ones takes a fraction of a millisecond


class Formulas:
    """Over these integer variables of a plan, of which there are at least three."""

    def __init__(self, rng, plan, numbers, names):
        self._rng, self._plan, self._numbers, self._names = rng, plan, numbers, names

    def _some(self, least, most):
        return self._rng.sample(self._names, self._rng.randint(least, min(most, len(self._names))))

    def _shifted(self, name):
        """The variable less its offset, as a model with large offsets would have it."""
        lo = self._plan.domains[name][0]
        return f"({name} - {lo})" if lo and self._rng.random() < 0.6 else name

    def sum(self, most=4):
        names = self._some(2, most)
        return weighted([self._numbers.coefficient() for _ in names], map(self._shifted, names))

    def term(self):
        rng, numbers = self._rng, self._numbers
        a, b, c = map(self._shifted, self._some(3, 3))
        shapes = [
            lambda: self.sum(),
            lambda: f"{a} - {b}",
            lambda: f"{a} * {b} + {numbers.coefficient()}*{c}",
            lambda: rng.choice([f"{a} * {a}", f"{numbers.coefficient()}*{a} * {b}"]),
            lambda: f"({self.sum(2)}) {rng.choice(['//', '%'])} {numbers.coefficient()}",
            lambda: f"{a} {rng.choice(['//', '%'])} (abs({b}) + 1)",
            lambda: f"abs({self.sum(2)})",
            lambda: f"{rng.choice(['minimum', 'maximum'])}([{a}, {numbers.coefficient()}*{b}, {c}])",
            lambda: f"cond({self._any_comparison()}, {a}, {numbers.coefficient()}*{b})",
            lambda: f"{numbers.coefficient()}*({self._any_comparison()}) + {a}",
        ]
        return rng.choice(shapes)()

    def comparison(self, term, holds=True):
        value, slack = self._plan.value(term), self._numbers.slack()
        if holds:
            sides = [f"<= {value + slack}", f">= {value - slack}", f"< {value + slack + 1}", f"> {value - slack - 1}"]
            return f"{term} {self._rng.choice([*sides, f'== {value}', f'!= {value + slack + 1}'])}"
        sides = [f"> {value + slack}", f"< {value - slack}", f"== {value + slack + 1}", f"!= {value}"]
        return f"{term} {self._rng.choice(sides)}"

    def _any_comparison(self):
        return self.comparison(self._rng.choice([self.sum(2), *self._some(2, 2)]), self._rng.random() < 0.5)

    def connective(self):
        rng = self._rng
        a, b = self.comparison(self.term(), rng.random() < 0.5), self._any_comparison()
        shapes = [f"({a}) | ({b})", f"({a}) ^ ({b})", f"({a}) == ({b})", f"implies({a}, {b})", f"({a}) & ({b})"]
        rule = rng.choice(shapes)
        return rule if self._plan.value(rule) else f"negation({rule})"

    def all_different(self):
        terms = {self._plan.value(term): term for term in map(self._shifted, self._some(3, 5))}
        return f"all_different({listed([*terms.values(), max(terms) + 1])})"

    def element(self):
        index, result, other = self._some(3, 3)
        entries = [self._rng.choice([other, self._numbers.value_in(self._plan.domains[result])]) for _ in range(4)]
        place = self._rng.randrange(len(entries))
        entries[place] = self._plan.planted[result]
        return f"element({index} - {self._plan.planted[index] - place - 1}, {listed(entries)}, {result})"

    def table(self):
        names = self._some(2, 3)
        own = [self._plan.planted[name] for name in names]
        rows = [[self._numbers.value_in(self._plan.domains[name]) for name in names] for _ in range(6)]
        if self._rng.random() < 0.3:
            return f"table_notin({listed(names)}, {[row for row in rows if row != own]})"
        return f"table_in({listed(names)}, {sorted([*rows, own])})"

    def member(self):
        term = self.term()
        value = self._plan.value(term)
        return f"member({term}, {sorted({value, *[value + self._numbers.coefficient() for _ in range(3)]})})"

    def count(self):
        names = self._some(3, 5)
        return self.comparison(f"count({self._plan.planted[names[0]]}, {listed(names)})")

    def rule(self):
        shapes = [self.connective, self.all_different, self.element, self.table, self.member, self.count]
        return self._rng.choices([lambda: self.comparison(self.term()), *shapes], [6, 5, 1, 1, 1, 1, 1])[0]()


def _variables(plan, numbers, domains):
    return [plan.variable(domain, numbers.value_in(domain)) for domain in domains]


def _block(rng, plan, numbers):
    """A few variables with rules of their own, planted where their cost is least. It gives that cost."""
    names = _variables(plan, numbers, [numbers.narrow() for _ in range(_BLOCK)])
    formulas = Formulas(rng, plan, numbers, names)
    rules, cost = [formulas.rule() for _ in range(rng.randint(1, 2))], rng.choice([formulas.sum, formulas.term])()
    plan.replant_at_best(names, rules, cost)
    plan.rules += rules
    return f"({cost})"


def _link(rng, plan, numbers):
    """The best solution stays the best under any further rule that it obeys."""
    formulas = Formulas(rng, plan, numbers, plan.integers)
    plan.rules += [formulas.rule() for _ in range(rng.randint(1, 2))]


def blocks(rng, plan, numbers):
    """Narrow variables under formulas of every kind."""
    plan.cost = " + ".join(_block(rng, plan, numbers) for _ in range(rng.randint(1, 3)))
    _link(rng, plan, numbers)


def ranked(rng, plan, numbers):
    """Each part of the cost outweighs the next, so the last is lost if the sum is rounded."""
    parts, base = [_block(rng, plan, numbers) for _ in range(rng.randint(2, 3))], numbers.large()
    plan.cost = weighted([base ** (len(parts) - 1 - rank) for rank in range(len(parts))], parts)
    _link(rng, plan, numbers)


def wide(rng, plan, numbers):
    """Formulas over ranges that no brute force could cover. The planted solution meets the cost's bound, if any."""
    names = _variables(plan, numbers, [numbers.domain() for _ in range(rng.randint(3, 5))])
    formulas = Formulas(rng, plan, numbers, names)
    plan.rules += [formulas.rule() for _ in range(rng.randint(1, 3))]
    plan.is_best = rng.random() < 0.7
    if plan.is_best:
        term = formulas.term()
        value, (lo, hi) = plan.value(term), sorted([numbers.slack(), numbers.large()])
        cost = plan.int(value - lo, value + hi, value)
        plan.rules += [f"{cost} >= {term}", f"{term} >= {value}"]
        plan.cost = f"{numbers.weight()}*{cost}"
    else:
        plan.cost = f"{numbers.coefficient()}*{rng.choice(names)}"
