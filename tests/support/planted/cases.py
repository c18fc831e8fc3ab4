"""From a seed to a model, the solver's options and the calls to make."""

import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tests.support.planted import formulas, linear, orders, reals
from tests.support.planted.numbers import MOST_DIGITS, Numbers, pick
from tests.support.planted.plain import MEANINGS
from tests.support.planted.plan import Plan, listed

ENGINES = {"auto": 5, "lcg": 6, "sat": 3, "cp": 3, "mip": 3}  # with their shares of the seeds
_FOR_REALS = "auto", "mip"


class Family(NamedTuple):
    fill: Callable
    share: float
    engines: tuple = tuple(ENGINES)
    only_optimizes: bool = False


FAMILIES = {
    "blocks": Family(formulas.blocks, 20),
    "ranked": Family(formulas.ranked, 6),
    "wide": Family(formulas.wide, 14),
    "sums": Family(linear.sums, 11),
    "repeats": Family(linear.repeats, 5),
    "steep": Family(linear.steep, 4),
    "knapsack": Family(linear.knapsack, 5),
    "switches": Family(linear.switches, 7),
    "bins": Family(linear.bins, 3),
    "machine": Family(orders.machine, 5),
    "resource": Family(orders.resource, 4),
    "tour": Family(orders.tour, 3),
    "steep equations": Family(linear.steep_equations, 2),
    "wide equations": Family(linear.wide_equations, 1, ("mip",)),  # the exact engines take seconds
    # These two outlast the first try by propagation, which is all that `auto` needs for most of the others.
    "beside knapsack": Family(linear.beside_knapsack, 1.5, ("auto",), only_optimizes=True),
    "long tour": Family(partial(orders.tour, stops=(7, 8)), 0.3, ("auto",), only_optimizes=True),
    "real sums": Family(reals.real_sums, 5, _FOR_REALS),
    "mixed sums": Family(reals.mixed_sums, 3, _FOR_REALS),
    "real switches": Family(reals.real_switches, 2, _FOR_REALS),
    "real machine": Family(reals.real_machine, 2, _FOR_REALS),
}

_USUAL_DIGITS = {"lcg": 12, "mip": 7}  # just past what they hold, since a refusal tests little
_UNUSUAL_SHARE = 0.25
_TWO_THREADS_SHARE = 0.03
_LP_SHARE = 0.5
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
    has_lp: bool = False  # `lcg` has its LP from the start, which a model so small would never get to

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


def case_of(seed, families=FAMILIES, engines=ENGINES):
    """Of one of these families, on one of these engines."""
    rng = random.Random(seed)
    name = pick(rng, {each: FAMILIES[each].share for each in families if set(FAMILIES[each].engines) & set(engines)})
    family = FAMILIES[name]
    engine = pick(rng, {each: ENGINES[each] for each in family.engines if each in engines})
    options = {"engine": engine, "threads": 2 if rng.random() < _TWO_THREADS_SHARE else 1}
    if engine == "sat" and rng.random() < _UNUSUAL_SHARE:
        options["encoding"] = rng.choice(["log", "compact"])
    digits = MOST_DIGITS if rng.random() < _UNUSUAL_SHARE else _USUAL_DIGITS.get(engine, MOST_DIGITS)
    plan, numbers = Plan(), Numbers(rng, digits)
    family.fill(rng, plan, numbers)
    ask = _optimum if family.only_optimizes else pick(rng, {_optimum: 11, _one: 3, _series: 4, _listing: 2})
    return Case(seed, name, options, plan, ask(rng, plan, numbers), engine == "lcg" and rng.random() < _LP_SHARE)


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
