"""The REPL."""

import sys

from picatpy.repl.console import Console, PipedConsole
from picatpy.repl.top_level import TopLevel
from picatpy.session import Session


def run_repl(session: Session) -> int:
    console: Console
    if sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty():
        from picatpy.repl.terminal import TerminalConsole  # prompt_toolkit is slow to import

        console = TerminalConsole(session)
    else:
        console = PipedConsole(session)
    return TopLevel(session, console).run()
