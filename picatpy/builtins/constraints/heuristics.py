"""The options of `solve` that say how `cp` searches."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.builtins.constraints.posting import Posting
from picatpy.builtins.random import Generator
from picatpy.solver.model.branching import Branching, Heuristic
from picatpy.terms.types import Var

_VALUES = {
    "down": "down",
    "updown": "updown",
    "split": "split",
    "reverse_split": "reverse_split",
    "rand": "random",
    "rand_val": "random",
}
_SORTS = {"constr": "constr", "ffc": "constr", "degree": "degree", "ffd": "degree"}
_RANDOM_BITS = 31


class LabelingOptions:
    """`free` has the variables as the options rearrange them, each in its turn. `order` is the one that is promised."""

    def __init__(self, posting: Posting, flags: list[str], free: list[Var]) -> None:
        self._posting, self.free = posting, free
        is_rearranged = False
        for flag in flags:
            if flag == "backward":
                self.free = self.free[::-1]
            elif flag == "inout":
                self.free, is_rearranged = _inside_out(self.free), True
            elif flag in _SORTS:
                self.free, is_rearranged = self._most_first(_SORTS[flag]), True
        values = next((_VALUES[flag] for flag in flags if flag in _VALUES), "up")
        self.branching = Branching([posting.variable(var) for var in self.free], _selector(set(flags)), values)
        self.order = None if is_rearranged else self.branching.order

    def heuristic(self) -> Heuristic:
        return Heuristic([self.branching], random=self._random)

    def _most_first(self, measure: str) -> list[Var]:
        """Picat breaks ties towards the variable that was made last."""
        cells = [self._posting.store.cell(self._posting.variable(var)) for var in self.free]
        counts = [cell.neighbours() if measure == "degree" else cell.degree() for cell in cells]
        ranks = {var: (count, var.solver_variable.serial) for var, count in zip(self.free, counts, strict=True)}
        return sorted(self.free, key=ranks.__getitem__, reverse=True)

    def _random(self, limit: int) -> int:
        """From the program's own generator, so that `random2()` changes the search."""
        draw: Callable[[], int] = self._posting.machine.service(Generator).next
        number = draw()
        for _ in range(limit.bit_length() // _RANDOM_BITS):
            number = number << _RANDOM_BITS | draw()
        return number % limit


def _selector(flags: set[str]) -> str:
    if flags & {"rand", "rand_var"}:
        return "random"
    parts = ["ff"] if flags & {"ff", "ffc", "ffd"} else []
    parts += [bound for bound in ("min", "max") if bound in flags][:1]
    return "_".join(parts) or "first"


def _inside_out(free: list[Var]) -> list[Var]:
    """Outwards from the gap after the first half, left before right. For five that is 2, 3, 1, 4, 5, as in Picat."""
    return [free[i] for i in sorted(range(len(free)), key=lambda i: abs(2 * i + 1 - len(free) // 2 * 2))]
