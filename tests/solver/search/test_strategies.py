"""Each strategy alone against brute force, and the scheduler that shares the time among them."""

import itertools
import random

import pytest

from picatpy.solver import model as m
from picatpy.solver.engines import registry
from picatpy.solver.engines.base import Setup
from picatpy.solver.engines.cp import engine as cp_engine
from picatpy.solver.engines.registry import EngineChoice
from picatpy.solver.errors import SolverError
from picatpy.solver.model import Domain, Values
from picatpy.solver.model import globals as g
from picatpy.solver.model.sums import Linear
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search, plan
from picatpy.solver.search.plan import Configuration
from picatpy.solver.search.portfolio.messages import Synchronizer
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.sharing.scheduler import Scheduler
from picatpy.solver.search.sharing.shared_bounds import SharedBounds
from picatpy.solver.search.strategies.annealing import Annealing
from picatpy.solver.search.strategies.base import Strategy
from picatpy.solver.search.strategies.core_guided import CoreGuidedSearch
from picatpy.solver.search.strategies.holds import Precedences
from picatpy.solver.search.strategies.lns import LargeNeighbourhoodSearch
from picatpy.solver.search.strategies.neighbourhoods import Picker, neighbourhoods_of
from picatpy.solver.search.strategies.objective_search import BinarySearch, LinearSearch, ProbingSearch
from picatpy.solver.search.strategies.relaxation_bounds import RelaxationBounds
from picatpy.solver.search.strategies.with_lp import BranchAndCut, LinearNeighbourhoodSearch
from tests.support.models import posted, problem_of, random_problem, span
from tests.support.share import share


def context_for(xs, constraints, cost, bounds):
    problem = problem_of(xs, constraints, cost)
    return problem and Context(Setup(problem, Options(threads=1), Monitor()), bounds)


def turns_of(group, context):
    scheduler = Scheduler(context.monitor, may_drop=False)
    plan.schedule(group, context, scheduler)
    for _ in range(20_000):
        if context.bounds.is_settled:
            return
        scheduler.step()
        yield
    raise AssertionError("the strategies make no progress")


STRATEGIES = LinearSearch, BinarySearch, ProbingSearch, CoreGuidedSearch, LargeNeighbourhoodSearch
ENGINES = [("sat", "minisat22", "auto"), ("sat", "glucose4", "compact"), ("sat", "cadical195", "log")]
ENGINES += [(name,) for name in registry.ENGINES if name != "sat"]
WITH_LP = EngineChoice("lcg", has_lp=True)
GROUPS = {
    **{
        f"{kind.__name__}-{engine[-1]}": [Configuration(kind, EngineChoice(*engine))]
        for kind in STRATEGIES
        for engine in ENGINES
    },
    "all": [Configuration(kind, EngineChoice(*engine)) for kind in STRATEGIES for engine in ENGINES[2:]],
    "branch and cut": [Configuration(BranchAndCut, WITH_LP), Configuration(LinearNeighbourhoodSearch, WITH_LP)],
    "relaxation": [
        Configuration(RelaxationBounds, EngineChoice("mip")),
        Configuration(LinearSearch, EngineChoice("sat")),
    ],
}
GROUPS["LargeNeighbourhoodSearch-cp"].append(
    Configuration(BinarySearch, EngineChoice("sat"), 0.1)
)  # LNS proves nothing


@pytest.mark.parametrize("name", GROUPS)
def test_each_finds_the_optimum_and_claims_nothing_false(monkeypatch, name):
    monkeypatch.setattr(cp_engine, "_FIRST_RUN", 1)
    monkeypatch.setattr(cp_engine, "_LOOK", 0)
    for seed in range(share(12 if name.endswith("mip") or name == "all" else 60)):  # each call of HiGHS takes a while
        xs, constraints, cost, solutions = random_problem(random.Random(seed))
        lo, hi = cost.bounds({})
        bounds = SharedBounds(lo, hi + 1)
        context = context_for(xs, constraints, cost, bounds)
        if context is None or (name.startswith("Large") and not solutions):
            assert not solutions
            continue
        context.problem.prefers_lp = name.endswith("mip")  # or HiGHS would give no verdict
        solutions, cost = (
            [context.problem.way_back.flat_solution(each) for each in solutions],
            context.problem.objective,
        )
        if name.startswith("Large"):
            context.offer(max(solutions, key=cost.value))
        least = min(map(cost.value, solutions), default=hi + 1)
        for _ in turns_of(GROUPS[name], context):
            assert bounds.lower <= least <= bounds.upper, seed
            better = [values for values in solutions if cost.value(values) < bounds.upper]
            assert all(values[x] in domain for x, domain in bounds.domains.items() for values in better), seed
        assert bounds.upper == least and (bounds.best is None) == (not solutions), seed


