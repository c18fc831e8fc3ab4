"""From an element's text to terms, integers and conditions."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from picatpy.formats import limits
from picatpy.formats.errors import InputError, quoted
from picatpy.formats.instance import Instance
from picatpy.formats.xcsp3 import expressions, words
from picatpy.formats.xcsp3.document import Node
from picatpy.formats.xcsp3.tabulation import Tabulation
from picatpy.formats.xcsp3.variables import Variables
from picatpy.solver import model as m
from picatpy.solver.model import ALWAYS, Constraint, Domain, Term

Test = Callable[[Term], Constraint]

RELATIONS = {"lt": m.lt, "le": m.le, "ge": m.ge, "gt": m.gt, "eq": m.eq, "ne": m.ne}
_CONDITION = re.compile(r"\((\w+),((?:[^()]|\([^()]*+\))++)\) ?")
_LONE_CONDITION = re.compile(r"\((\w+),(.+)\)")
_SET = re.compile(r"\{(.*)\}|set\((.*)\)")


class Reading:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.variables = Variables(instance)
        self.tabulation = Tabulation()
        self.is_negated = (
            False  # the constraint that is being read may have to fail, so it can choose no variable's value
        )

    def atom(self, word: str) -> Term:
        variable = self.variables.by_name.get(word)
        if variable is not None:
            return variable
        if word in self.variables.symbols or words.INTEGER.fullmatch(word):
            return self.value(word)
        if words.NAME.match(word):
            raise InputError(f"{quoted(word)} is not declared")
        raise words.mistaken(word, "a variable or an integer")

    def value(self, word: str) -> int:
        """An integer or a symbol."""
        symbol = self.variables.symbols.get(word)
        return words.integer(word) if symbol is None else symbol

    def term(self, word: str) -> Term:
        """A variable, a value or an expression, which must then be defined."""
        if "(" not in word:
            return self.atom(word)
        term, is_defined = expressions.parse(word, self.atom)
        if is_defined is not ALWAYS:
            self.instance.post(is_defined)
        return term

    def one_term(self, node: Node) -> Term:
        terms = self.terms(node)
        if len(terms) != 1:
            raise InputError(f"<{node.tag}> needs one value, not {len(terms)}", node.place)
        return terms[0]

    def words(self, node: Node) -> list[str]:
        """With each short form written out, but for a range, which may be meant as one."""
        found: list[str] = []
        for word in words.split(node.text):
            numbers = None if ".." in word or word in self.variables.by_name else words.numbers(word)
            if numbers is None:
                found += self.variables.names(word)
            else:
                found += map(str, numbers)
            limits.check_length(len(found))
        return found

    def terms(self, node: Node) -> list[Term]:
        return self._terms(words.split(node.text))

    def _terms(self, spelled: list[str]) -> list[Term]:
        found: list[Term] = []
        for word in spelled:
            numbers = None if word in self.variables.by_name else words.numbers(word)
            found += map(self.term, self.variables.names(word)) if numbers is None else numbers
            limits.check_length(len(found))
        return found

    def values(self, node: Node) -> list[int]:
        terms = self.terms(node)
        values = [term for term in terms if isinstance(term, int)]
        if len(values) < len(terms):
            raise InputError(f"<{node.tag}> needs integers here, not variables", node.place)
        return values

    def value_set(self, node: Node | None) -> Domain:
        if node is None:
            return Domain.of([])
        symbols = self.variables.symbols
        return Domain.union([(symbols[x],) * 2 if x in symbols else words.span(x) for x in node.text.split()])

    def matrix(self, node: Node) -> list[list[Term]]:
        text = node.text.strip()
        if self.variables.is_cells(text):
            rows = [[self.atom(word) for word in row] for row in self.variables.rows(text)]
        else:
            rows = self.rows(node)
        if len(set(map(len, rows))) > 1:
            raise InputError(f"the rows of <{node.tag}> differ in length", node.place)
        return rows

    def rows(self, node: Node) -> list[list[Term]]:
        """Tuples, in which a list may have any short form."""
        rows = []
        size = 0
        for row in words.nested_tuples(node.text):
            rows.append(self._terms([word for cell in row for word in cell.split()]))
            size += len(rows[-1])
            limits.check_length(size)
        return rows

    def values_in(self, word: str) -> list[int]:
        """Those of `3`, `1..3`, `{1,3}` or a symbol."""
        if word.startswith("{") and word.endswith("}"):
            return [value for each in word[1:-1].split(",") if each for value in self.values_in(each)]
        return (words.numbers(word) or []) if ".." in word else [self.value(word)]

    def start_index(self, node: Node, name: str = "startIndex", otherwise: int = 0) -> int:
        return words.integer(node.attribute(name, str(otherwise)))

    def comparison(self, node: Node) -> tuple[str, Term | Domain]:
        """The operator and the operand of `(le,10)` or `(in,2..5)`."""
        found = _LONE_CONDITION.fullmatch(words.tidy(node.text))
        if found is None:
            raise InputError(f"expected a condition such as (le,10), but found {quoted(node.text.strip())}", node.place)
        return found[1], self._operand(found[1], found[2])

    def test(self, node: Node) -> Test:
        return partial(_holds, *self.comparison(node))

    def tests(self, node: Node) -> list[Test]:
        text = words.tidy(node.text)
        if _CONDITION.sub("", text):
            raise InputError(f"expected conditions such as (le,10)(eq,x), but found {quoted(text)}", node.place)
        return [partial(_holds, name, self._operand(name, word)) for name, word in _CONDITION.findall(text)]

    def _operand(self, operator: str, word: str) -> Term | Domain:
        if operator in RELATIONS:
            return self.term(word)
        if operator not in ("in", "notin"):
            raise InputError(f"{quoted(operator)} is not the operator of a condition")
        found = _SET.fullmatch(word)
        return words.domain(word if found is None else (found[1] or found[2] or "").replace(",", " "))


def _holds(operator: str, operand: Term | Domain, term: Term) -> Constraint:
    if not isinstance(operand, Domain):
        return RELATIONS[operator](term, operand)
    inside = m.member(term, operand)
    return inside if operator == "in" else inside.negated()
