"""Search annotations. They only guide, so one that is not followed gets a warning and no error."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import exp, log

from picatpy.formats.errors import quoted
from picatpy.formats.flatzinc.program import Call, Value, Variable, variables_in
from picatpy.formats.instance import Instance
from picatpy.solver.model import Domain, Var
from picatpy.solver.model.branching import Annotation

# Each with the nearest choice that every engine has, for a free search.
_VARIABLE_CHOICES = {
    "input_order": "first",
    "first_fail": "ff",
    "anti_first_fail": "first",
    "smallest": "min",
    "largest": "max",
    "occurrence": "first",
    "most_constrained": "ff",
    "max_regret": "first",
    "dom_w_deg": "dom_w_deg",
    "random_order": "random",
}
_VALUE_CHOICES = {
    "indomain": "up",
    "indomain_min": "up",
    "indomain_max": "down",
    "indomain_middle": "updown",
    "indomain_median": "updown",
    "indomain_random": "random",
    "indomain_split": "split",
    "indomain_split_random": "split",
    "indomain_reverse_split": "reverse_split",
    "indomain_interval": "split",
    "outdomain_min": "down",
    "outdomain_max": "up",
    "outdomain_median": "up",
    "outdomain_random": "random",
}
_SEARCHES = ("int_search", "bool_search", "set_search")
_LONGEST_RUN = 2**60  # backtracks; a longer one would not fit a float


def _luby(run: int) -> int:
    """1, 1, 2, 1, 1, 2, 4..."""
    while run & (run + 1):
        run -= (1 << (run.bit_length() - 1)) - 1
    return (run + 1) // 2


def _geometric(base: float, scale: float, run: int) -> float:
    return scale * exp(min((run - 1) * log(base), log(_LONGEST_RUN)))


# By name and number of arguments: the backtracks that a run may take, from those and the run's number.
_RESTARTS: dict[tuple[str, int], Callable[..., float]] = {
    ("restart_constant", 1): lambda scale, run: scale,
    ("restart_linear", 1): lambda scale, run: scale * run,
    ("restart_luby", 1): lambda scale, run: scale * _luby(run),
    ("restart_geometric", 2): _geometric,
}


class Guidance:
    """`unknowns` gives the compiler's variables for one of FlatZinc's: for a set, one for each value."""

    def __init__(self, instance: Instance, unknowns: Callable[[Variable], list[Var]]) -> None:
        self._instance, self._unknowns = instance, unknowns

    def follow(self, annotations: list[Value]) -> None:
        for annotation in annotations:
            if type(annotation) is list:
                self.follow(annotation)
            elif type(annotation) is Call:
                self._follow(annotation.name, annotation.args)

    def _follow(self, name: str, args: list[Value]) -> None:
        if name in ("seq_search", "warm_start_array"):
            self.follow(args)
        elif name in _SEARCHES and len(args) >= 3:
            self._branch(name, variables_in(args[:1]), _word(args[1]), _word(args[2]))
        elif name.startswith("warm_start") and [type(arg) for arg in args] == [list, list]:
            self._start(*args)
        elif (name, len(args)) in _RESTARTS and all(
            type(arg) in (int, float) and 1 <= arg < _LONGEST_RUN for arg in args
        ):
            self._instance.run_length = partial(_RESTARTS[name, len(args)], *args)
        elif name != "restart_none":
            self._instance.warn(f"the search annotation {quoted(name)} is ignored")

    def _known(self, word: str, choices: dict[str, str], stand_in: str) -> str:
        if word in choices:
            return word
        self._instance.warn(f"the search annotation {quoted(word)} is ignored, and `{stand_in}` takes its place")
        return stand_in

    def _branch(self, search: str, variables: list[Variable], select: str, choice: str) -> None:
        select = self._known(select, _VARIABLE_CHOICES, "dom_w_deg" if select == "impact" else "input_order")
        choice = self._known(choice, _VALUE_CHOICES, "indomain_min")
        nearest, sets = (_VARIABLE_CHOICES[select], _VALUE_CHOICES[choice]), []
        unknowns = [x for variable in variables for x in self._unknowns(variable)]
        if search == "set_search":  # `indomain` puts a value in, and `outdomain` leaves it out
            variables = [variable for variable in variables if variable.kind == "set"]
            sets = [dict(zip(variable.domain, self._unknowns(variable), strict=True)) for variable in variables]
            unknowns = [each[member] for each in sets for member in sorted(each, reverse=choice.endswith("_max"))]
            nearest = "first", "up" if choice.startswith("outdomain") else "down"
        if unknowns:
            self._instance.branchings.append(Annotation(unknowns, (select, choice), nearest, sets))

    def _start(self, variables: list[Value], values: list[Value]) -> None:
        for variable, value in zip(variables, values, strict=False):
            if type(variable) is not Variable or variable.kind == "float":
                continue
            if variable.kind != "set" and type(value) in (int, bool):
                self._instance.start.update(dict.fromkeys(self._unknowns(variable), int(value)))
            elif variable.kind == "set" and type(value) is Domain:
                flags = [int(member in value) for member in variable.domain]
                self._instance.start.update(zip(self._unknowns(variable), flags, strict=True))


def _word(annotation: Value) -> str:
    return annotation.name if type(annotation) is Call else ""