@pytest.mark.parametrize("engine", ["sat", "cp", "lcg"])
def test_neighbourhoods_improve_a_schedule(engine):
    rng = random.Random(1)
    lengths, starts, end = [rng.randint(2, 9) for _ in range(8)], [span(0, 200) for _ in range(8)], span(0, 220)
    constraints = [
        g.serialized(starts, lengths),
        *[x + length <= end for x, length in zip(starts, lengths, strict=True)],
    ]
    bounds = SharedBounds(0, 221)
    context = context_for([*starts, end], constraints, Linear({end: 1}, 0), bounds)
    context.offer(Values({end: 220} | {x: 25 * place for place, x in enumerate(starts)}))
    for _ in itertools.takewhile(
        lambda _: bounds.upper > sum(lengths),
        turns_of([Configuration(LargeNeighbourhoodSearch, EngineChoice(engine))], context),
    ):
        pass
    assert bounds.best[end] == sum(lengths)


def test_annealing_alone_reaches_the_optimum_and_offers_only_solutions():
    for seed in range(share(40)):
        xs, constraints, cost, solutions = random_problem(random.Random(seed))
        if solutions:
            least, bounds = min(map(cost.value, solutions)), SharedBounds(cost.bounds({})[0], cost.bounds({})[1] + 1)
            context = context_for(xs, constraints, cost, bounds)
            context.offer(context.problem.way_back.flat_solution(max(solutions, key=cost.value)))
            steps = turns_of([Configuration(Annealing, EngineChoice("lcg"))], context)
            while bounds.upper > least:
                next(steps)
            assert bounds.lower <= least == bounds.upper, seed


def a_schedule():
    rng = random.Random(2)
    lengths, needs = [rng.randint(1, 5) for _ in range(7)], [rng.randint(1, 3) for _ in range(7)]
    starts, end = [span(0, 50) for _ in lengths], span(0, 55)
    ends = [x + length <= end for x, length in zip(starts, lengths, strict=True)]
    first = Values({end: 55} | {x: 6 * place for place, x in enumerate(starts)})
    return [*starts, end], [g.cumulative(starts, lengths, needs, 4), *ends], Linear({end: 1}, 0), first


def a_route():
    successors = [span(1, 7) for _ in range(7)]
    cost = Linear({x: place * place % 5 + 1 for place, x in enumerate(successors)}, 0)
    return successors, [g.circuit(successors)], cost, Values({x: i % 7 + 1 for i, x in enumerate(successors, 1)})


@pytest.mark.parametrize(("model", "way"), [(a_schedule, "in_a_time_window"), (a_route, "along_routes")])
def test_every_neighbourhood_has_the_solution_that_it_is_around(model, way):
    xs, constraints, cost, first = model()
    context = context_for(xs, constraints, cost, SharedBounds(0, 999))
    engine = context.engine(EngineChoice("lcg")).unshared()
    neighbourhoods = neighbourhoods_of(context, engine, random.Random(0))
    assert way in [each._pick.__name__ for each in neighbourhoods]
    for neighbourhood in neighbourhoods * 5:
        holds = neighbourhood.kept(engine, first, neighbourhood.freed(first))
        assert all(hold.value(first) for hold in holds)
        found = engine.search_around(holds).solution
        assert cost.value(context.problem.verified(found)) <= cost.value(first)


def test_kept_precedences_leave_no_way_to_overload_the_resource():
    xs, constraints, cost, _ = a_schedule()
    context = context_for(xs, constraints, cost, SharedBounds(0, 999))
    engine = context.engine(EngineChoice("lcg")).unshared()
    packed = engine.solve([cost <= 14]).solution
    holds = Precedences([], context.problem).kept(engine, packed, set())
    assert len(holds) >= 3
    answers = Search(posted(*holds, *[x <= 13 for x in xs]), xs[:-1], Options(threads=1)).answers()
    assert {constraints[0].value(answer.solution) for answer in itertools.islice(answers, 3000)} == {True}


def test_the_lp_frees_the_variables_on_which_it_differs():
    xs = [span(0, 1) for _ in range(9)]
    context = context_for(xs, [m.total(xs) >= 3], Linear(dict.fromkeys(xs, 1), 0), SharedBounds(0, 10))
    context.relaxed = dict.fromkeys(xs, 1.0) | {xs[2]: 0.5, xs[7]: 0.0}
    assert Picker(context, xs, random.Random(0)).unlike_the_lp(2, Values(dict.fromkeys(xs, 1))) == {xs[2], xs[7]}


def test_a_walk_follows_a_long_sum_only_once(monkeypatch):
    xs = [span(0, 1) for _ in range(400)]
    sums = [m.total(xs[start : start + 100]) >= 3 for start in range(0, 400, 100)]
    picker = Picker(context_for(xs, sums, Linear(dict.fromkeys(xs, 1), 0), SharedBounds(0, 400)), xs, random.Random(0))
    draws, draw = [], picker.random.randrange
    monkeypatch.setattr(picker.random, "randrange", lambda size: draws.append(size) or draw(size))
    assert len(picker.linked(300, Values())) == 300
    assert len(draws) <= 400


