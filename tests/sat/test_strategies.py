"""Each strategy alone against brute force, and the scheduler that shares the time among them."""

import itertools
import random

import pytest

from picatpy.sat import globals as g
from picatpy.sat import model as m
from picatpy.sat.errors import SolverError
from picatpy.sat.model import Domain, Values, Var
from picatpy.sat.model.sums import Linear
from picatpy.sat.options import Options
from picatpy.sat.search import Monitor, Search, features, lineup, teams
from picatpy.sat.search.board import Board
from picatpy.sat.search.lineup import Recipe
from picatpy.sat.search.news import Correspondent
from picatpy.sat.search.scheduler import Scheduler
from picatpy.sat.search.strategies import restarts
from picatpy.sat.search.strategies.base import Strategy
from picatpy.sat.search.strategies.cores import CoreGuided
from picatpy.sat.search.strategies.descent import Descent
from picatpy.sat.search.strategies.improving import Improving
from picatpy.sat.search.strategies.repairing import Repairing
from picatpy.sat.search.strategies.restarts import Restarts
from picatpy.sat.search.workshop import Workshop
from tests.sat.brute import assignments
from tests.sat.test_search import posted, span


def random_problem(rng):
    """Variables, constraints, a cost, and the solutions that trying every assignment gives."""
    xs = [Var(Domain.of(rng.sample(range(-4, 9), rng.randint(2, 4)))) for _ in range(5)]
    constraints = [(a + b + c) % 3 != rng.randrange(3) for a, b, c in (rng.sample(xs, 3) for _ in range(3))]
    constraints += [m.disjunction([a + 2 <= b, b + 1 <= a]) for a, b in (rng.sample(xs, 2) for _ in range(4))]
    parts = [*xs, xs[0] < xs[1], abs(xs[2] - xs[3]), xs[3] * xs[4]]
    cost = Linear({part.normal(): rng.choice([-7, -1, 1, 1, 2, 20]) for part in rng.sample(parts, 6)}, 3)
    return xs, constraints, cost, [values for _, values in assignments(xs) if all(c.value(values) for c in constraints)]


def workshop_for(xs, constraints, cost, board):
    store = posted()
    if not all(map(store.post, constraints)):
        return None
    problem = Search(store, xs, Options()).question().problem
    problem.objective = cost
    return Workshop(problem, board, Options(threads=1), Monitor(), is_worker=False)


def play(team, workshop):
    """Pauses after each turn."""
    scheduler = Scheduler(workshop.monitor, can_do_without_sat=False)
    teams.seat(team, workshop, scheduler)
    while not workshop.board.is_settled:
        scheduler.step()
        yield


SOLVERS = [("minisat22", "auto"), ("glucose4", "compact"), ("cadical195", "log")]
TEAMS = {
    "restarts": [Recipe(Restarts)],
    **{
        f"{kind.__name__}-{way[1]}": [Recipe(kind, *way)]
        for kind in (Descent, CoreGuided, Improving)
        for way in SOLVERS
    },
    "repairing": [Recipe(Repairing), Recipe(Descent, share=0.1)],
    "all": [
        Recipe(Restarts),
        Recipe(Repairing),
        *[Recipe(kind, *SOLVERS[1]) for kind in (Descent, CoreGuided, Improving)],
    ],
}


@pytest.mark.parametrize("name", TEAMS)
def test_each_finds_the_optimum_and_claims_nothing_false(monkeypatch, name):
    monkeypatch.setattr(restarts, "_FIRST_RUN", 1)
    monkeypatch.setattr(restarts, "_LOOK", 0)
    for seed in range(60):
        xs, constraints, cost, solutions = random_problem(random.Random(seed))
        lo, hi = cost.bounds({})
        board = Board(lo, hi + 1)
        workshop = workshop_for(xs, constraints, cost, board)
        if workshop is None or (name.startswith("Improving") and not solutions):
            assert not solutions
            continue
        if name.startswith("Improving"):
            workshop.offer(max(solutions, key=cost.value))
        least = min(map(cost.value, solutions), default=hi + 1)
        for _ in play(TEAMS[name], workshop):
            assert board.lower <= least <= board.upper, seed
            better = [values for values in solutions if cost.value(values) < board.upper]
            assert all(values[x] in domain for x, domain in board.domains.items() for values in better), seed
        assert board.upper == least and (board.best is None) == (not solutions), seed


