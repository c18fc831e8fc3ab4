"""From a seed to a model, the solver's options and the calls to make."""

import random
from functools import partial
from typing import NamedTuple

from tests.support.planted import formulas, linear, orders, reals
from tests.support.planted.numbers import MOST_DIGITS, Numbers
from tests.support.planted.plain import MEANINGS
from tests.support.planted.plan import Plan, listed

# Each family, with its share of the seeds.
INTEGER_FAMILIES = {
    "blocks": (formulas.blocks, 20),
    "ranked": (formulas.ranked, 6),
    "wide": (formulas.wide, 14),
    "sums": (linear.sums, 12),
    "repeats": (linear.repeats, 6),
    "knapsack": (linear.knapsack, 5),
    "switches": (linear.switches, 7),
    "bins": (linear.bins, 3),
    "machine": (orders.machine, 5),
    "resource": (orders.resource, 4),
    "tour": (orders.tour, 3),
}
# These outlast the first try by propagation, which is all that `auto` needs for most of the others.
HARD_FAMILIES = {
    "long knapsack": (partial(linear.knapsack, items=(17, 20)), 1),
    "long tour": (partial(orders.tour, stops=(8, 9)), 0.5),
}
REAL_FAMILIES = {
    "real sums": (reals.real_sums, 5),
    "mixed sums": (reals.mixed_sums, 3),
    "real switches": (reals.real_switches, 2),
    "real machine": (reals.real_machine, 2),
}
FAMILIES = INTEGER_FAMILIES | HARD_FAMILIES | REAL_FAMILIES
ENGINES = {"auto": 5, "lcg": 6, "sat": 3, "cp": 3, "mip": 3}

_USUAL_DIGITS = {"lcg": 12, "mip": 7}  # just past what they hold, since a refusal tests little
_UNUSUAL_SHARE = 0.25
_TWO_THREADS_SHARE = 0.03
_LISTED_TERMS = 3  # each has at most five values
_FEW_VALUES = 5


class Call(NamedTuple):
    """A method of `Model`, and the texts of its terms."""

    method: str
    terms: tuple = ()

    def __str__(self):
        return f"m.{self.method}({self.arguments})"

    @property
    def arguments(self):
        return listed(self.terms) if self.method in ("solve", "solutions") else ", ".join(self.terms)


class Case(NamedTuple):
    seed: int
    family: str
    options: dict
    plan: Plan
    calls: list

    @property
    def needs_highs(self):
        return self.plan.has_reals or self.options["engine"] == "mip"

    def script(self):
        """A program that stands alone."""
        plan, options = self.plan, ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        cost = f"{'the least' if plan.is_best else 'a'} cost, {plan.value(plan.cost)}"
        lines = [
            f"# Seed {self.seed}, {self.family}. The planted solution has {cost}:",
            f"# {plan.planted}",
            "from operator import invert as negation\n",
            f"from picatpy.sat import Model, {', '.join(sorted(set(MEANINGS) - {'negation'}))}\n",
            f"m = Model({options})",
            *[f"{name} = {plan.declaration(name)}" for name in plan.domains],
        ]
        shown = {"solve": "print({})", "solutions": "print(*{})"} | dict.fromkeys(
            ["minimize", "maximize"], "best = {}\nprint(best, best and (best.objective, best.optimal))"
        )
        return "\n".join(lines + [shown.get(call.method, "{}").format(call) for call in self.calls])


def _pick(rng, shares):
    return rng.choices(list(shares), list(shares.values()))[0]


def case_of(seed):
    rng = random.Random(seed)
    family = _pick(rng, {name: share for name, (_, share) in FAMILIES.items()})
    engine = _pick(rng, ENGINES)
    if family not in INTEGER_FAMILIES:
        engine = "mip" if family in REAL_FAMILIES and engine == "mip" else "auto"
    options = {"engine": engine, "threads": 2 if rng.random() < _TWO_THREADS_SHARE else 1}
    if engine == "sat" and rng.random() < _UNUSUAL_SHARE:
        options["encoding"] = rng.choice(["log", "compact"])
    digits = MOST_DIGITS if rng.random() < _UNUSUAL_SHARE else _USUAL_DIGITS.get(engine, MOST_DIGITS)
    plan, numbers = Plan(), Numbers(rng, digits)
    FAMILIES[family][0](rng, plan, numbers)
    ask = _optimum if family in HARD_FAMILIES else _pick(rng, {_optimum: 11, _one: 3, _series: 4, _listing: 2})
    return Case(seed, family, options, plan, ask(rng, plan, numbers))


def _added(rules):
    return [Call("add", (rule,)) for rule in rules]


def _optimum(rng, plan, numbers):
    best = Call("minimize", (plan.cost,)) if rng.random() < 0.6 else Call("maximize", (f"-({plan.cost})",))
    return [*_added(plan.rules), best]


def _cost_bound(plan):
    """It leaves few solutions but the planted one, so that losing that one shows. Reals would need a tolerance."""
    return [] if plan.has_reals else [f"{plan.cost} <= {plan.value(plan.cost)}"]


def _one(rng, plan, numbers):
    return [*_added(plan.rules + _cost_bound(plan)), Call("solve")]


def _series(rng, plan, numbers):
    """The rules come in two parts. Between them, the planted solution is ruled out for a while."""
    cut, fixed = rng.randint(0, len(plan.rules)), [f"{name} == {plan.planted[name]}" for name in plan.integers]
    calls = [*_added(plan.rules[:cut]), Call("solve")]
    if fixed:
        against = f"negation({rng.choice(fixed)})"
        detour = [Call("commit"), Call("add", (against,)), Call("solve"), Call("rollback")]
        calls += rng.choice([[], [Call("solve", (against,))], detour])
    calls += _added(plan.rules[cut:])
    if len(fixed) >= 3 and not plan.has_reals:
        calls += _added([formulas.Formulas(rng, plan, numbers, plan.integers).comparison(plan.cost)])
    return [*calls, Call("solve", tuple(rng.sample(fixed, len(fixed) // 2))), Call("solve", tuple(fixed))]


def _listing(rng, plan, numbers):
    """Of a wide variable, only its side of the planted value is asked for."""
    if not plan.integers:
        return _one(rng, plan, numbers)
    names = rng.sample(plan.integers, min(rng.randint(1, _LISTED_TERMS), len(plan.integers)))
    terms = [f"{name} <= {plan.planted[name]}" if plan.domains[name][_FEW_VALUES:] else name for name in names]
    return [*_added(plan.rules + rng.choice([[], _cost_bound(plan)])), Call("solutions", tuple(terms))]
