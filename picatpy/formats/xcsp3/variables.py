"""Declaring variables and arrays, and finding them again by name."""

from __future__ import annotations

import re
from itertools import product
from math import prod

from picatpy.formats import limits
from picatpy.formats.errors import InputError, UnsupportedError, quoted
from picatpy.formats.instance import Instance
from picatpy.formats.xcsp3 import words
from picatpy.formats.xcsp3.document import Node
from picatpy.solver.model import Domain, Var

_SIZES = re.compile(r"(?:\[[0-9]+\])+")
_CELLS = re.compile(r"([A-Za-z_]\w*)((?:\[[-0-9.]*\])+)", re.ASCII)
_INDEX = re.compile(r"\[([^\]]*)\]")


class Variables:
    """`by_name` has each cell of an array too, as `x[1][2]`. A symbol is a number: its place in `symbols`."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.by_name: dict[str, Var] = {}
        self.symbols: dict[str, int] = {}
        self.symbolic: set[str] = set()  # the names of the variables whose values are symbols
        self._shapes: dict[str, list[int]] = {}
        self._declarations: dict[str, Node] = {}
        self._cell_count = 0

    def declare(self, node: Node) -> None:
        if node.tag not in ("var", "array"):
            raise UnsupportedError(f"<{node.tag}> is not supported among the variables")
        name = node.attribute("id")
        if not words.NAME.fullmatch(name):
            raise InputError(f"{quoted(name)} is not a valid name")
        if name in self._declarations:
            raise InputError(f"{quoted(name)} is already declared")
        source = self._source(node)
        self._declarations[name] = source
        is_symbolic = "symbolic" in [each.choice("type", "integer", "symbolic") for each in (node, source)]
        cells = [name] if node.tag == "var" else self._new_cells(name, node)
        domains = self._domains(source, name, cells, is_symbolic)
        for cell in cells:
            if cell in domains:  # an array may have holes
                self.by_name[cell] = self._instance.variable(domains[cell])
        if is_symbolic:
            self.symbolic.update(cells)

    def _source(self, node: Node) -> Node:
        """The element that has its domain."""
        other = node.attribute("as", "")
        if other and other not in self._declarations:
            raise InputError(f"{quoted(other)} is not declared")
        return self._declarations[other] if other else node

    def _new_cells(self, name: str, node: Node) -> list[str]:
        node.choice("startIndex", "0")
        size = node.attribute("size")
        if not _SIZES.fullmatch(size):
            raise InputError(f"expected a size such as [3][4], but found {quoted(size)}")
        shape = self._shapes[name] = [words.integer(length) for length in _INDEX.findall(size)]
        limits.check_nesting(len(shape))
        self._cell_count += prod(max(length, 1) for length in shape)
        limits.check_variables(self._cell_count)
        return self.cells(name + "[]" * len(shape))

    def _domains(self, source: Node, name: str, cells: list[str], is_symbolic: bool) -> dict[str, Domain]:
        parts = source.all("domain")
        if not parts:
            return dict.fromkeys(cells, self._domain(source.text, is_symbolic))
        domains: dict[str, Domain] = {}
        for part in parts:
            domain = self._domain(part.text, is_symbolic)
            for word in part.attribute("for").split():
                array, bracket, indices = word.partition("[")
                if word == "others":
                    domains = dict.fromkeys(cells, domain) | domains
                elif array == source.attribute("id") and bracket:
                    domains.update(dict.fromkeys(self.cells(name + bracket + indices), domain))
                else:
                    raise InputError(f"{quoted(word)} is not a part of this array", part.place)
        return domains

    def _domain(self, text: str, is_symbolic: bool) -> Domain:
        if not is_symbolic:
            return words.domain(text)
        for symbol in text.split():
            if not words.NAME.fullmatch(symbol):
                raise InputError(f"{quoted(symbol)} is not a valid symbol")
        return Domain.of([self.symbols.setdefault(symbol, len(self.symbols)) for symbol in text.split()])

    def is_cells(self, word: str) -> bool:
        return _CELLS.fullmatch(word) is not None

    def cells(self, word: str) -> list[str]:
        """The names that `x[][2..4]` stands for, row by row, holes included."""
        name, ranges = self._ranges(word)
        return [name + "".join(indices) for indices in product(*[[f"[{i}]" for i in each] for each in ranges])]

    def names(self, word: str, holes: bool = False) -> list[str]:
        """Like `cells`, without the holes unless they are asked for. Any other word stands for itself."""
        if word in self.by_name or not self.is_cells(word):
            return [word]
        if holes or ("[]" not in word and ".." not in word):
            return self.cells(word)  # one hole is a mistake, which the caller reports
        return [cell for cell in self.cells(word) if cell in self.by_name]

    def rows(self, word: str) -> list[list[str]]:
        """The names of a two-dimensional part of an array."""
        ranges, cells = self._ranges(word)[1], self.cells(word)
        wide = [len(each) for each, text in zip(ranges, _INDEX.findall(word), strict=True) if not text.isdecimal()]
        if len(wide) != 2:
            raise InputError(f"{quoted(word)} is not a matrix")
        return [cells[row * wide[1] : (row + 1) * wide[1]] for row in range(wide[0])]

    def _ranges(self, word: str) -> tuple[str, list[range]]:
        found = _CELLS.fullmatch(word)
        if found is None or found[1] not in self._shapes:
            raise InputError(f"{quoted(word)} is not a part of a declared array")
        shape, indices = self._shapes[found[1]], _INDEX.findall(found[2])
        if len(indices) != len(shape):
            raise InputError(f"{quoted(word)} needs {len(shape)} indices")
        ranges = []
        for index, length in zip(indices, shape, strict=True):
            lo, hi = words.span(index) if index else (0, length - 1)
            if lo < 0 or hi >= length:
                raise InputError(f"{quoted(word)} is outside its array")
            ranges.append(range(lo, hi + 1))
        return found[1], ranges
