"""The prompt on a terminal: editing, history, highlighting and completion."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.keys import Keys
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

from picatpy.repl.entries import is_complete
from picatpy.repl.help import visible_entries
from picatpy.session import Session
from picatpy.syntax.highlighting import PicatLexer
from picatpy.version import __version__

_STYLES = {
    "pygments.keyword": "bold ansimagenta",
    "pygments.operator.word": "bold ansimagenta",
    "pygments.name.variable": "ansicyan",
    "pygments.literal": "ansigreen",
    "pygments.comment": "ansibrightblack",
}
_NOT_ANSWERS = (Keys.ControlC, Keys.ControlZ, Keys.SIGINT, Keys.CPRResponse, Keys.Ignore, Keys.Vt100MouseEvent)
_WORD_BEFORE_CURSOR = re.compile(r"(?<!\w)[a-z]\w*\Z")


class NameCompleter(Completer):
    def __init__(self, session: Session) -> None:
        self._session = session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        if word := _WORD_BEFORE_CURSOR.search(document.text_before_cursor):
            usages = {
                entry.name: entry.usage for entry in visible_entries(self._session) if entry.name.startswith(word[0])
            }
            for name in sorted(usages):
                yield Completion(name, -len(word[0]), display_meta=usages[name])


def _history() -> History:
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser(os.path.join("~", ".local", "state"))
    path = os.path.join(state, "picatpy", "history")
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    except OSError:
        return InMemoryHistory()
    return FileHistory(path)


def _enter_submits_complete_input() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter")
    def enter(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if is_complete(buffer.text) or buffer.text.rstrip(" ").endswith("\n"):  # a blank line gives up
            buffer.validate_and_handle()
        else:
            buffer.newline()

    return keys


def _one_key() -> KeyBindings:
    keys = KeyBindings()

    @keys.add(";")
    def more(event: KeyPressEvent) -> None:
        event.current_buffer.insert_text(";")
        event.app.exit(result=";")

    def enough(event: KeyPressEvent) -> None:
        event.app.exit(result="")

    # `<any>` alone would lose to the editing keys. Being eager keeps Esc from waiting for a second key.
    for key in Keys:
        if key not in _NOT_ANSWERS:
            keys.add(key, eager=key != Keys.Any)(enough)

    return keys


class TerminalConsole:
    def __init__(self, session: Session) -> None:
        self._prompt: PromptSession[str] = PromptSession(
            "Picat> ",
            multiline=True,
            prompt_continuation="     | ",
            history=_history(),
            lexer=PygmentsLexer(PicatLexer),
            include_default_pygments_style=False,
            style=Style.from_dict(_STYLES),
            color_depth=ColorDepth.MONOCHROME if os.environ.get("NO_COLOR") else None,
            completer=NameCompleter(session),
            complete_while_typing=False,
            key_bindings=_enter_submits_complete_input(),
        )
        self._question: PromptSession[str] = PromptSession(key_bindings=_one_key())
        print(f"picatpy {__version__}. Type `help` for help, and `halt` to leave.")

    def read(self) -> str | None:
        while True:
            try:
                return self._prompt.prompt()
            except KeyboardInterrupt:
                continue
            except EOFError:
                return None

    def wants_more(self, last_line: str) -> bool:
        return self._question.prompt(last_line + " ?") == ";"
