"""Workers, outside solvers, and stopping."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pysolvers
import pytest

from picatpy.sat import Model, SolverError, TimeLimitError
from picatpy.solver import model as m
from picatpy.solver.engines.sat.solvers.external import join_command
from picatpy.solver.errors import DeadlineError
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Search, plan
from picatpy.solver.search.portfolio import portfolio, workers
from tests.support.brute import assignments, small_domain, solved
from tests.support.formulas import Formulas, satisfies
from tests.support.globals import BUILDERS, check_global
from tests.support.models import check_optimum, posted, queens, span, stall_sat
from tests.support.share import share
from tests.support.systems import IS_WINDOWS, METHODS, needs_fork, needs_kissat, needs_signals
from tests.support.waiting import eventually, have_ended

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")

DIMACS_SOLVER = """
import sys
from pysat.formula import CNF
from pysat.solvers import Solver
solver = Solver(bootstrap_with=CNF(from_file=sys.argv[-1]))
print('c a comment', 's SATISFIABLE' if solver.solve() else 's UNSATISFIABLE', sep='\\n')
print('v', *solver.get_model() or [], 0)
"""

# Far too hard to finish: 30 pigeons in 29 holes, in an encoding that hides the count. One comparison hides
# that the holes are all alike.
ENDLESS = """
import os, sys
from picatpy.sat import Model
print(os.getpid(), flush=True)
m = Model(threads=3, **eval(sys.argv[1]))
xs = [m.int(1, 29) for _ in range(30)]
m.add(x != y for i, x in enumerate(xs) for y in xs[:i])
m.add(xs[0] < xs[1])
try:
    m.solve()
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.fixture
def workers_only(monkeypatch):
    """The solver in this process never finishes, so every verdict is a worker's."""
    stall_sat(monkeypatch, lambda engine: not (engine.setup.is_worker or time.sleep(0.002)))
    monkeypatch.setattr(portfolio, "_EASY", 0)


def pigeons(holes):
    xs = [span(1, holes) for _ in range(30)]
    return xs, posted(xs[0] < xs[1], *[x != y for i, x in enumerate(xs) for y in xs[:i]])


@pytest.mark.parametrize("method", METHODS)
def test_workers_agree_with_brute_force(workers_only, method):
    options = Options(labeling="off", threads=3 if method == "fork" else 2, start_method=method)
    for seed in range(share(30 if method == "fork" else 2)):
        rng = random.Random(seed)
        variables = [m.Var(m.Domain.of(small_domain(rng))) for _ in range(2)]
        constraint, test = Formulas(rng, variables).formula(2)
        expected = [row for row, _ in assignments(variables) if satisfies([test], row)]
        assert sorted(solved([constraint], variables, options)) == expected
        check_optimum(seed, options)


@needs_fork
@pytest.mark.parametrize("name", BUILDERS)
def test_workers_solve_every_global(workers_only, monkeypatch, name):
    monkeypatch.setattr("tests.support.globals.MOST_ASSIGNMENTS", 16)
    for seed in range(share(2)):
        check_global(name, Options(labeling="off", threads=2, start_method="fork"), seed)


@needs_fork
def test_every_group_finds_the_answer(workers_only, monkeypatch):
    (xs, constraints), options = queens(6), Options(labeling="off", threads=2, start_method="fork")
    for name in "DECIDING", "OPTIMIZING":
        home, *others = getattr(plan, name)
        for group in others:
            monkeypatch.setattr(plan, "groups", lambda *_, both=(home[:1], group): list(both))
            search = Search(posted(*constraints), xs, options)
            if name == "DECIDING":
                assert next(search.answers()).values[0] in (2, 3, 4, 5)
            else:
                assert search.optimize(100 * xs[0] + 10 * xs[1] + xs[2], maximize=True).objective == 531


@needs_fork
def test_a_worker_that_crashes_does_not_end_the_search(monkeypatch):
    stalls = iter(range(50))
    monkeypatch.setattr(workers, "_work", lambda *job: os.kill(os.getpid(), signal.SIGKILL))
    stall_sat(monkeypatch, lambda _: next(stalls, None) is not None)
    xs, constraints = queens(6)
    assert len(solved(constraints, xs, Options(labeling="off", threads=2, start_method="fork"))) == 4


