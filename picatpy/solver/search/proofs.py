"""A verdict derived again, so that others can check it: the posted constraints as clauses, and a DRAT proof.

Nothing of the first search is used but the best objective. Both files are streamed, so neither is in memory.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import count
from typing import NamedTuple, TextIO

import pysolvers

from picatpy.solver import model as m
from picatpy.solver.engines.formulas.problem import FormulaProblem, posted_formulas
from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Clause
from picatpy.solver.engines.sat.encoding import Encoding
from picatpy.solver.engines.sat.globals import ENCODERS
from picatpy.solver.engines.sat.solvers.backends import Backend
from picatpy.solver.engines.sat.solvers.external import join_command
from picatpy.solver.errors import InternalError, OptionError, SolverError
from picatpy.solver.model import Constraint, Domain, Operand, Var
from picatpy.solver.model.logic import completed
from picatpy.solver.model.outline import outline_of
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.processes.workers import Mailbox, start_worker
from picatpy.solver.store.endless import is_loose
from picatpy.solver.store.store import Store

_PATIENCE = 0.02  # seconds to wait for CaDiCaL, before the limits are checked again
_HEADER_ROOM = 50  # characters kept for the counts, which are known only at the end


class Claim(NamedTuple):
    """No solution meets the `limits` too."""

    text: str
    limits: Sequence[Constraint] = ()


class Proof(NamedTuple):
    claim: str
    cnf: str
    drat: str

    @property
    def note(self) -> str:
        return f"proved that {self.claim}; to check it: drat-trim {join_command([self.cnf, self.drat])}"


NO_SOLUTION = Claim("there is no solution")


def none_better(objectives: Sequence[Operand], best: Sequence[int], maximize: bool) -> Claim:
    """Several objectives are in order of priority."""
    is_better, pairs = m.gt if maximize else m.lt, list(zip(objectives, best, strict=True))
    ways = [
        m.conjunction([*[m.eq(*tie) for tie in pairs[:place]], is_better(*pair)]) for place, pair in enumerate(pairs)
    ]
    shown = best[0] if len(best) == 1 else tuple(best)
    return Claim(f"no solution has an objective {'above' if maximize else 'below'} {shown}", [m.disjunction(ways)])


def none_beyond(objectives: Sequence[Operand], points: Sequence[Sequence[int]]) -> Claim:
    """A Pareto front is complete."""
    limits = [m.disjunction(map(m.lt, objectives, point)) for point in points]
    return Claim(f"no solution is better in some objective than each of the {len(points)} points", limits)


def prepare(options: Options, has_reals: bool) -> None:
    """Call it before the search, so that a refusal does not come only at its end."""
    assert options.proof is not None
    if has_reals:
        raise OptionError("a proof is for a model of integers alone, and this one has reals")
    with _writing(options.proof):
        os.makedirs(options.proof, exist_ok=True)


def prove(
    claim: Claim,
    posted: Iterable[Constraint],
    declared: Callable[[Var], Domain],
    options: Options,
    monitor: Monitor,
) -> Proof:
    """In the folder that the options name. If it does not get to the end, it leaves no file."""
    constraints = [*posted, *claim.limits]
    prepare(options, any(each.has_reals for each in constraints))
    assert options.proof is not None
    with monitor.phase("proving"), _writing(options.proof), ExitStack() as removal:
        constraints = [completed(each)[0] for each in constraints]
        problem = posted_formulas(_domains(constraints, declared), constraints, [], ENCODERS)
        proof = _new_files(claim, options.proof, removal)
        with open(proof.cnf, "w", encoding="ascii", newline="\n") as file:
            _write_clauses(file, claim, problem, options, monitor)
        if not _is_refuted(proof, options, monitor):
            raise InternalError(f"the search says that {claim.text}, but the clauses of its proof have one")
        removal.pop_all()
    return proof


@contextmanager
def _writing(folder: str) -> Iterator[None]:
    try:
        yield
    except TimeoutError:  # ours, which is an `OSError` too
        raise
    except OSError as problem:
        reason = "it is not a folder" if isinstance(problem, FileExistsError) else problem.strerror
        raise SolverError(f"cannot write a proof in {folder}: {reason}") from None


def _domains(constraints: list[Constraint], declared: Callable[[Var], Domain]) -> dict[Var, Domain]:
    """A variable with no bounds gets those that follow from some of the constraints. Ours would prove less."""
    domains = {x: declared(x) for each in constraints for x in outline_of(each).variables}
    endless = [x for x, domain in domains.items() if x.domain.is_endless and (domain.is_endless or x.definition)]
    for order in constraints, constraints[::-1]:  # the bound that is needed may come from one that would be left out
        if endless:
            store = _propagated(order, domains, set(endless))
            domains |= {x: store.domain(x) for x in endless if not is_loose(store.cell(x))}
            endless = [x for x in endless if is_loose(store.cell(x))]
    if endless:
        name = endless[0].owner if isinstance(endless[0].owner, str) else "one"
        raise OptionError(f"a proof needs bounds on every variable, and {name} has none: give it a domain")
    return domains


def _propagated(constraints: list[Constraint], domains: dict[Var, Domain], endless: set[Var]) -> Store:
    """Only those that have an endless variable and do not fail, so that the clauses do all the other reasoning."""
    store = Store()
    for variable, domain in domains.items():
        store.restrict(variable, domain)
    for constraint in constraints:
        mark = store.mark()
        if not endless.isdisjoint(outline_of(constraint).variables) and not store.post(constraint):
            store.undo(mark)
    return store


def _new_files(claim: Claim, folder: str, removal: ExitStack) -> Proof:
    """Two empty ones, with the next number. No file that is there already is opened."""
    taken = [int(match[1]) for name in os.listdir(folder) if (match := re.match(r"proof-([0-9]{1,9})\.", name))]
    for number in count(max(taken, default=0) + 1):
        paths = [os.path.join(folder, f"proof-{number}.{kind}") for kind in ("cnf", "drat")]
        with suppress(FileExistsError), ExitStack() as own:  # another process may be at work here
            for path in paths:
                open(path, "x").close()
                own.callback(os.remove, path)
            removal.push(own.pop_all())
            break
    return Proof(claim.text, *paths)


class _ClauseFile(Backend):
    """Variable 1 is true. So "false" is the clause -1, and no clause is empty, which some checkers would refuse."""

    def __init__(self, file: TextIO) -> None:
        self._file, self.clauses = file, 1
        file.write(f"{TRUE} 0\n")

    def add(self, clauses: list[Clause]) -> None:
        lines = [" ".join(map(str, dict.fromkeys(each or (FALSE,)))) + " 0\n" for each in clauses if TRUE not in each]
        self._file.writelines(lines)
        self.clauses += len(lines)


def _write_clauses(file: TextIO, claim: Claim, problem: FormulaProblem, options: Options, monitor: Monitor) -> None:
    file.write(f"c Written by picatpy. If these clauses cannot all hold, {claim.text}.\n")
    header_at = file.tell()
    file.write(" " * _HEADER_ROOM)
    sink = _ClauseFile(file)
    encoding = Encoding(problem, options.replace(connectivity="eager"), monitor, sink)
    file.seek(header_at)
    file.write("c" + f"\np cnf {encoding.cnf.variables} {sink.clauses}\n".rjust(_HEADER_ROOM - 1))
    encoding.close()


def _is_refuted(proof: Proof, options: Options, monitor: Monitor) -> bool:
    """CaDiCaL has a process of its own, which can be stopped at any time."""
    job = partial(_refute, os.path.abspath(proof.cnf), os.path.abspath(proof.drat))
    worker = start_worker(job, options.start_method)
    if worker is None:
        raise SolverError("the system refuses to start a process for the proof")
    try:
        while (replies := worker.receive(_PATIENCE)) == []:
            monitor.check()
    finally:
        worker.stop()
    if replies is None:
        raise SolverError("CaDiCaL stopped before the proof was complete; it may have run out of memory")
    if isinstance(replies[0], OSError):
        raise replies[0]
    return bool(replies[0])


def _refute(cnf: str, drat: str, inbox: Mailbox, outbox: Mailbox) -> None:
    """It reads the very file that a checker will."""
    try:
        with open(cnf, encoding="ascii") as clauses, open(drat, "r+b") as steps:
            solver = pysolvers.cadical195_new()
            pysolvers.cadical195_set(solver, "binary", 0)  # every checker reads text, and none must guess the form
            stream = pysolvers.cadical195_tracepr(solver, steps)
            for line in clauses:
                if line[0] not in "cp":
                    pysolvers.cadical195_add_cl(solver, [int(word) for word in line.split()[:-1]])
            is_refuted = not pysolvers.cadical195_solve(solver, [], 0)
            pysolvers.flushpr(stream)  # python-sat leaves the end in C's buffer
        with open(drat, "ab") as steps:  # CaDiCaL may leave the empty clause out, and says nothing of a full disk
            steps.write(b"0\n")
        outbox.send(is_refuted)
    except OSError as problem:
        outbox.send(problem)
