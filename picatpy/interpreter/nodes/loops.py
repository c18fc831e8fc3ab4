"""Ranges, determinate loops, and comprehensions."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.boxes import boxed, prepare_boxes
from picatpy.interpreter.runtime.faults import ARRIVING_ANYWHERE, located, located_if_first
from picatpy.interpreter.runtime.ranges import members, numbers, rest_of, size_of
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import NO_SLOT, Executable
from picatpy.terms.errors import PicatError
from picatpy.terms.limits import COMPILED, check_size, poll
from picatpy.terms.lists import elements, make_list
from picatpy.terms.types import NIL, Cons, Term, deref

_WORD_LIMIT: Final = 1 << 61
_LONG_LOOP: Final = 256  # turns, after which its numbers are worth boxing once and for all


@final
class Range(Executable):
    """`First..Step..Last`. Its value is a list; loops use its parts instead."""

    def __init__(self, first: Executable, step: Executable, last: Executable, site: Site) -> None:
        self.first: Final = first
        self.step: Final = step
        self.last: Final = last
        self.site: Final = site

    def run(self, frame: Frame) -> Term:
        first, step, last = deref(self.first.run(frame)), deref(self.step.run(frame)), deref(self.last.run(frame))
        try:
            if type(first) is not int or type(step) is not int or type(last) is not int or step == 0:
                items = numbers(first, step, last)
                check_size(size_of(items))
                return make_list(list(items))
            count = (last - first) // step + 1
            check_size(count)
            cells: Term = NIL
            number = first + count * step
            for _turn in range(count):
                if COMPILED:
                    poll()
                number -= step
                cells = Cons(number, cells)
            return cells
        except BaseException as problem:
            raise located(problem, self.site, frame) from None

    def numbers(self, first: Term, step: Term, last: Term, frame: Frame) -> range | list[Term]:
        try:
            return numbers(first, step, last)
        except BaseException as problem:
            raise located(problem, self.site, frame) from None


class Loop(Executable):
    """Puts each element into `slot`, and runs the body where the test holds.

    A `break` sets the slot `stop`, and fails. `adds_cells` says that every turn adds a cell to a list.
    """

    def __init__(self, slot: int, test: Executable | None, body: Executable, stop: int, site: Site) -> None:
        self.slot: Final[i64] = slot
        self.test: Final = test
        self.body: Final = body
        self.stop: Final[i64] = stop
        self.site: Final = site
        self.adds_cells: Final = test is None and isinstance(body, Collect)

    def run(self, frame: Frame) -> Any:
        try:
            return self.run_turns(frame)
        except ARRIVING_ANYWHERE as problem:
            raise located_if_first(problem, self.site.in_loop(self.slot), frame) from None

    @abstractmethod
    def run_turns(self, frame: Frame) -> bool: ...

    def ended_by_break(self, frame: Frame) -> bool:
        return self.stop != NO_SLOT and frame[self.stop] is not None

    def over(self, items: range | list[Term], frame: Frame) -> bool:
        slot, test, body = self.slot, self.test, self.body
        if self.adds_cells:
            self.check_size(size_of(items), frame)
        for item in items:
            if COMPILED:
                poll()
            frame[slot] = item
            if (test is None or test.run(frame) is not False) and body.run(frame) is False:
                return self.ended_by_break(frame)
        return True

    def check_size(self, cells: int, frame: Frame) -> None:
        try:
            check_size(cells)
        except PicatError as problem:
            raise located(problem, self.site, frame) from None


def _is_word(term: Term) -> bool:
    return type(term) is int and -_WORD_LIMIT < term < _WORD_LIMIT


@final
class ForRange(Loop):
    def __init__(
        self, source: Range, slot: int, test: Executable | None, body: Executable, stop: int, site: Site
    ) -> None:
        super().__init__(slot, test, body, stop, site)
        self.source: Final = source

    def run_turns(self, frame: Frame) -> bool:
        source = self.source
        first, step, last = deref(source.first.run(frame)), deref(source.step.run(frame)), deref(source.last.run(frame))
        # Python's own `range` is the quicker unless this is compiled.
        if not (COMPILED and _is_word(first) and _is_word(step) and _is_word(last)) or step == 0:
            return self.over(source.numbers(first, step, last, frame), frame)
        slot, test, body = self.slot, self.test, self.body
        number: i64 = first
        stride: i64 = step
        end: i64 = last
        count = end - number + 1 if stride == 1 else (end - number) // stride + 1
        if self.adds_cells:
            self.check_size(count, frame)
        if count > _LONG_LOOP:
            prepare_boxes(max(number, end))
        for _turn in range(count):
            poll()
            frame[slot] = boxed(number)
            if (test is None or test.run(frame) is not False) and body.run(frame) is False:
                return self.ended_by_break(frame)
            number += stride
        return True


@final
class ForEach(Loop):
    def __init__(
        self, source: Executable, slot: int, test: Executable | None, body: Executable, stop: int, site: Site
    ) -> None:
        super().__init__(slot, test, body, stop, site)
        self.source: Final = source

    def run_turns(self, frame: Frame) -> bool:
        cell = self.source.run(frame)
        if type(cell) is not Cons:
            cell = members_at(cell, self.site, frame)
            if type(cell) is list:
                return self.over(cell, frame)
        slot, test, body = self.slot, self.test, self.body
        while type(cell) is Cons:
            if COMPILED:
                poll()
            frame[slot] = cell.head
            if (test is None or test.run(frame) is not False) and body.run(frame) is False:
                return self.ended_by_break(frame)
            cell = cell.tail if type(cell.tail) is Cons else rest_at(cell, self.site, frame)
        return True


def members_at(collection: Term, site: Site, frame: Frame) -> Term:
    try:
        return members(collection)
    except PicatError as problem:
        raise located(problem, site, frame) from None


def rest_at(cell: Cons, site: Site, frame: Frame) -> Cons | None:
    try:
        return rest_of(cell)
    except PicatError as problem:
        raise located(problem, site, frame) from None


@final
class While(Executable):
    def __init__(self, test: Executable, body: Executable, site: Site) -> None:
        self.test: Final = test
        self.body: Final = body
        self.site: Final = site

    def run(self, frame: Frame) -> Any:
        test, body = self.test, self.body
        try:
            while test.run(frame) is not False:
                if COMPILED:
                    poll()
                if body.run(frame) is False:
                    return False
        except ARRIVING_ANYWHERE as problem:
            raise located_if_first(problem, self.site, frame) from None
        return True


@final
class Collect(Executable):
    """Adds an element to a comprehension, whose list is built backwards in a slot."""

    def __init__(self, slot: int, item: Executable) -> None:
        self.slot: Final[i64] = slot
        self.item: Final = item
        self.item_slot: Final[i64] = item.slot_read()

    def run(self, frame: Frame) -> Any:
        item = frame[self.item_slot] if self.item_slot >= 0 else self.item.run(frame)
        frame[self.slot] = Cons(item, frame[self.slot])
        return True


@final
class Collected(Executable):
    """A comprehension's list, turned the right way round in place."""

    def __init__(self, slot: int) -> None:
        self.slot: Final[i64] = slot

    def run(self, frame: Frame) -> Term:
        done: Term = NIL
        cell, frame[self.slot] = frame[self.slot], None
        while type(cell) is Cons:
            rest = cell.tail
            cell.tail = done
            done, cell = cell, rest
        return done


@final
class CollectedCopy(Executable):
    """The same where backtracking may need the cells again."""

    def __init__(self, slot: int) -> None:
        self.slot: Final[i64] = slot

    def run(self, frame: Frame) -> Term:
        return make_list(elements(frame[self.slot])[::-1])