@pytest.mark.parametrize("is_killed", [True, pytest.param(False, marks=needs_signals)], ids=["killed", "Ctrl-C"])
@pytest.mark.parametrize(
    ("options", "processes"),
    [
        pytest.param({"start_method": "fork"}, 2, marks=needs_fork),
        ({"start_method": "spawn"}, 2 if IS_WINDOWS else 4),
        ({"solver_command": join_command([sys.executable, "-c", DIMACS_SOLVER])}, 2),
    ],
    ids=["fork", "spawn", "command"],
)
def test_no_process_or_file_outlives_the_program(tmp_path, options, processes, is_killed):
    words, variables = [sys.executable, "-c", ENDLESS, repr(options)], os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(words, env=variables, stdout=subprocess.PIPE) as started:
        try:
            program = psutil.Process(int(started.stdout.readline()))  # on Windows, a launcher may stand between
            eventually(lambda: len(program.children(recursive=True)) >= processes)
            if IS_WINDOWS:  # a child whose start is cut short stays suspended there, and never runs our code
                time.sleep(2)
            children = program.children(recursive=True)
            program.kill() if is_killed else program.send_signal(signal.SIGINT)
            assert (started.wait(30) == 130) != is_killed
        finally:
            started.kill()
    eventually(lambda: have_ended(children) and not any(tmp_path.iterdir()))


@pytest.mark.parametrize(
    "command",
    [
        join_command([sys.executable, "-c", DIMACS_SOLVER]),
        pytest.param("cadical -q", marks=pytest.mark.skipif(not shutil.which("cadical"), reason="not installed")),
    ],
    ids=["script", "cadical"],
)
def test_an_outside_solver_enumerates_and_optimises(command):
    xs, constraints = queens(4)
    assert sorted(solved(constraints, xs, Options(solver_command=command))) == [(2, 4, 1, 3), (3, 1, 4, 2)]
    answer = Search(posted(*constraints), xs, Options(solver_command=command)).optimize(xs[0] * xs[1])
    assert (answer.objective, answer.optimal) == (3, True)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("no-such-solver", "cannot find"),
        ('"unclosed', "cannot read"),
        (join_command([sys.executable, "-c", "print('s UNKNOWN')"]), "ended with: s UNKNOWN"),
        (join_command([sys.executable, "-c", "import sys; print(*sys.argv[1:-1])"]) + " $HOME; true", r"\$HOME; true"),
    ],
)
def test_an_outside_solver_that_gives_no_verdict_is_an_error(command, message):
    with pytest.raises(SolverError, match=message):
        Model(solver_command=command).solve()


@pytest.mark.parametrize(
    "options",
    [{"threads": 1}, {"threads": 2}, {"solver": "glucose4"}, pytest.param({"solver": "kissat404"}, marks=needs_kissat)],
)
def test_no_answer_in_time_is_an_error(options, monkeypatch):
    monkeypatch.setattr("picatpy.solver.monitor._PROGRESS_INTERVAL", 0)  # or one pause could skip every report
    (xs, store), reports = pigeons(29), []
    search = Search(store, xs, Options(time_limit=0.6, **options), Monitor(progress=reports.append))
    with pytest.raises(TimeLimitError):
        next(search.answers())
    assert reports


@needs_kissat
def test_kissat_gets_a_large_formula_only_in_a_worker_which_can_be_stopped():
    model = Model(solver="kissat404", encoding="order")
    xs = [model.int(0, 8000) for _ in range(4)]
    model.add(xs[i] + 1000 <= xs[i + 1] for i in range(3))
    model.add(xs[i] + xs[i + 1] != 3000 for i in range(3))
    assert model.solve() is not None
    assert model.statistics()["solver"] == "kissat404 in a worker"


