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
    for number, arguments in enumerate(shapes if len(rules) > 1 else ()):
        _add_keys(keys, number, (), arguments, depth)
    distinct = {path: len(set(by_rule.values())) for path, by_rule in keys.items()}
    # Rules with a variable there join every bucket, so a place where many have one is not worth a table.
    most_unkeyed = max(_FEW_RULES, len(rules) // 50)
    useful = [path for path in keys if distinct[path] > (depth > 1) and len(rules) - len(keys[path]) <= most_unkeyed]
    useful.sort(key=lambda path: -distinct[path])
    return Index(rules, [_table(rules, path, keys[path]) for path in useful[:_MOST_PATHS]])


def _add_keys(keys: dict[HeadPath, KeysByRule], number: int, within: HeadPath, shapes: list[Term], depth: int) -> None:
    for position, shape in enumerate(shapes):
        if shape is not None and type(shape) in (int, str, float, Cons, Struct):
            path = (*within, position)
            keys.setdefault(path, {})[number] = index_key(shape)
            if depth > 1 and type(shape) in (Cons, Struct):
                _add_keys(keys, number, path, parts(shape), depth - 1)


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
