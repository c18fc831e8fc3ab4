"""Tables and automata: section 4.3 of the paper, and the slides' trie encoding."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from picatpy.solver.engines.sat.encode import espresso
from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Cnf, Unless
from picatpy.solver.engines.sat.encode.espresso import EITHER, ONE, ZERO, Cube
from picatpy.solver.engines.sat.encode.integer import View

Row = tuple[int | None, ...]  # None stands for any value
Layer = dict[int, list[tuple[int | None, int]]]  # for each node, its edges: a value and a node of the next layer

_ESPRESSO_BITS = 10  # Espresso takes 0.04 s on a random table this wide, and 7 s on one of 14 bits
_SPLIT_BITS = 16  # a wider table would take more than 64 calls of Espresso, so it becomes a trie
_SUPPORT_CELLS = 3000  # a larger table is likely to have equal subtrees, which a trie merges


def encode(cnf: Cnf, views: list[View], rows: Sequence[Row], allowed: bool, unless: Unless) -> None:
    """The views' values are one of the rows, or if not `allowed`, none of them."""
    rows = [row for row in rows if all(v is None or v in x.domain for v, x in zip(row, views, strict=True))]
    method = cnf.options.table
    if method == "auto" and cnf.techniques.espresso:
        narrow = sum(len(x.bits().bits) + (x.domain.lo < 0) for x in views) <= _SPLIT_BITS
        method = "espresso" if narrow else "trie"
    elif method == "auto":
        method = "support" if len(views) <= 2 or len(rows) * len(views) <= _SUPPORT_CELLS else "trie"
    cnf.chosen[f"{method} tables"] += 1
    if method == "espresso":
        _truth_table(cnf, views, rows, allowed, unless)
    elif not allowed:
        for row in rows:
            cnf.add(*unless, *[x for view, v in zip(views, row, strict=True) if v is not None for x in view.differs(v)])
    elif not rows:
        cnf.add(*unless)
    elif method == "trie":
        diagram(cnf, views, _trie(rows), unless)
    else:
        _supports(cnf, views, rows, unless)


def _truth_table(cnf: Cnf, views: list[View], rows: Sequence[Row], allowed: bool, unless: Unless) -> None:
    numbers = [view.bits() for view in views]
    columns = [
        (i, j, bit) for i, x in enumerate(numbers) for j, bit in enumerate((*x.bits, x.sign)) if abs(bit) != TRUE
    ]
    cubes = set()
    for row in rows:
        spelt = [None if value is None else x.spelling(value) for x, value in zip(numbers, row, strict=True)]
        if not any(FALSE in spelling for spelling in spelt if spelling):
            cubes.add(tuple([EITHER if (s := spelt[i]) is None else ONE if s[j] == x else ZERO for i, j, x in columns]))
    _split(cnf, [bit for _, _, bit in columns], cubes, allowed, unless)


def _split(cnf: Cnf, bits: list[int], cubes: set[Cube], allowed: bool, unless: Unless) -> None:
    """Enumerate bits until the rest of the table is small enough for Espresso."""
    if not cubes or (EITHER,) * len(bits) in cubes:
        if allowed != bool(cubes):
            cnf.add(*unless)
    elif len(bits) <= _ESPRESSO_BITS:
        if allowed:
            listed = {row for cube in cubes for row in product(*[(ZERO, ONE) if x == EITHER else (x,) for x in cube])}
            cubes = set(product((ZERO, ONE), repeat=len(bits))) - listed
        espresso.forbid(cnf, bits, cubes, unless)
        cnf.flush()  # Espresso is slow for the few clauses that it gives, so look at the time
    elif all(cube[-1] == EITHER for cube in cubes):
        _split(cnf, bits[:-1], {cube[:-1] for cube in cubes}, allowed, unless)
    else:
        for sign, excuse in (ZERO, bits[-1]), (ONE, -bits[-1]):
            _split(cnf, bits[:-1], {cube[:-1] for cube in cubes if cube[-1] & sign}, allowed, (*unless, excuse))


def _supports(cnf: Cnf, views: list[View], rows: Sequence[Row], unless: Unless) -> None:
    """Each value that a variable takes needs a row that supports it."""
    cells = [[TRUE if v is None else view.equals(v) for view, v in zip(views, row, strict=True)] for row in rows]
    pair = len(views) == 2  # the other cell then stands for the row
    selectors = [] if pair else [cnf.conjunction(row, exact=False) for row in cells]
    if not pair:
        cnf.add(*unless, *selectors)
    for i, column in enumerate(zip(*cells, strict=True)):
        supports: dict[int, list[int]] = {}
        for literal, support in zip(column, [row[1 - i] for row in cells] if pair else selectors, strict=True):
            supports.setdefault(literal, []).append(support)
        always = supports.pop(TRUE, [])
        cnf.add(*unless, *supports, *always)
        for literal, rest in supports.items():
            cnf.add(*unless, -literal, *rest, *always)


def _trie(rows: Sequence[Row]) -> list[Layer]:
    """The rows as a trie, with equal subtrees merged."""
    layers: list[Layer] = []
    nodes = dict.fromkeys(rows, 0)
    for _ in rows[0]:
        edges: dict[Row, list[tuple[int | None, int]]] = {}
        for prefix, node in nodes.items():
            edges.setdefault(prefix[:-1], []).append((prefix[-1], node))
        numbers: dict[frozenset[tuple[int | None, int]], int] = {}
        nodes = {prefix: numbers.setdefault(frozenset(out), len(numbers)) for prefix, out in edges.items()}
        layers.append({nodes[prefix]: out for prefix, out in edges.items()})
    return layers[::-1]


def diagram(cnf: Cnf, views: list[View], layers: list[Layer], unless: Unless) -> None:
    """The values spell a path through the layers. The first has one node, and no edge leads to a dead end."""
    entered = cnf.conjunction([-literal for literal in unless])
    nodes = dict.fromkeys(layers[0], entered) if layers else {}
    for depth, (view, layer) in enumerate(zip(views, layers, strict=True), 1):
        targets = dict.fromkeys(target for edges in layer.values() for _, target in edges)
        merged = depth == len(layers) or len(targets) == 1
        following = {target: entered if merged else cnf.new() for target in targets}
        needs: dict[tuple[int, str], list[int]] = {}
        for source, edges in layer.items():
            node = nodes[source]
            steps: dict[int, list[int]] = {}
            for value, target in edges:
                label, arrival = TRUE if value is None else view.equals(value), following[target]
                steps.setdefault(label, []).append(arrival)
                needs.setdefault((label, "source"), []).append(node)
                if not merged:
                    needs.setdefault((node, "target"), []).append(arrival)
                    needs.setdefault((arrival, "source"), []).append(node)
                    needs.setdefault((arrival, "label"), []).append(label)
            anyway = steps.pop(TRUE, [])
            cnf.add(-node, *steps, *anyway)
            for label, arrivals in () if merged else steps.items():
                cnf.add(-node, -label, *arrivals, *anyway)
        wild = needs.pop((TRUE, "source"), [])
        for (literal, kind), supports in needs.items():  # implied, but they propagate backwards too
            cnf.add(-entered, -literal, *dict.fromkeys(supports), *(wild if kind == "source" else ()))
        nodes = following
