"""Random text for the parser and for `parse_term`. Each must give a tree or a syntax error, and nothing else.

python -m tests.support.parser_fuzz FIRST_SEED SECONDS
"""

import random
import re
import sys
import time
from contextlib import suppress
from itertools import count

from picatpy.builtins.parsing import term_from_text
from picatpy.reports.errors import source_report
from picatpy.reports.render import render
from picatpy.syntax.context import KEYWORDS
from picatpy.syntax.lexer import OPERATORS
from picatpy.syntax.parser import parse_program
from picatpy.syntax.source import Source, SourceError
from picatpy.terms.errors import PicatError
from picatpy.terms.printing import write_text
from tests.support import ROOT

WORDS = [*OPERATORS, *sorted(KEYWORDS), *"()[]{},," * 4, "X", "_", "a", "f(", "f()", "1", "2.5", '"s"', "'q'", ". "]
ODDITIES = [
    *"'\"\\%\0\r\n\x1a\ufeffé²٣",
    "0'",
    "0'\\",
    "0'\\\n",
    "0x",
    "1_",
    "1.0e999",
    "/*",
    "*/",
    "'\\u",
    "\\x1\\",
    "'{}'(",
    "'.'(",
]
SAMPLES = [
    re.findall(r"\w+|\s+|.", rule)
    for path in sorted((ROOT / "examples").glob("*.pi"))
    for rule in re.split(r"(?<=\.)\n", re.sub(r"(?m)^%.*", "", path.read_text()))
    if rule.strip()
]


def _word(rng):
    return rng.choice(ODDITIES if rng.random() < 0.1 else WORDS)


def _term(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["X", "a", "1", "[]", "f()", '"s"', _word(rng)])
    shapes = ["(@)", "[@,@|@]", "{@}", "f(@,@)", "X[@]", "@.g(@)", "[@:@]", "$@", "- @", f"@ {_word(rng)} @", "@,@"]
    shapes += ["if @ then @ else @ end", "if (@), @ end", "foreach (@) @ end", "do @ while (@)", "while (@) @ end"]
    return re.sub("@", lambda _: _term(rng, depth - 1), rng.choice(shapes))


def text_for(seed):
    rng = random.Random(seed)
    if seed % 3 == 0:
        return rng.choice([" ", ""]).join(_word(rng) for _ in range(rng.randint(0, 12)))
    if seed % 3 == 1:
        return _term(rng, 3)
    tokens = list(rng.choice(SAMPLES))
    for _ in range(rng.randint(1, 3)):
        tokens[rng.randrange(len(tokens))] = rng.choice(["", _word(rng), rng.choice(tokens)])
    return "".join(tokens)


def is_term(text):
    """It raises if anything but a syntax error comes of the text."""
    for program in text, f"main => {text}.":
        try:
            parse_program(Source("fuzz.pi", program))
        except SourceError as problem:
            render(source_report(problem))
    with suppress(PicatError):
        return write_text(term_from_text(text)[0]) is not None
    return False


if __name__ == "__main__":
    first, end, faults = int(sys.argv[1]), time.monotonic() + float(sys.argv[2]), 0
    for seed in count(first):
        try:
            is_term(text_for(seed))
        except Exception as fault:
            faults += 1
            print(seed, ascii(text_for(seed)), repr(fault), flush=True)
        if time.monotonic() > end:
            break
    print(f"{seed - first + 1} texts, {faults} faults")
    sys.exit(bool(faults))
