"""The familiar causes of syntax errors."""

from __future__ import annotations

import re
from collections.abc import Callable

from picatpy.syntax.context import BLOCKS_WITH_END, TokenStream
from picatpy.syntax.lexer import Token
from picatpy.syntax.source import Place

# Each pattern is tried on the text around the unexpected token, with `§` marking where that starts.
_HABITS = [
    (r"^\s*(§//|§?#\s*§?\w)|[,>]\s*§//", "a comment starts with `%`"),
    (r"\bfor\s*(§\w|\(.*\)\s*§)", "the loop is `foreach (X in List) ... end`"),
    (r"\b(foreach|while)\s+§", "the header of a loop stands in brackets: `foreach (X in List)`, `while (Test)`"),
    (r"§(elif|elsif)\b", "in Picat that is `elseif`"),
    (r"§(endif|endfor|endwhile|fi|done)\b", "every block ends with `end`"),
    (r"§(and|or)\b", "`,` is and, and `;` is or; between constraints, they are `#/\\` and `#\\/`"),
    (r"\breturn\s+§", "a function's value is named in its head: `f(X) = Result => ...`"),
    (r"[-+*/]§=|\w\+\+\s*§[,.]", "to change a variable, write `X := X + 1`"),
    (r"#=§=", "the constraint is `#=`"),
    (r"<§>|/§=|!\s*§=", "not equal is `!=`, or `#!=` in a constraint"),
    (r"\b(if|while)\b[^\n]*\w\s*§=>", "at least is `>=`"),
    (r"\d§[eE]\d", "a real needs digits on both sides of its point, as in `1.0e5`"),
    (r"[])]§\[", "only a variable can be indexed; for two dimensions, write `M[I,J]`"),
    (
        r"\b[A-Z]\w*§\(",
        "what is called starts in lower case; an element is `L[I]`; and a variable is called with `call`",
    ),
    (r"^\s*§[A-Z]\w*\s*(\(.*\))?\s*\??=>", "the name of a predicate starts in lower case"),
    (r"^\s*(import|module)\b[\w\s,]*\n\s*§", "a declaration ends with `.`"),
]
_STARTS_OPERAND = ("ATOM", "VARIABLE", "NUMBER", "STRING", "LPAREN", "LBRACKET", "IF", "FOREACH", "WHILE")


def hint_for(token: Token, stream: TokenStream, accepts: Callable[[str], bool]) -> str:
    previous, text = stream.previous, stream.source.text
    start = text.rfind("\n", 0, previous.lexpos if previous else token.lexpos) + 1
    around = f"{text[start : token.lexpos][-200:]}§{text[token.lexpos : token.lexpos + 200]}"
    for habit, hint in _HABITS:
        if re.search(habit, around, re.MULTILINE):
            return hint
    if token.value == "end" and not any(block.type in (*BLOCKS_WITH_END, "DO") for block in stream.open):
        return "no `if`, `foreach` or `while` is open here, so this `end` is one too many"
    if previous is None:
        return ""
    if token.type in ("NECK", "HORN_NECK"):
        return "a new rule starts here: does the one before end with `.`?"
    if accepts("IMPORT") or (accepts("NECK") and token.type in ("COMMA", "STOP", "RELATION")):
        return "this is read as the start of a new rule: should the `.` before it be `,`?"
    if token.type in _STARTS_OPERAND and accepts("COMMA"):
        missing = "`then`" if accepts("THEN") else "a comma"
        if "\n" not in text[previous.end : token.lexpos]:
            return f"is {missing} or an operator missing before it?"
        ending = "the `.`" if Place(stream.source, token.lexpos).column == 1 and accepts("STOP") else missing
        return f"is {ending} missing at the end of line {Place(stream.source, previous.lexpos).line}?"
    return "remove the comma before it" if previous.type == "COMMA" else ""
