"""Gives each token the type that its surroundings call for, so that the grammar can be LALR(1).

Picat reserves no word: `end`, `if`, `mod` and `+` are atoms wherever an atom fits. It also lets programs leave out
`then` after a bracketed condition, every `end` just before a rule's dot, and the last dot; those are supplied here.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from itertools import takewhile

from picatpy.syntax.facts import read_facts
from picatpy.syntax.lexer import OPERATORS, Token, scan
from picatpy.syntax.source import Place, Source, SourceError

DEFAULT_MAX_NESTING = 5_000

CLOSERS = {"LPAREN": "RPAREN", "LBRACKET": "RBRACKET", "LBRACE": "RBRACE"}
BLOCKS_WITH_END = {"IF", "FOREACH", "WHILE"}
_DIRECTIVES = {"module", "import", "include", "private", "table", "index"}
_BLOCK_PARTS = {"then", "elseif", "else", "end"}
_BLOCK_STARTS = {"if", "do", "foreach", "while"}
KEYWORDS = {*_DIRECTIVES, *_BLOCK_STARTS, *_BLOCK_PARTS}  # where their context makes them so
_SPECIAL_NAMES = {*KEYWORDS, *OPERATORS}
_OPERANDS = {"ATOM", "VARIABLE", "NUMBER", "STRING"}
_OPERAND_ENDS = {*_OPERANDS, "RPAREN", "RBRACKET", "RBRACE", "END", "DOLLAR_END", "AT_END"}
_PREFIXES = {"ADD", "TILDE", "NOT", "CONSTRAINT_NOT", "DOLLAR"}
_TERM_ENDS = {"COMMA", "BAR", "STOP", *CLOSERS.values()}
_PUNCTUATION = {"SEMICOLON", "NECK", "HORN_NECK", "COLON", "DOT", "AT"}
_ARITHMETIC = {"POWER", "MULTIPLY", "ADD", "SHIFT", "BIT_AND", "BIT_XOR", "BIT_OR"}
_TIGHTER_THAN_NEGATION = {*_ARITHMETIC, "RANGE", "CONCAT", "EQUALS", "RELATION"}
_INFIXES = {*_TIGHTER_THAN_NEGATION, "CONSTRAINT_AND", "CONSTRAINT_XOR", "CONSTRAINT_OR", "IMPLIES", "EQUIVALENT"}
_SYNONYMS = {"&&": ",", "||": ";", "<=": "=<", "#<=": "#=<", "@<=": "@=<"}
_PROLOG_SPELLINGS = {"\\=": "!=", "\\==": "!==", "#\\=": "#!=", "#\\": "#^", "\\+": "not"}


def _plain_type(token: Token | None) -> str:
    """The type that a token has with no context."""
    if token is None:
        return "STOP"
    if token.type in ("NAME", "SYMBOL"):
        return OPERATORS.get(token.value, "ATOM")
    return str(token.type)


def _starts_operand(token: Token | None) -> bool:
    kind = _plain_type(token)
    return kind in _OPERANDS or kind in _PREFIXES or kind in CLOSERS


class TokenStream:
    """The tokens that the parser sees. `open` holds the brackets and blocks that are open, for its messages."""

    def __init__(self, source: Source, is_program: bool, max_nesting: int) -> None:
        self.source = source
        self.max_nesting = max_nesting
        self.open: list[Token] = []
        self.previous: Token | None = None
        self.closed_blocks: list[tuple[Token, Token]] = []  # each with its END
        self._is_program = is_program
        self._in_heading = is_program  # before the head of a rule, where directives may stand
        self._after_operand = False
        self._closed_header = ""  # the type of the block whose bracketed header the previous token closed

    def __iter__(self) -> Iterator[Token]:
        tokens = scan(self.source)
        token = next(tokens, None)
        while token is not None:
            if self._begins_item(token) and (facts := self._facts(token)):
                yield facts
                self.previous = _like(facts, "STOP", ".")
                self.previous.lexpos = facts.end - 1
                tokens = scan(self.source, facts.end)
                token = next(tokens, None)
                continue
            following = next(tokens, None)
            if token.type in ("VARIABLE", "NUMBER") and not self._closed_header:  # a third of all, and never in doubt
                yield token
                self._after_operand, self.previous = True, token
            else:
                for settled in self._settle(token, following):
                    yield settled
                    self._track(settled)
            token = following
        if self.previous is not None and self.previous.type != "STOP":
            last = _like(self.previous, "STOP", ".")
            last.lexpos = last.end = self.previous.end
            for settled in self._settle(last, None):
                yield settled
                self._track(settled)

    def _begins_item(self, token: Token) -> bool:
        is_first = self.previous is None or self.previous.type == "STOP"
        return is_first and self._is_program and token.type == "NAME"

    def _facts(self, first: Token) -> Token | None:
        """One token for a run of plain facts."""
        facts, end = read_facts(self.source, first.lexpos, _SPECIAL_NAMES, self.max_nesting)
        if not facts:
            return None
        token = copy(first)
        token.type, token.value, token.end = "FACTS", facts, end
        return token

    @property
    def _innermost(self) -> str:
        return str(self.open[-1].type) if self.open else ""

    def _settle(self, token: Token, following: Token | None) -> list[Token]:
        if self._closed_header:
            return self._after_header(token, following)
        if token.type == "STOP":
            if self.previous is not None and self.previous.type == "STOP":
                return []
            return [*self._missing_ends(token), token]
        if token.type == "ATOM" and self._after_operand and OPERATORS.get(token.value) in _INFIXES:
            token.type = "SYMBOL"  # quotes do not hide an operator
        if token.type in ("NAME", "SYMBOL"):
            is_keyword = token.type == "NAME" and self._keyword(token, following)
            token.type = is_keyword or self._operator(token, following)
            if token.type in ("COMMA", "SEMICOLON") and self._ends_block_part(following):
                return []
            if token.type != "ATOM":
                token.value = _SYNONYMS.get(token.value) or _PROLOG_SPELLINGS.get(token.value, token.value)
        return [token]

    def _after_header(self, token: Token, following: Token | None) -> list[Token]:
        """Between `if (...)`, `while (...)` or `foreach (...)` and the body."""
        block, self._closed_header = self._closed_header, ""
        word = token.value if token.type in ("NAME", "SYMBOL") else ""
        if block == "IF":
            if word == "," and not self._then_follows(token):
                return [_like(token, "THEN", "then")]
            if word == "then" or not _starts_operand(token) or _plain_type(token) == "ADD":
                return self._settle(token, following)
            self._after_operand = False
            return [_like(token, "THEN", "then"), *self._settle(token, following)]
        self._after_operand = False
        return [] if word == "," or (word, block) == ("do", "WHILE") else self._settle(token, following)

    def _then_follows(self, comma: Token) -> bool:
        """In `if (A), B`, whether B is more of the condition. Brackets and loops are passed over, and so are atoms."""
        brackets, loops, previous = 0, 0, "COMMA"
        for token in scan(self.source, comma.end):
            kind = _plain_type(token)
            brackets += (kind in CLOSERS) - (kind in CLOSERS.values())
            if kind == "STOP" or brackets < 0:
                return False
            is_operand = previous in _INFIXES or previous in ("DOT", "DOLLAR")
            word = token.value if token.type == "NAME" and brackets == 0 and not is_operand else ""
            if word in ("foreach", "while"):
                loops += 1
            elif word == "end" and loops:
                loops -= 1
            elif word == "if" or word in _BLOCK_PARTS:
                return word == "then"
            previous = "ATOM" if is_operand else kind
        return False

    def _missing_ends(self, stop: Token) -> list[Token]:
        unclosed = takewhile(lambda block: block.type in BLOCKS_WITH_END, reversed(self.open))
        return [_like(stop, "END", ".") for _ in unclosed]

    def _ends_block_part(self, following: Token | None) -> bool:
        """A comma just before `else`, `end`, a call's `)` or an action rule's `=>` is allowed, and dropped."""
        if _plain_type(following) == "NECK":
            return self.previous is not None and self.previous.type == "RBRACE"
        if _plain_type(following) == "RPAREN" and self.open:
            return bool(self.open[-1].heads == "ATOM")
        is_part = following is not None and following.type == "NAME" and following.value in _BLOCK_PARTS
        return is_part and self._innermost in BLOCKS_WITH_END

    def _keyword(self, token: Token, following: Token | None) -> str:
        word = token.value
        if self.previous is not None and (
            self.previous.type == "DOT" or (self.previous.type, word) == ("DOLLAR", "if")
        ):
            return "ATOM"
        if self._in_heading and not self.open:
            bare = word in ("table", "index") and _plain_type(following) == "LPAREN"
            is_named = _plain_type(following) in ("ATOM", "STRING")
            return str(word.upper()) if word in _DIRECTIVES and (bare or is_named) else "ATOM"
        if self._after_operand:
            if word == "while" and self._innermost == "DO":
                return "DO_WHILE"
            return str(word.upper()) if word in _BLOCK_PARTS else ""
        if word in _BLOCK_STARTS and self._names_structure(token, following):
            return "ATOM"
        if word in ("foreach", "while"):
            return str(word.upper()) if _plain_type(following) == "LPAREN" else ""
        if word in ("if", "do"):
            return str(word.upper()) if _starts_operand(following) else ""
        at_block_start = self.previous is not None and self.previous.type in ("THEN", "ELSE", "RPAREN")
        return str(word.upper()) if word in _BLOCK_PARTS and at_block_start else ""

    def _names_structure(self, word: Token, following: Token | None) -> bool:
        """Inside a term, `if(A, B)` is a structure unless the rest of a block follows before that term ends."""
        previous = "" if self.previous is None else self.previous.type
        is_in_term = self._innermost in CLOSERS or previous in _INFIXES or previous == "DOLLAR"
        if not is_in_term or _plain_type(following) != "LPAREN":
            return False
        depth, rest_of_block = 0, {"while"} if word.value == "do" else _BLOCK_PARTS
        for token in scan(self.source, word.end):
            kind = _plain_type(token)
            depth += (kind in CLOSERS) - (kind in CLOSERS.values())
            if depth < 0 or kind == "STOP":
                break
            if depth == 0 and token.type == "NAME" and token.value in rest_of_block:
                return False
        return True

    def _operator(self, token: Token, following: Token | None) -> str:
        kind = _plain_type(token)
        if self._after_operand:
            if kind == "DOLLAR" or (kind == "AT" and not _starts_operand(following)):
                return kind + "_END"
            return kind
        if kind in CLOSERS or kind in _TERM_ENDS:
            return kind
        # An operator with nothing to work on is an atom: `[*, <]`, `div(A, B)`.
        if _plain_type(following) in _TERM_ENDS or (following is not None and following.value == "then"):
            return "ATOM"
        if kind == "HORN_NECK" and _plain_type(following) == "LPAREN" and self.open:
            return "ATOM"
        if kind in _PUNCTUATION or kind == "DOLLAR":
            return kind
        if kind in _PREFIXES:
            if _plain_type(following) == "LPAREN" and self._cannot_be_prefix(kind):
                return "ATOM"
            return kind if _starts_operand(following) else "ATOM"
        is_alone = not _starts_operand(following) or _plain_type(following) == "LPAREN"
        return "ATOM" if is_alone or token.type == "NAME" else kind

    def _cannot_be_prefix(self, kind: str) -> bool:
        """In a rule's head, and in `X #= #~(A) + B`, a prefix operator is the name of a structure."""
        if self._in_heading and not self.open:
            return True
        return kind == "CONSTRAINT_NOT" and self.previous is not None and self.previous.type in _TIGHTER_THAN_NEGATION

    def _track(self, token: Token) -> None:
        kind = token.type
        self._after_operand = kind in _OPERAND_ENDS
        if kind in CLOSERS or kind in BLOCKS_WITH_END or kind == "DO":
            token.heads = self.previous.type if self.previous is not None else ""
            self.open.append(token)
            if len(self.open) > self.max_nesting:
                place = Place(self.source, token.lexpos)
                raise SourceError(place, f"nested more than {self.max_nesting:,} deep", "raise --max-nesting")
        elif kind == CLOSERS.get(self._innermost):
            heads = self.open.pop().heads
            if kind == "RPAREN" and heads in (*BLOCKS_WITH_END, "ELSEIF"):
                self._closed_header = heads.removeprefix("ELSE")
        elif kind == "END" and self.open:
            self.closed_blocks.append((self.open.pop(), token))
        elif kind == "DO_WHILE":
            self.open.pop()
        elif kind == "STOP":
            self._in_heading = self._is_program
        elif kind == "ATOM" and not self.open:
            self._in_heading = False
        self.previous = token


def _like(token: Token, kind: str, value: str) -> Token:
    made = copy(token)
    made.type, made.value = kind, value
    return made