def test_what_is_learnt_in_neighbourhoods_loses_no_solution():
    for seed in range(share(60)):
        rng = random.Random(seed)
        xs, constraints, cost, solutions = random_problem(rng)
        if solutions:
            context = context_for(xs, constraints, cost, SharedBounds())
            engine, kept = (
                context.engine(EngineChoice("lcg")).unshared(),
                [x for x in xs if x in context.problem.domains],
            )
            for _ in range(15):
                engine.search_around([x == rng.choice(list(x.domain)) for x in kept if rng.random() < 0.3])
            for solution in rng.sample(solutions, min(len(solutions), 20)):
                assert engine.solve([x == solution[x] for x in kept]).solution is not None, seed


def test_propagation_takes_over_where_the_learning_engine_refuses():
    xs = [span(0, 2**45), span(0, 9)]
    bounds = SharedBounds(0, 2**46)
    context = context_for(xs, [xs[0] + xs[1] >= 20], Linear({xs[0]: 1}, 0), bounds)
    list(turns_of(plan.OPTIMIZING[0][:3], context))
    assert (bounds.upper, context.monitor.solver) == (11, cp_engine.CpEngine.name)


def test_a_cost_is_seen_through_the_equations_that_define_it():
    xs, part, total = [span(0, 3) for _ in range(4)], span(0, 9), span(0, 99)
    constraints = [part == xs[0] + 2 * xs[1], total + 1 == 5 * part + xs[2] + 7 * xs[3]]
    problem = context_for(xs, constraints, Linear({total: 1}, 0), SharedBounds()).problem
    terms, constant = problem.cost_terms()
    assert ([terms[x] for x in xs], len(terms), constant) == ([5, 10, 1, 7], 4, -1)


def test_what_is_apart_from_the_cost_is_fixed_and_the_optimum_stays_right():
    xs, ys = [span(1, 6) for _ in range(4)], [span(1, 5) for _ in range(4)]
    search = Search(
        posted(g.all_different(xs), g.all_different(ys), ys[0] > ys[3]), [*xs, *ys], Options(labeling="off")
    )
    assert set(search.query().flattened([], xs[0]).apart_from_cost()) == set(ys)
    assert search.optimize(m.total(xs), maximize=True).objective == 18


def test_two_processes_come_to_agree():
    xs = [span(0, 9), span(0, 9)]
    cost, both = Linear(dict.fromkeys(xs, 1), 0), [SharedBounds(0, 19), SharedBounds(0, 19)]
    contexts = [context_for(xs, [xs[0] != xs[1]], cost, bounds) for bounds in both]
    here, there = map(Synchronizer, contexts)
    contexts[0].offer(Values(zip(xs, (2, 5), strict=True)))
    both[1].raise_lower(1)
    both[1].narrow(xs[0], Domain.span(0, 6))
    assert there.apply(here.update()) and there.has_update
    assert here.apply(there.update()) and not here.has_update
    for bounds in both:
        assert (bounds.lower, bounds.upper, bounds.best[xs[1]], bounds.domains[xs[0]]) == (1, 7, 5, Domain.span(0, 6))


class Counting(Strategy):
    def __init__(self, bounds, monitor, improves):
        super().__init__(bounds)
        self.monitor, self.improves, self.turns = monitor, improves, 0

    def steps(self):
        while True:
            self.turns += 1
            self.monitor.effort += 0.125
            if self.improves:
                self.bounds.raise_lower(self.bounds.lower + 1)
            yield


def turns(*slots):
    bounds, monitor = SharedBounds(0, 10**6), Monitor()
    scheduler, strategies = Scheduler(monitor, may_drop=False), []
    for improves, weight, delay in slots:
        strategies.append(Counting(bounds, monitor, improves))
        scheduler.add(strategies[-1], weight, delay)
    for _ in range(110):
        scheduler.step()
    return [player.turns for player in strategies]


def test_time_goes_by_shares_and_to_those_that_make_progress():
    assert turns((False, 1, 0), (False, 0.1, 0)) == pytest.approx([100, 10], abs=1)
    assert turns((False, 1, 0), (True, 0.1, 0)) == pytest.approx([52, 58], abs=1)


def test_a_strategy_that_joins_late_has_no_turns_to_make_up():
    assert turns((False, 1, 0), (False, 1, 10)) == pytest.approx([95, 15], abs=1)


def test_it_is_an_error_if_no_strategy_is_left():
    with pytest.raises(SolverError, match="stopped without a verdict"):
        Scheduler(Monitor(), may_drop=False).step()


@pytest.mark.parametrize("chosen", [{}, {"solver": "cadical195"}, {"encoding": "log"}, {"cardinality": "native"}])
def test_each_further_core_gets_something_new_within_the_options(chosen):
    xs, constraints, cost, _ = random_problem(random.Random(0))
    options, seen = Options(**chosen), set()
    for group in plan.groups(context_for(xs, constraints[:1], cost, SharedBounds()).problem, options):
        assert {each.identity for each in group} - seen
        seen |= {each.identity for each in group}
    assert all(
        options.solver in ("auto", engine.solver) and options.encoding in ("auto", engine.encoding)
        for _, engine in seen
        if engine.name == "sat"
    )
