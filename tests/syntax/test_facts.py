"""The quick reader of plain facts gives just what the parser gives."""

import random

from picatpy.syntax import context
from picatpy.syntax.parser import parse_program
from picatpy.syntax.source import Source, SourceError
from picatpy.syntax.tree import Rule
from tests.support.share import share

PLAIN = ["1", "-07", "2.50", "-0.5", "a", "b_C1", "'x y'", "'[]'", "''", '"s%t"', '""', "[]", "{}", "9" * 30]
OTHERS = ["X", "1.5e3", "0x1f", "1_0", "- 1", "end", "mod", "'it''s'", '"a\\n"', "1+2", "[a|b]", "f()", "é", "(", "]"]
ENDS = [".\n", ". ", " .\n", ". % f(1).\n"] * 5 + [".", ". .\n", " = 1.\n", " => true.\n", "./**/", ").\n"]


def argument(rng, depth):
    if depth == 0 or rng.random() < 0.7:
        return rng.choice(OTHERS if rng.random() < 0.04 else PLAIN)
    opening, closing = rng.choice([("[", "]"), ("{", "}"), ("g(", ")")] * 9 + [("[", ")"), ("if(", ")")])
    return opening + arguments(rng, depth - 1) + closing


def arguments(rng, depth):
    return rng.choice([",", ", ", " ,\n"]).join(argument(rng, depth) for _ in range(rng.randint(1, 3)))


def outline(text):
    try:
        items = parse_program(Source("f.pi", text))
    except SourceError as problem:
        return str(problem), problem.hint
    rules = [item for item in items if isinstance(item, Rule)]
    nodes = [node for rule in rules for node in rule.walk()]
    return [rule.neck for rule in rules], [(n.kind, repr(n.value), len(n.args), n.place.offset) for n in nodes]


def test_it_agrees_with_the_parser(monkeypatch):
    rng, read, counts = random.Random(0), context.read_facts, []

    def counting(*args):
        facts, end = read(*args)
        counts.append(len(facts))
        return facts, end

    for _ in range(share(1200)):
        names = rng.choices(["p", "edge"] * 8 + ["table", "private p", "not"], k=3)
        text = "".join(f"{name}({arguments(rng, 3)}){rng.choice(ENDS)}" for name in names)
        monkeypatch.setattr(context, "read_facts", counting)
        quick = outline(text)
        monkeypatch.setattr(context, "read_facts", lambda source, start, *_: ([], start))
        assert quick == outline(text), text
    assert sum(counts) > share(1200)
