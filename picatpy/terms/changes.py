"""What the trail remembers besides bindings: one class for each kind of change that backtracking undoes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.terms.types import Cons, Map, Struct, Term


class Change:
    """`stamp` is that of what was changed: a choice point that is older than that does not need the change."""

    __slots__ = ("stamp",)

    def __init__(self, stamp: int) -> None:
        self.stamp: Final[i64] = stamp

    @abstractmethod
    def undo(self) -> None: ...


@final
class Restoration(Change):
    """Any change at all, undone by a call."""

    __slots__ = ("args", "restore")

    def __init__(self, restore: Callable[..., object], args: tuple[Any, ...]) -> None:
        super().__init__(0)
        self.restore: Final = restore
        self.args: Final = args

    def undo(self) -> None:
        self.restore(*self.args)


class Overwrite(Change):
    """A loop may overwrite one place many times, and under one choice point only its oldest value need be kept."""

    __slots__ = ("boundary", "old")

    def __init__(self, stamp: int, old: Any, boundary: int) -> None:
        super().__init__(stamp)
        self.old: Final = old
        self.boundary: Final[i64] = boundary  # the trail's, when it was made

    @abstractmethod
    def place(self) -> object:
        """Equal for two overwrites of the same place."""


@final
class ArgumentOverwrite(Overwrite):
    __slots__ = ("holder", "position")

    def __init__(self, holder: Struct, position: int, boundary: int) -> None:
        super().__init__(holder.stamp, holder.args[position], boundary)
        self.holder: Final = holder
        self.position: Final[i64] = position

    def undo(self) -> None:
        self.holder.args[self.position] = self.old

    def place(self) -> object:
        return self.holder, self.position


@final
class HeadOverwrite(Overwrite):
    __slots__ = ("cell",)

    def __init__(self, cell: Cons, boundary: int) -> None:
        super().__init__(0, cell.head, boundary)
        self.cell: Final = cell

    def undo(self) -> None:
        self.cell.head = self.old

    def place(self) -> object:
        return self.cell


@final
class EntryOverwrite(Overwrite):
    __slots__ = ("entries", "hashed")

    def __init__(self, table: Map, hashed: object, boundary: int) -> None:
        super().__init__(table.stamp, table.entries.get(hashed), boundary)
        self.entries: Final[dict[object, Term]] = table.entries
        self.hashed: Final = hashed

    def undo(self) -> None:
        if self.old is None:
            self.entries.pop(self.hashed, None)
        else:
            self.entries[self.hashed] = self.old

    def place(self) -> object:
        return id(self.entries), self.hashed
