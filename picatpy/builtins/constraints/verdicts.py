"""What follows a verdict on the program's constraints: an explanation or a proof, if one is asked for."""

from __future__ import annotations

from contextlib import closing, suppress
from typing import Any

from picatpy.builtins.constraints.watching import Watcher
from picatpy.builtins.solver_settings import Observer, SolverSettings
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
from picatpy.solver.errors import OptionError, TimeLimitError
from picatpy.solver.model.expression import Domains
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Answer, Search, explaining, proofs
from picatpy.solver.store.store import Store

_SECONDS_TO_DROP = 10.0  # it may be as hard as the whole problem, which a program that fails early never meant to solve


def explain(machine: Machine, posts: list[tuple[m.Constraint, Any]], store: Store, options: Options) -> None:
    """The constraints of one call of a goal count as one."""
    watcher, observer = Watcher(machine, options), machine.service(SolverSettings).observer
    origins = list({id(origin): origin for _, origin in posts}.values())
    members: dict[int, list[m.Constraint]] = {id(origin): [] for origin in origins}
    for constraint, origin in posts:
        members[id(origin)].append(constraint)
    groups = explaining.Groups(list(members.values()), store.declared, watcher.options, watcher.monitor)
    with closing(explaining.Oracle(groups)) as oracle:
        try:
            conflict = watcher.run(lambda: explaining.minimal_conflict(oracle))
        except explaining.UNDECIDED:  # without the values that the program has fixed; that is no error of its own
            return
        named = [origins[group] for group in (conflict.groups if conflict else ()) if origins[group] is not None]
        assert machine.origin is not None
        observer.conflict(named or [machine.origin], conflict is None or conflict.is_minimal)
        if conflict is not None and named:
            watcher.run(lambda: _tell_what_to_drop(oracle, origins, conflict, observer))
    if oracle.was_interrupted:
        raise KeyboardInterrupt


def _tell_what_to_drop(
    oracle: explaining.Oracle, origins: list[Any], conflict: explaining.Conflict, observer: Observer
) -> None:
    groups, monitor = oracle.groups, oracle.groups.monitor
    groups.options = groups.options.replace(time_limit=monitor.time_limit or monitor.elapsed + _SECONDS_TO_DROP)
    monitor.keep_to(groups.options)
    among = [group for group, origin in enumerate(origins) if origin is not None]
    with suppress(TimeLimitError, *explaining.UNDECIDED):
        if (repair := explaining.fewest_to_drop(oracle, among, conflict.groups)) is not None:
            observer.paused()
            observer.to_drop([origins[group] for group in repair.groups], repair.is_minimal)


def prepare_proof(options: Options, has_reals: bool, is_labeled: bool = False) -> None:
    if is_labeled:
        raise OptionError("a search by `$label` may leave values out, so no proof can back it")
    proofs.prepare(options, has_reals)


def prove_failure(machine: Machine, search: Search) -> None:
    _prove(machine, proofs.NO_SOLUTION, search.store, search.options, search.monitor, {})


def prove_refuted_post(machine: Machine, store: Store, mark: int, options: Options) -> None:
    """The store has failed since the mark, so the domains that count are those before."""
    watcher, before = Watcher(machine, options), store.changed_since(mark)
    watcher.run(lambda: _prove(machine, proofs.NO_SOLUTION, store, watcher.options, watcher.monitor, before))


def prove_optimal(machine: Machine, search: Search, objective: m.Operand, best: Answer, maximize: bool) -> None:
    """If time runs out first, the answer no longer counts as optimal."""
    claim = proofs.none_better([objective], [best.objective], maximize)
    try:
        _prove(machine, claim, search.store, search.options, search.monitor, {})
    except TimeLimitError:
        best.optimal = False


def _prove(
    machine: Machine, claim: proofs.Claim, store: Store, options: Options, monitor: Monitor, before: Domains
) -> None:
    """It starts from the declared domains, unless something has narrowed them of which the store has no record."""
    is_all_recorded = machine.notes_origins and not store.kernel.satisfiable_height

    def present(variable: m.Var) -> m.Domain:
        return before.get(variable) or store.domain(variable)

    posted, settings = [post.constraint for post in store.posts], machine.service(SolverSettings)
    proof = proofs.prove(claim, posted, store.declared if is_all_recorded else present, options, monitor)
    settings.proofs += 1
    settings.observer.paused()
    settings.observer.proved(proof)
