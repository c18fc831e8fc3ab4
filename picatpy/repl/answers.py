"""How the REPL shows an answer."""

from __future__ import annotations

from picatpy.terms.copying import variables
from picatpy.terms.printing import Writer, domain_text
from picatpy.terms.types import ARRAY, NIL, Term, Var, deref


class _AnswerWriter(Writer):
    def __init__(self, names: dict[Var, str]) -> None:
        super().__init__()
        self._names = names

    def atom(self, name: str) -> str:
        return name if name in (NIL, ARRAY) else super().atom(name)

    def variable(self, var: Var) -> str:
        return self._names[var]


def answer_lines(answer: dict[str, Term]) -> list[str]:
    """`X = Value` for each variable that has one, then `X :: Domain` for each that is still to be solved."""
    names: dict[Var, str] = {}
    for name, value in answer.items():
        if type(value := deref(value)) is Var:
            names.setdefault(value, name)
    unnamed = [var for value in answer.values() for var in variables(value) if var not in names]
    names |= {var: f"_{number}" for number, var in enumerate(dict.fromkeys(unnamed), 1)}
    texts = {name: _AnswerWriter(names).text(value) for name, value in answer.items()}
    lines = [f"{name} = {text}" for name, text in texts.items() if text != name]
    for var, name in names.items():
        if domain := domain_text(var):
            lines.append(f"{name} :: " + (f"[{domain}]" if "," in domain else domain))
    return lines
