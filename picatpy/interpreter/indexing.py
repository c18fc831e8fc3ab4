"""Narrows a procedure's rules to those that a call's arguments could match."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Generic, TypeVar

from picatpy.interpreter.code import Code, Frame
from picatpy.terms.types import Cons, Struct, Term, Var, deref

Rule = TypeVar("Rule")
Path = tuple[int, ...]  # an argument, then positions within it

_FEW_RULES = 8  # beyond these, look inside structures too
_DEEPEST = 4
_MOST_PATHS = 12


class Index(Generic[Rule]):
    """For each place where the heads differ, a table from what stands there to the rules that allow it."""

    def __init__(self, rules: list[Rule], shapes: list[list[Code]]) -> None:
        self.rules = rules
        depth = 1 if len(rules) <= _FEW_RULES else _DEEPEST
        keys: dict[Path, dict[int, Hashable]] = {}
        for number, arguments in enumerate(shapes):
            for position, shape in enumerate(arguments):
                for path, key in _keys(shape, (position,), depth):
                    keys.setdefault(path, {})[number] = key
        # Rules with a variable there join every bucket, so a place where many have one is not worth a table.
        useful = [
            (path, by_rule)
            for path, by_rule in keys.items()
            if len(set(by_rule.values())) > (depth > 1)
            and len(rules) - len(by_rule) <= max(_FEW_RULES, len(rules) // 50)
        ]
        useful.sort(key=lambda entry: -len(set(entry[1].values())))
        self.tables = [(path[0], path[1:], *self._table(by_rule)) for path, by_rule in useful[:_MOST_PATHS]]

    def _table(self, by_rule: dict[int, Hashable]) -> tuple[dict[Hashable, list[Rule]], list[Rule]]:
        buckets: dict[Hashable, list[Rule]] = {}
        unkeyed: list[Rule] = []
        for number, rule in enumerate(self.rules):
            if number in by_rule:
                if by_rule[number] not in buckets:
                    buckets[by_rule[number]] = list(unkeyed)
                buckets[by_rule[number]].append(rule)
            else:
                for bucket in [unkeyed, *buckets.values()]:
                    bucket.append(rule)
        return buckets, unkeyed

    def select(self, frame: Frame) -> list[Rule]:
        best = self.rules
        for argument, inner, buckets, unkeyed in self.tables:
            term = frame[argument]
            if type(term) is Var:
                term = deref(term)
            for position in inner:
                term = _part(term, position)
            kind = type(term)
            if kind is Var or term is None:
                continue
            bucket = buckets.get(
                Cons if kind is Cons else (term.name, len(term.args)) if kind is Struct else term, unkeyed
            )
            if len(bucket) < len(best):
                best = bucket
                if len(best) <= 1:
                    break
        return best


def _part(term: Term, position: int) -> Term:
    if type(term) is Struct and position < len(term.args):
        return deref(term.args[position])
    if type(term) is Cons and position < 2:
        return deref(term.tail if position else term.head)
    return None


def _keys(shape: Code, path: Path, depth: int) -> Iterator[tuple[Path, Hashable]]:
    while shape.kind == "alias":
        shape = shape.args[0]
    parts: list[Code] = []
    if shape.kind == "constant":
        yield path, shape.value
    elif shape.kind == "struct":
        yield path, (shape.value, len(shape.args))
        parts = shape.args
    elif shape.kind == "list":
        yield path, Cons
        parts = [shape.args[0], shape.args[1] if len(shape.args) == 2 else shape.with_args(shape.args[1:])]
    if len(path) < depth:
        for position, part in enumerate(parts):
            yield from _keys(part, (*path, position), depth)
