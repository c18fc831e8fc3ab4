"""The parse tables. PLY is slow to build them, so they are built ahead and kept in `tables.json`.

`python -m picatpy.syntax.tables` writes that file; a test checks that it matches the grammar.
"""

from __future__ import annotations

import json
import os
from functools import cache
from typing import Any

from ply import yacc

from picatpy.syntax import grammar

PATH = os.path.join(os.path.dirname(__file__), "tables.json")


def build(log: Any = None) -> dict[str, Any]:
    """Conflicts are reported only to the debugging log."""
    quiet = yacc.NullLogger()
    parser = yacc.yacc(module=grammar, write_tables=False, debug=True, debuglog=log or quiet, errorlog=quiet)
    return {
        "productions": [[rule.name, rule.len, rule.func] for rule in parser.productions],
        "action": [parser.action[state] for state in sorted(parser.action)],
        "goto": [parser.goto[state] for state in sorted(parser.goto)],
    }


@cache
def load() -> Any:
    with open(PATH, encoding="ascii") as file:
        stored = json.load(file)
    table = yacc.LRTable()
    table.lr_action = dict(enumerate(stored["action"]))
    table.lr_goto = dict(enumerate(stored["goto"]))
    table.lr_productions = [yacc.MiniProduction("", *rule, None, 0) for rule in stored["productions"]]
    table.bind_callables(vars(grammar))
    return table


if __name__ == "__main__":
    with open(PATH, "w", encoding="ascii") as output:
        json.dump(build(), output, separators=(",", ":"), sort_keys=True)
