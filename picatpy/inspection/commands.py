"""The commands that the debugger takes at a Call or a Redo port. They are those of Picat's guide."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from itertools import takewhile

from picatpy.inspection.goal_text import DEFAULT_PRINT_DEPTH
from picatpy.inspection.tracer import Call, Tracer
from picatpy.terms.brief import plain
from picatpy.terms.errors import Rewind

_COMMAND = re.compile(r"([-+acnlrsh?]?)|([<tu])\s*([0-9]{0,18})")
_HELP = """\
   Enter, c  go on to the next port
   s         skip to the end of this call
   l         leap to the next spy point
   r         go on without asking again
   n         go on without the debugger
   a         abort the query
   +, -      set or remove a spy point on this call's name
   t, t N    list the calls in progress; those from call N on
   u, u N    undo this call, or call N, and start it again
   <, < N    show 10 levels and elements of a term, or N
   h, ?      list these commands"""


class Commands:
    def __init__(self, read_line: Callable[[], str | None]) -> None:
        self._read_line = read_line

    def ask(self, tracer: Tracer, call: Call, line: str) -> None:
        """Until a command lets the program go on."""
        while True:
            print(line + " ?", end="", flush=True)
            typed = self._read_line()
            if typed is None or not (sys.stdin.isatty() and sys.stdout.isatty()):  # a terminal has shown it
                print(plain(typed or ""))
            command = _COMMAND.fullmatch("n" if typed is None else typed.strip())
            if command is None:
                print("   That is no command; `h` lists them.")
                continue
            letter, number = command[1] or command[2] or "c", int(command[3]) if command[3] else None
            if _goes_on(tracer, call, letter):
                return
            before = tracer.text(call, "Call")
            _stay(tracer, call, letter, number)
            line = line.replace(plain(before), plain(tracer.text(call, "Call")), 1)  # at the new print depth


def _goes_on(tracer: Tracer, call: Call, letter: str) -> bool:
    match letter:
        case "c" | "l":
            tracer.creeps = letter == "c"
        case "s":
            tracer.skipped = call
        case "r":
            tracer.waits = False
        case "n":
            tracer.switch.is_on = False
        case "a":
            raise KeyboardInterrupt
        case _:
            return False
    return True


def _stay(tracer: Tracer, call: Call, letter: str, number: int | None) -> None:
    match letter:
        case "+":
            tracer.spy_points.add((call.name, call.arity))
            print(plain(f"   Spy point set on {call.name}/{call.arity}."))
        case "-":
            tracer.spy_points -= {(call.name, call.arity), (call.name, None)}
            print(plain(f"   Spy point removed from {call.name}/{call.arity}."))
        case "<":
            tracer.print_depth = number or DEFAULT_PRINT_DEPTH
        case "t":
            for each in reversed(list(takewhile(lambda each: each.number >= (number or 0), call.chain()))):
                print(plain(f"   ({each.number}) {tracer.text(each, 'Call')}{each.where}"))
        case "u":
            tracer.to_retry = next((each for each in call.chain() if number in (None, each.number)), None)
            if tracer.to_retry is not None:
                tracer.creeps = True
                raise Rewind(tracer.to_retry.height)
            print(f"   Call {number} is not in progress; `t` lists those that are.")
        case _:
            print(_HELP)
