"""Search annotations. They only guide, so one that is unknown is skipped or replaced by the nearest that we have."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.formats.flatzinc.program import Call, Value, Variable, variables_in
from picatpy.formats.instance import Instance
from picatpy.sat.model import Domain, Var
from picatpy.sat.model.branching import Branching

_VARIABLE_CHOICES = {
    "first_fail": "ff",
    "most_constrained": "ff",
    "dom_w_deg": "dom_w_deg",
    "smallest": "min",
    "largest": "max",
    "random_order": "random",
}
_VALUE_CHOICES = {
    "indomain_max": "down",
    "outdomain_min": "down",
    "indomain_split": "split",
    "indomain_interval": "split",
    "indomain_reverse_split": "reverse_split",
    "indomain_median": "updown",
    "indomain_middle": "updown",
    "indomain_random": "random",
}
_SEARCHES = ("int_search", "bool_search", "set_search")


class Guidance:
    """`unknowns` gives the compiler's variables for one of FlatZinc's: for a set, one for each value."""

    def __init__(self, instance: Instance, unknowns: Callable[[Variable], list[Var]]) -> None:
        self._instance, self._unknowns = instance, unknowns

    def follow(self, annotations: list[Value]) -> None:
        for annotation in annotations:
            if type(annotation) is list:
                self.follow(annotation)
            elif type(annotation) is Call:
                name, args = annotation.name, annotation.args
                if name in ("seq_search", "warm_start_array"):
                    self.follow(args)
                elif name in _SEARCHES and len(args) >= 3:
                    self._branch(name, variables_in(args[:1]), _word(args[1]), _word(args[2]))
                elif name.startswith("warm_start") and [type(arg) for arg in args] == [list, list]:
                    self._start(*args)

    def _branch(self, search: str, variables: list[Variable], select: str, choice: str) -> None:
        unknowns = [x for variable in variables for x in self._unknowns(variable)]
        if search == "set_search":  # `indomain` puts a value in, and `outdomain` leaves it out
            if choice.endswith("_max"):
                unknowns = [x for variable in variables for x in reversed(self._unknowns(variable))]
            branching = Branching(unknowns, "first", "up" if choice.startswith("outdomain") else "down")
        else:
            branching = Branching(unknowns, _VARIABLE_CHOICES.get(select, "first"), _VALUE_CHOICES.get(choice, "up"))
        if unknowns:
            self._instance.branchings.append(branching)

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
