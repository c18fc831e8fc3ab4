"""The option `label(Name)` of `solve`: the program's own predicate gives each variable its values."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator

from picatpy.builtins.constraints.domains import whole_domain
from picatpy.builtins.constraints.posting import Posting
from picatpy.interpreter.runtime.states import Callback, Step
from picatpy.solver import model as m
from picatpy.solver.errors import TimeLimitError
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.expression import expression, survey
from picatpy.solver.search import Answer, Search
from picatpy.solver.store.branching import VARIABLE_SELECTORS
from picatpy.terms.types import Term, struct


class Labeling:
    """Takes the place of the search that it is given, which it uses only to check and complete each solution."""

    def __init__(self, posting: Posting, search: Search, heuristic: Heuristic, call: Term, start: int) -> None:
        self._posting, self._search, self._call, self._start = posting, search, call, start
        self._selector = VARIABLE_SELECTORS[heuristic.branchings[0].select](heuristic.random)

    def answers(self) -> Generator[Answer]:
        for _ in self._leaves():
            answer = next(self._completion().answers(), None)
            if answer is not None:
                yield answer.for_search(self._search)

    def optimize(
        self, objective: m.Term, maximize: bool, on_better: Callable[[Answer], object] | None
    ) -> Answer | None:
        store, goal, best = self._search.store, expression(objective), None
        mark = store.mark()
        try:
            while best is None or store.post((m.gt if maximize else m.lt)(goal, best.objective)):
                found = (self._completion(survey(goal)[0]).optimize(goal, maximize) for _ in self._leaves())
                better = next(filter(None, found), None)
                store.undo(mark)
                if better is None:
                    break
                best = better.for_search(self._search)
                if on_better is not None:
                    on_better(best)
                    store.undo(mark)
        except TimeLimitError:
            if best is None:
                raise
            best.optimal = False
        finally:
            store.undo(mark)
        return best

    def _completion(self, others: list[m.Var] | None = None) -> Search:
        search = self._search
        return Search(search.store, search.terms, search.options, search.monitor, others or ())

    def _leaves(self) -> Iterator[None]:
        """Pauses whenever the store has all the variables fixed."""
        store, cells, monitor = self._search.store, self._search.cells, self._search.monitor
        path: list[tuple[m.Var, Iterator[m.Domain], int]] = []
        is_consistent = True
        while is_consistent or path:
            monitor.check()
            if is_consistent:
                opened = [cell for cell in cells if cell.size > 1]
                if opened:
                    variable = self._selector.pick(opened, 0, len(opened)).variable
                    path.append((variable, iter(self._branches(variable)), store.mark()))
                else:
                    yield
                    if not path:
                        return
            variable, branches, mark = path[-1]
            store.undo(mark)
            domain = next(branches, None)
            if domain is None:
                path.pop()
            else:
                monitor.backtracks += not is_consistent
            is_consistent = domain is not None and store.restrict(variable, domain)

    def _branches(self, variable: m.Var) -> list[m.Domain]:
        """The domain that each answer of the call leaves. If one narrows nothing, the least value is next."""
        posting, machine, var = self._posting, self._posting.machine, variable.owner
        before, found = posting.store.domain(variable), list[m.Domain]()

        def begin() -> Step | None:
            if not posting.follow(self._start):
                return None
            machine.then(Callback(lambda: found.append(whole_domain(var))))
            return machine.start(struct("call", self._call, var))

        machine.every_answer(Callback(begin), [])
        if before in found:
            position = found.index(before)
            found[position:] = [m.Domain.span(before.lo, before.lo), before.without(before.lo)]
        return found
