"""Where the REPL's input comes from."""

from __future__ import annotations

from typing import Protocol

from picatpy.builtins.streams import Streams
from picatpy.repl.entries import is_complete
from picatpy.session import Session


class Console(Protocol):
    def read(self) -> str | None:
        """The next query, declaration or rules; None at the end of the input."""

    def wants_more(self, last_line: str) -> bool:
        """Show the last line of an answer, and ask whether to look for another."""


class PipedConsole:
    """Without a terminal there are no prompts. A line that holds just `;` asks for the next answer."""

    def __init__(self, session: Session) -> None:
        self._input = session.machine.service(Streams).standard_input()  # shared with the goals that read

    def read(self) -> str | None:
        text = None
        while (line := self._input.line()) is not None:
            text = line if text is None else f"{text}\n{line}"
            if is_complete(text):
                break
        return text

    def wants_more(self, last_line: str) -> bool:
        more = self._input.peek(1) == ";" and self._input.line() is not None
        print(f"{last_line} ?{';' * more}")
        return more
