"""Chooses the places in a procedure's heads that tell its rules apart, and makes a table for each."""

from __future__ import annotations

from picatpy.interpreter.resolve.code import Code
from picatpy.interpreter.runtime.index import Index, IndexTable, ReadyRule, index_key
from picatpy.terms.copying import parts
from picatpy.terms.types import Cons, Struct, Term

HeadPath = tuple[int, ...]  # an argument, then positions within it
KeysByRule = dict[int, object]

_FEW_RULES = 8  # beyond these, look inside structures too
_DEEPEST = 4
_MOST_PATHS = 12  # each is looked up on every call that the earlier ones do not settle


def shape_of(pattern: Code, depth: int = _DEEPEST) -> Term:
    """What the pattern asks of a term, with None for each part that may be anything."""
    while pattern.kind == "alias":
        pattern = pattern.args[0]
    if pattern.kind == "constant":
        return pattern.value
    if pattern.kind not in ("struct", "list") or not depth:
        return None
    if pattern.kind == "struct":
        return Struct(pattern.value, [shape_of(part, depth - 1) for part in pattern.args])
    rest = pattern.args[1] if len(pattern.args) == 2 else pattern.with_args(pattern.args[1:])
    return Cons(shape_of(pattern.args[0], depth - 1), shape_of(rest, depth - 1))


def index_of(rules: list[ReadyRule], shapes: list[list[Term]]) -> Index:
    depth = 1 if len(rules) <= _FEW_RULES else _DEEPEST
    keys: dict[HeadPath, KeysByRule] = {}
    if len(rules) > 1:
        _add_keys(keys, (), dict(enumerate(shapes)), depth)
    distinct = {path: len(set(by_rule.values())) for path, by_rule in keys.items()}
    # Rules with a variable there join every bucket, so a place where many have one is not worth a table.
    most_unkeyed = max(_FEW_RULES, len(rules) // 50)
    useful = [path for path in keys if distinct[path] > (depth > 1) and len(rules) - len(keys[path]) <= most_unkeyed]
    useful.sort(key=lambda path: -distinct[path])
    return Index(rules, [_table(rules, path, keys[path]) for path in useful[:_MOST_PATHS]])


def _add_keys(keys: dict[HeadPath, KeysByRule], within: HeadPath, rows: dict[int, list[Term]], depth: int) -> None:
    """`rows` has the shapes of the parts at this place, for each rule that has a compound term there."""
    for position in range(max(map(len, rows.values()), default=0)):
        path = (*within, position)
        shapes = {number: row[position] for number, row in rows.items() if position < len(row)}
        compounds = {number: shape for number, shape in shapes.items() if type(shape) in (Cons, Struct)}
        by_rule = {number: shape for number, shape in shapes.items() if type(shape) in (int, str, float)}
        by_rule |= {number: index_key(shape) for number, shape in compounds.items()}
        if by_rule:
            keys[path] = by_rule
        if depth > 1:
            _add_keys(keys, path, {number: parts(shape) for number, shape in compounds.items()}, depth - 1)


def _table(rules: list[ReadyRule], path: HeadPath, by_rule: KeysByRule) -> IndexTable:
    buckets: dict[object, list[ReadyRule]] = {}
    unkeyed: list[ReadyRule] = []
    for number, rule in enumerate(rules):
        if number in by_rule:
            if by_rule[number] not in buckets:
                buckets[by_rule[number]] = list(unkeyed)
            buckets[by_rule[number]].append(rule)
        else:
            for bucket in [unkeyed, *buckets.values()]:
                bucket.append(rule)
    return IndexTable(path[0], list(path[1:]), buckets, unkeyed)