@pytest.mark.parametrize("kind", [Improving, Repairing])
def test_neighbourhoods_improve_a_schedule(kind):
    rng = random.Random(1)
    lengths, starts, end = [rng.randint(2, 9) for _ in range(8)], [span(0, 200) for _ in range(8)], span(0, 220)
    constraints = [
        g.serialized(starts, lengths),
        *[x + length <= end for x, length in zip(starts, lengths, strict=True)],
    ]
    board = Board(0, 221)
    workshop = workshop_for([*starts, end], constraints, Linear({end: 1}, 0), board)
    workshop.offer(Values({end: 220} | {x: 25 * place for place, x in enumerate(starts)}))
    for _ in itertools.takewhile(lambda _: board.upper > sum(lengths), play([Recipe(kind)], workshop)):
        pass
    assert board.best[end] == sum(lengths)


def test_a_cost_is_seen_through_the_equations_that_define_it():
    xs, part, total = [span(0, 3) for _ in range(4)], span(0, 9), span(0, 99)
    constraints = [part == xs[0] + 2 * xs[1], total + 1 == 5 * part + xs[2] + 7 * xs[3]]
    problem = workshop_for(xs, constraints, Linear({total: 1}, 0), Board()).problem
    terms, constant = features.cost_terms(problem)
    assert ([terms[x] for x in xs], len(terms), constant) == ([5, 10, 1, 7], 4, -1)


def test_what_is_apart_from_the_cost_is_fixed_and_the_optimum_stays_right():
    xs, ys = [span(1, 6) for _ in range(4)], [span(1, 5) for _ in range(4)]
    search = Search(
        posted(g.all_different(xs), g.all_different(ys), ys[0] > ys[3]), [*xs, *ys], Options(labeling="off")
    )
    assert set(search.question().apart_from(xs[0])) == set(ys)
    assert search.optimize(m.total(xs), maximize=True).objective == 18


def test_two_boards_come_to_agree():
    xs = [span(0, 9), span(0, 9)]
    cost, boards = Linear(dict.fromkeys(xs, 1), 0), [Board(0, 19), Board(0, 19)]
    shops = [workshop_for(xs, [xs[0] != xs[1]], cost, board) for board in boards]
    here, there = map(Correspondent, shops)
    shops[0].offer(Values(zip(xs, (2, 5), strict=True)))
    boards[1].raise_lower(1)
    boards[1].narrow(xs[0], Domain.span(0, 6))
    assert there.hear(here.news()) and there.has_news
    assert here.hear(there.news()) and not here.has_news
    for board in boards:
        assert (board.lower, board.upper, board.best[xs[1]], board.domains[xs[0]]) == (1, 7, 5, Domain.span(0, 6))


class Counting(Strategy):
    def __init__(self, board, monitor, improves):
        super().__init__(board)
        self.monitor, self.improves, self.turns = monitor, improves, 0

    def steps(self):
        while True:
            self.turns += 1
            self.monitor.effort += 0.125
            if self.improves:
                self.board.raise_lower(self.board.lower + 1)
            yield


def turns(*seats):
    board, monitor = Board(0, 10**6), Monitor()
    scheduler, players = Scheduler(monitor, can_do_without_sat=False), []
    for improves, share, delay in seats:
        players.append(Counting(board, monitor, improves))
        scheduler.add(players[-1], share, delay)
    for _ in range(110):
        scheduler.step()
    return [player.turns for player in players]


def test_time_goes_by_shares_and_to_those_that_make_progress():
    assert turns((False, 1, 0), (False, 0.1, 0)) == pytest.approx([100, 10], abs=1)
    assert turns((False, 1, 0), (True, 0.1, 0)) == pytest.approx([52, 58], abs=1)


def test_a_strategy_that_joins_late_has_no_turns_to_make_up():
    assert turns((False, 1, 0), (False, 1, 10)) == pytest.approx([95, 15], abs=1)


def test_it_is_an_error_if_no_strategy_is_left():
    with pytest.raises(SolverError, match="stopped without a verdict"):
        Scheduler(Monitor(), can_do_without_sat=False).step()


@pytest.mark.parametrize("chosen", [{}, {"solver": "cadical195"}, {"encoding": "log"}, {"cardinality": "native"}])
def test_each_further_core_gets_something_new_within_the_options(chosen):
    xs, constraints, cost, _ = random_problem(random.Random(0))
    options, seen = Options(**chosen), set()
    for team in lineup.teams(workshop_for(xs, constraints[:1], cost, Board()).problem, options):
        assert {recipe[:3] for recipe in team} - seen
        seen |= {recipe[:3] for recipe in team}
    assert all(
        options.solver in ("auto", solver) and options.encoding in ("auto", encoding) for _, solver, encoding in seen
    )
