"""How a nondeterministic builtin gives its answers."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Generator
from typing import Final, TypeAlias, final

# The easy way: bind, then yield whether that worked; return the same for the last alternative.
Alternatives: TypeAlias = Generator[bool, None, bool]


class Cursor:
    """The quick way, for compiled builtins."""

    def __init__(self) -> None:
        self.has_more = True

    @abstractmethod
    def advance(self) -> bool:
        """Bind the next alternative, and say whether that worked. If it is the last, clear `has_more`."""


@final
class GeneratorCursor(Cursor):
    def __init__(self, alternatives: Alternatives) -> None:
        super().__init__()
        self.alternatives: Final = alternatives

    def advance(self) -> bool:
        try:
            return self.alternatives.send(None)
        except StopIteration as last:
            self.has_more = False
            return bool(last.value)