def test_an_optimisation_cut_short_gives_its_best():
    (xs, store), monitor = pigeons(40), Monitor()

    def stop_soon(answer):
        monitor.time_limit = min(monitor.time_limit, monitor.elapsed + 0.3)

    answer = Search(store, xs, Options(time_limit=60), monitor).optimize(m.maximum(xs), on_better=stop_soon)
    assert not answer.optimal
    assert monitor.bound < 30 <= monitor.best == answer.objective == max(answer.values)


def test_a_deadline_is_an_error_even_after_an_answer():
    (xs, store), monitor = pigeons(40), Monitor()
    with pytest.raises(DeadlineError):
        Search(store, xs, Options(), monitor).optimize(
            m.maximum(xs), on_better=lambda _: setattr(monitor, "deadline", 0)
        )


def test_one_thread_repeats_exactly():
    def history():
        marks = [span(0, 60) for _ in range(8)]
        gaps = [b - a for i, b in enumerate(marks) for a in marks[:i]]
        store, seen = (
            posted(BUILDERS["all_different"](gaps), *[gap > 0 for gap in gaps], marks[0] == 0),
            [],
        )
        Search(store, marks, Options(threads=1)).optimize(
            marks[-1], on_better=lambda answer: seen.append(answer.values)
        )
        return seen

    first = history()
    assert first[-1][-1] == 34
    assert history() == first


@pytest.mark.parametrize("method", METHODS)
def test_with_one_thread_a_worker_takes_turns_with_a_solver_that_stalls(workers_only, monkeypatch, method):
    monkeypatch.setattr(plan, "_SECOND_GROUP_DELAY", 0.01)
    (xs, constraints), monitor = queens(6), Monitor()
    search = Search(posted(*constraints), xs, Options(labeling="off", threads=1, start_method=method), monitor)
    answer = search.optimize(10 * xs[0] + xs[1], maximize=True)
    assert (answer.objective, answer.optimal) == (53, True)
    assert monitor.solver == "glucose4 in a worker"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("print('s UNSATISFIABLE', file=sys.stderr)", "ended with: nothing.*standard error: s UNSATISFIABLE"),
        ("sys.exit('no licence')", "exited with status 1, and wrote to standard error: no licence"),
        ("print('s UNSATISFIABLE'); sys.exit(10)", "did not end with status 20 or 0; it exited with status 10"),
        ("print('s UNSATISFIABLE\\ns SATISFIABLE')", "more than one"),
        ("print('s SATISFIABLE')", "no 'v' lines"),
        ("print('s SATISFIABLE\\nv 1 -2')", "cut off"),
        ("print('s SATISFIABLE\\nv 1 two 0')", "'two' in a 'v' line"),
        ("print('s SATISFIABLE\\nv 1 0')", "do not satisfy"),
        pytest.param("import os; os.kill(os.getpid(), 9)", "killed by signal 9", marks=needs_signals),
    ],
)
def test_what_an_outside_solver_did_wrong_is_told(script, message):
    model = Model(solver_command=join_command([sys.executable, "-c", f"import sys; {script}"]))
    model.add(model.int(0, 9) * model.int(0, 9) + model.int(0, 9) == 29)
    with pytest.raises(SolverError, match=message):
        model.solve()


def test_an_outside_solvers_standard_error_is_no_part_of_its_answer():
    noisy = DIMACS_SOLVER + "print('s UNSATISFIABLE\\nv 2 3 4', file=sys.stderr); sys.exit(10)"
    model = Model(solver_command=join_command([sys.executable, "-c", noisy]))
    x, y = model.int(0, 3), model.int(0, 3)
    model.add(x + y == 3, x * y == 0, x != y + 3)
    assert model.solve()[x, y] == [0, 3]


def test_a_solver_out_of_memory_is_an_error(monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr(pysolvers, "minisat22_solve_lim", exhausted)
    with pytest.raises(SolverError, match="minisat22 ran out of memory"):
        Model(solver="minisat22").solve()


@needs_fork
def test_a_lone_worker_that_aborts_is_an_error(monkeypatch):
    monkeypatch.setattr(workers, "_work", lambda *job: os.kill(os.getpid(), signal.SIGKILL))
    with pytest.raises(SolverError, match="may have run out of memory"):
        Model(solver="glucose4", time_limit=60, start_method="fork").solve()
