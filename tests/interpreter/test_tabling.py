"""Loops of tabled calls on random graphs: skipping a run that would repeat changes no answer, nor their order."""

import random

import picatpy
from picatpy import Atom
from tests.support.share import share

PROGRAM = """
edge(Edges, X, Y, Cost) => EFFECT, member({X, Y, Cost}, Edges).
table (+, +, -, min)
best(_, 0, Path, Cost) => Path = [], Cost = 0.
best(E, X, Path, Cost) => edge(E, X, Y, C), best(E, Y, Rest, More), Path = [Y|Rest], Cost = C + More.
table (+, +, -, mmin)
ties(_, 0, First, Cost) => First = 0, Cost = 0.
ties(E, X, First, Cost) => edge(E, X, First, C), ties(E, First, _, More), Cost = C + More.
table
right(E, X, Y) ?=> edge(E, X, Z, _), both(E, Z, Y).
right(E, X, Y) => edge(E, X, Y, _).
table
both(E, X, Y) ?=> edge(E, X, Y, 1).
both(E, X, Y) ?=> both(E, X, Z), edge(E, Z, Y, 2).
both(E, X, Y) ?=> edge(E, X, Z, 3), once right(E, Z, Y).
both(E, X, Y) => edge(E, X, Z, _), not both(E, Z, 0), passed(E, Z, Y, X).
table (+, +, max, nt)
passed(E, X, Y, _) => right(E, X, Y).
table (+, +, min)
risky(_, 0, Cost) => Cost = 0.
risky(E, X, Cost) => edge(E, X, Y, C), catch(risky(E, Y, More), _, More = 9), Cost = C + More, _ = 1 div (Cost - 4).
go(Kind, E) = [answers(Kind, E, X) : X in 1..8] => initialize_table.
answers(best, E, X) = findall([Path, Cost], best(E, X, Path, Cost)).
answers(ties, E, X) = findall([First, Cost], ties(E, X, First, Cost)).
answers(right, E, X) = findall(Y, right(E, X, Y)).
answers(risky, E, X) = findall(Cost, catch(risky(E, X, Cost), _, Cost = none)).
"""


def test_answers_are_those_of_running_every_time():
    skipping, running = [picatpy.loads(PROGRAM.replace("EFFECT", each)) for each in ("true", "_ = get_global_map()")]
    for seed in range(share(160)):
        rng = random.Random(seed)
        edges = [(rng.randint(1, 8), rng.randint(0, 8), rng.randint(1, 3)) for _ in range(rng.randint(8, 22))]
        for kind in map(Atom, ("best", "ties", "right", "risky")):
            assert skipping.call("go", kind, edges) == running.call("go", kind, edges), (seed, kind)


def test_a_long_loop_fits_the_stack_and_runs_its_rules_about_twice(run):
    program = """
        main => far(1, Cost), println(Cost).
        table (+, min)
        far(3000, Cost) => Cost = 0.
        far(X, Cost) => step(X, Y), far(Y, Rest), Cost = Rest + 1.
        step(X, Y) => member(Y, [X - 1, X + 1]), Y > 0.
    """
    status, out, err = run(program, "--profile")
    [row] = [line.split() for line in err.splitlines() if " step/2" in line and "%" in line][:1]
    assert (status, out, "5,997" in row) == (0, "2999\n", True), row
