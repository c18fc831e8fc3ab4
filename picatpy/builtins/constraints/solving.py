"""`solve` and its kin. Under `cp` they give answers in the order in which labeling would."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.builtins.constraints.option_names import check_options
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.builtins.constraints.searching import Request, all_solutions, count_solutions
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import List
from picatpy.interpreter.runtime.cursors import Alternatives
from picatpy.interpreter.runtime.machine import Machine
from picatpy.terms.lists import make_list
from picatpy.terms.types import Term, Var, deref

constraints, cp, mip = constraint_family(), constraint_family("cp"), constraint_family("mip")


def _declare(family: Family, module: str, order: str) -> None:
    def solve_with(machine: Machine, options: List, variables: Term) -> Alternatives:
        return (yield from Request(machine, options, variables, module).alternatives())

    def solve(machine: Machine, variables: Term) -> Alternatives:
        return solve_with(machine, [], variables)

    def solve_all_with(machine: Machine, options: List, variables: Term) -> Term:
        return make_list(all_solutions(machine, options, variables, module))

    def solve_all(machine: Machine, variables: Term) -> Term:
        return solve_all_with(machine, [], variables)

    def count_with(machine: Machine, options: List, variables: Term) -> Term:
        return count_solutions(machine, options, variables, module)

    def count(machine: Machine, variables: Term) -> Term:
        return count_with(machine, [], variables)

    counts: list[tuple[Callable[..., Alternatives], Callable[..., Term]]] = [(solve, count), (solve_with, count_with)]
    for predicate, counter in counts:
        predicate.__doc__ = f"Gives the variables values that satisfy the constraints; each way in turn{order}."
        family.nondeterministic("solve")(predicate)
        builtin = family.implemented_by(predicate)
        builtin.counting = builtin.variant("function", counter)
    for function in (solve_all, solve_all_with):
        function.__doc__ = f"A copy of Variables for each answer of `solve`{order}."
        family.function("solve_all")(function)


_declare(constraints, "sat", order="")
_declare(mip, "mip", order="")
_declare(cp, "cp", order=", in dictionary order or as the options say")


@constraints.nondeterministic("indomain")
def indomain(machine: Machine, variable: Term) -> Alternatives:
    """Each value of the variable that a solution has, from the least."""
    return (yield from Request(machine, [], variable, "cp").alternatives())


@constraints.nondeterministic("indomain_down")
def indomain_down(machine: Machine, variable: Term) -> Alternatives:
    """Each value of the variable that a solution has, from the greatest."""
    return (yield from Request(machine, ["down"], variable, "cp").alternatives())


@constraints.predicate("solve_suspended")
def solve_suspended(machine: Machine, options: List | None = None) -> bool:
    """The constraints that are still waiting have a solution."""
    check_options(options or [])
    return bool(all_solutions(machine, [], "[]", "sat"))


@cp.nondeterministic("solve_suspended")
def label_suspended(machine: Machine, options: List | None = None) -> Alternatives:
    """Solves for the variables that constraints are still waiting on."""
    store = machine.service(Posting).store
    waiting = {cell.variable.owner: None for post in store.posts for cell in post.cells if cell.degree()}
    free = [var for var in waiting if type(deref(var)) is Var]
    return (yield from Request(machine, options or [], make_list(free), "cp").alternatives())
