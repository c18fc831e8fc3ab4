"""Whatever a program does wrong, it gets a Picat error or fails: no fault of picatpy's own, and no hang."""

import random
import re

import pytest

from picatpy.builtins import LIBRARY
from picatpy.interpreter.program.loader import Loader
from tests.support import ROOT
from tests.support.share import share

EXAMPLES = sorted((ROOT / "examples").glob("*.pi"))
TOKEN = re.compile(r'"[^"\n]*"|\w+|[^\w\s]+?|\s+')
INSERTIONS = [*"()[]{},.;|$'\"@_0", "end", "if", ":=", "=>", "..", "-1", "not", "[]", "!", "foreach", "2.5"]
LIMITS = ["--max-depth", 2_000, "--max-term-size", 50_000, "--threads", 1]


def mutated(text, rng):
    tokens = TOKEN.findall(re.sub(r"%.*", "", text))
    places = [index for index, token in enumerate(tokens) if not token.isspace()]
    at, other = rng.choice(places), tokens[rng.choice(places)]
    alike = rng.choice(
        [tokens[i] for i in places if tokens[i][0].isupper() == tokens[at][0].isupper() and tokens[i][0].isalnum()]
    )
    tokens[at] = rng.choice(["", other, alike, alike, rng.choice(INSERTIONS), f"{tokens[at]} {rng.choice(INSERTIONS)}"])
    return "".join(tokens)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_mutated_examples(run, example):
    rng = random.Random(example.name)
    for _ in range(share(30)):
        text = mutated(example.read_text(encoding="utf-8"), rng)
        for options in (["--check"], ["--time-limit", 1, *LIMITS]):
            status, _, err = run(text, *options)
            assert status in (0, 1), text
            assert "internal error" not in err, text
            assert status == 0 or "error: " in err, text


VALUES = [
    *["_", "a", "[]", "{}", "0", "-1", "2", "1.5", "10**30", "1.0e308*10", '"ab"', "'\\u0'", "[1,2]", "[a|_]", "[a|b]"],
    *["{1,2}", "[[1],[2,3]]", "{{1,_}}", "[{1,2}]", "$f(x)", "(1,2)", "[1=2]", "new_map([k=1])", "new_min_heap([1])"],
    *["[_,_]", "[1.5]", "stdin", "fail", "$[1-2]", "#="],
]
# These end the program, never end by themselves, or reach outside the test's folder.
LEFT_OUT = {"halt", "exit", "repeat", "command", "cd", "chdir", "system"}


def public_keys(name):
    loader = Loader(LIBRARY, [])
    members = loader.members(loader.standard(name))
    return sorted(
        key
        for key, member in members.items()
        if not member.is_private and key[0] not in LEFT_OUT and key[0][0] != "$" and key[1] < 7
    )


@pytest.mark.parametrize("module", [name for name in LIBRARY if name not in ("mip", "smt")])
def test_every_builtin_with_wrong_arguments(run, module):
    rng, rules = random.Random(module), []
    for name, arity, is_function in public_keys(module):
        quoted = "bp." * (module == "bp") + "'" + name.replace("\\", "\\\\") + "'"
        for _ in range(min(len(VALUES), 1 + 20 * arity)):
            values = [rng.choice(VALUES) for _ in range(arity)]
            call = f"{quoted}({', '.join(f'A{i}' for i in range(arity))})"
            goals = [f"A{i} = ({value})" for i, value in enumerate(values)] + ["_ = " * is_function + call]
            rules.append(f"try({len(rules)}) => {', '.join(goals)}.")
    main = f"""main => foreach (I in 0..{len(rules) - 1})
        Ball = _, (time_out(catch(once try(I), Ball, true), 60000, Result) -> true ; Result = failed),
        if Result == time_out ; Ball = $error(Kind, _), Kind == internal_error then println(stderr, [I, Ball]) end
    end."""
    status, _, err = run("\n".join([f"import {module}.", *rules, main]), *LIMITS)
    assert [f"{rules[int(number)]} {rest}" for number, rest in re.findall(r"^\[(\d+),(.*)", err, re.MULTILINE)] == []
    assert status == 0, err
