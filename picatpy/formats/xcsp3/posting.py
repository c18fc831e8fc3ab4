"""From the stream of elements to posted constraints."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from picatpy.formats.errors import InputError, UnsupportedError
from picatpy.formats.instance import Instance
from picatpy.formats.lists import Terms
from picatpy.formats.xcsp3 import objectives, templates
from picatpy.formats.xcsp3.constraints import CONSTRAINTS
from picatpy.formats.xcsp3.document import CONTAINERS, Node
from picatpy.formats.xcsp3.expressions import truth
from picatpy.formats.xcsp3.reading import Reading
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint

_HOLDERS = {
    "variables": ("instance",),
    "constraints": ("instance",),
    "objectives": ("instance",),
    "block": ("constraints", "block"),
    "group": ("constraints", "block"),
}
_REIFICATIONS: dict[str, Callable[[Constraint, Constraint], Constraint]] = {
    "reifiedBy": m.iff,
    "hreifiedFrom": m.implies,
    "hreifiedTo": lambda flag, constraint: m.implies(constraint, flag),
}


class Posting:
    """Making one posts the whole instance."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.instance = Instance()
        self.read = Reading(self.instance)
        self.costs: Terms = []
        self._template: templates.Template | None = None
        self._is_optimisation = False
        for node in nodes:
            try:
                self._take(node)
            except InputError as problem:
                problem.place = problem.place or node.place
                raise
            except ModelError as problem:
                raise InputError(str(problem), node.place) from None
        if self._is_optimisation and self.instance.objective is None:
            raise InputError("an instance of the type COP needs an objective")
        self.instance.shown = list(self.read.variables.by_name.values())

    def _take(self, node: Node) -> None:
        if node.parent is None:
            self._begin(node)
        elif node.tag in CONTAINERS:
            if node.parent.tag not in _HOLDERS.get(node.tag, ()):
                raise InputError(f"<{node.tag}> cannot be inside <{node.parent.tag}>")
            self._template = None
            if node.tag == "objectives":
                node.attribute("combination", "")  # of no account, with one objective
            node.check_all_read()
        elif node.parent.tag == "variables":
            self.read.variables.declare(node)
            node.check_all_read()
        elif node.parent.tag == "objectives":
            self._set_objective(node)
        elif node.parent.tag == "group":
            self._take_from_group(node)
        elif node.parent.tag != "instance":
            self._post(node)
        elif node.tag != "annotations":  # those only give advice
            raise UnsupportedError(f"<{node.tag}> is not supported")

    def _begin(self, node: Node) -> None:
        if node.tag != "instance" or node.attribute("format", "") != "XCSP3":
            raise InputError('expected <instance format="XCSP3" ...>')
        self._is_optimisation = node.choice("type", "CSP", "COP") == "COP"

    def _take_from_group(self, node: Node) -> None:
        if (node.tag == "args") == (self._template is None):
            raise InputError("<group> needs one constraint, and then its <args>")
        if self._template is None:
            self._template = templates.Template(node)
        else:
            node.check_all_read()
            self._post(self._template.filled(self.read.words(node)))

    def _post(self, node: Node) -> None:
        if node.tag == "slide" and not _REIFICATIONS.keys() & node.attributes:
            for constraint in templates.slide(self.read, node):
                self._post(constraint)
            node.check_all_read()
        else:
            self.instance.post(self._constraint(node))

    def _constraint(self, node: Node) -> Constraint:
        links = [name for name in _REIFICATIONS if name in node.attributes]
        was_negated = self.read.is_negated
        self.read.is_negated = was_negated or any(name != "hreifiedFrom" for name in links)
        plain = self._plain(node)
        self.read.is_negated = was_negated
        try:
            rules = [_REIFICATIONS[name](truth(self.read.atom(node.attribute(name))), plain) for name in links]
            if any(name != "hreifiedFrom" for name in links):
                plain.negated()
        except ModelError:
            raise UnsupportedError(f"a reified <{node.tag}> is not supported", node.place) from None
        node.check_all_read()
        return m.conjunction(rules) if links else plain

    def _plain(self, node: Node) -> Constraint:
        if node.tag == "slide":
            return m.conjunction([self._constraint(each) for each in templates.slide(self.read, node)])
        if node.tag not in CONSTRAINTS:
            raise UnsupportedError(f"the constraint <{node.tag}> is not supported", node.place)
        # A soft or a hybrid one would look like a mistake in the plain one.
        node.choice("type", "", *(["solution", "optimum"] if node.tag == "instantiation" else []))
        return CONSTRAINTS[node.tag](self.read, node)

    def _set_objective(self, node: Node) -> None:
        if node.tag not in ("minimize", "maximize"):
            raise InputError(f"expected <minimize> or <maximize>, but found <{node.tag}>")
        if self.instance.objective is not None:
            raise UnsupportedError("more than one objective is not supported")
        self.costs = objectives.costs(self.read, node)
        self.instance.objective, self.instance.maximize = objectives.combined(self.costs), node.tag == "maximize"
        node.check_all_read()
