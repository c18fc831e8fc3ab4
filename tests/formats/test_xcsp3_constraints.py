"""Every XCSP3 constraint and objective against brute force, through the reader."""

import operator
import re
from itertools import groupby, pairwise, product
from math import prod
from unittest import mock

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from picatpy.formats.xcsp3 import tabulation
from picatpy.formats.xcsp3.constraints import CONSTRAINTS
from tests.support.share import share


def xml(**parts):
    """Elements from keywords; a trailing `_` or digit lets a tag come twice."""
    return "".join(f"<{tag.rstrip('_12')}> {text} </{tag.rstrip('_12')}>" for tag, text in parts.items())


def different(values):
    return len(set(values)) == len(values)


def cycle_length(targets, base=0):
    """0 unless those that do not follow themselves form one cycle."""
    moving = {i: j for i, j in enumerate(targets, base) if i != j}
    vertex, seen = next(iter(moving), None), []
    while vertex in moving and vertex not in seen:
        seen.append(vertex)
        vertex = moving[vertex]
    return len(seen) if seen and len(seen) == len(moving) and vertex == seen[0] else 0


def peak(starts, lengths, heights):
    return max(sum(h for s, n, h in zip(starts, lengths, heights, strict=True) if s <= t < s + n) for t in starts)


def loads(bins, sizes, numbers):
    return [sum(size for x, size in zip(bins, sizes, strict=True) if x == number) for number in numbers]


def runs(x):
    return [(value, len(list(run))) for value, run in groupby(x)]


def precedes(chain, x):
    return all(a in x[:i] for a, b in pairwise(chain) for i, value in enumerate(x) if value == b)


ALL, THREE, SQUARE = "x[]", "x[0..2]", "(x[0],x[1])(x[2],x[3])"
HALVES = xml(list1="x[0..1]", list2="x[2..3]")
BINS = xml(list=ALL, sizes="1 2 2 3")

# An element's opening, its content, and what it means for the four variables.
CASES = [
    ("intension", xml(function="eq( add(x[0], x[1]), x[2] )"), lambda x: x[0] + x[1] == x[2]),
    ("intension", "or(gt(dist(x[0],x[1]),2),ge(1,abs(x[2])))", lambda x: abs(x[0] - x[1]) > 2 or abs(x[2]) <= 1),
    ("intension", "xor(lt(dist(x[0],x[1]),2),le(1,abs(x[2])))", lambda x: (abs(x[0] - x[1]) < 2) != (x[2] != 0)),
    ("extension", xml(list=THREE, supports="(0,*,1)(2,2,*) (1,0,9)"), lambda x: x[:3:2] == (0, 1) or x[:2] == (2, 2)),
    ("extension", xml(list=THREE, conflicts="(0,*,1)(2,2,2)"), lambda x: x[:3:2] != (0, 1) and x[:3] != (2, 2, 2)),
    ("extension", xml(list="x[1]", supports="-1 1..2"), lambda x: x[1] in (-1, 1, 2)),
    ("extension", xml(list="x[1]", conflicts="0 2"), lambda x: x[1] not in (0, 2)),
    ("extension", xml(list=THREE, supports=""), lambda x: False),
    ("extension", xml(list=THREE, conflicts=""), lambda x: True),
    (
        "regular",
        xml(list=ALL, transitions="(a,0,a)(a,1,a)(a,1,b)(b,-1,c)(b,2,c)", start="a", final="c"),
        lambda x: {*x[:2]} <= {0, 1} and x[2] == 1 and x[3] in (-1, 2),
    ),
    (
        "mdd",
        xml(list=THREE, transitions="(r,0,a)(r,2,b)(a,1,c)(b,1,c)(b,0,d)(c,2,t)(d,0,t)"),
        lambda x: x[:3] in [(0, 1, 2), (2, 1, 2), (2, 0, 0)],
    ),
    (
        "stretch",
        xml(list=ALL, values="0 1 2", widths="1..2 2..3 1..1", patterns="(0,1)(1,2)(2,0)(1,0)"),
        lambda x: (
            all(run in [(0, 1), (0, 2), (1, 2), (1, 3), (2, 1)] for run in runs(x))
            and not {(0, 2), (2, 1)} & set(pairwise(x))
        ),
    ),
    ("allDifferent", ALL, different),
    ("allDifferent", "add(x[0],1) x[1] dist(x[2],x[3])", lambda x: different([x[0] + 1, x[1], abs(x[2] - x[3])])),
    ("allDifferent", xml(list=ALL, except_="1"), lambda x: different([v for v in x if v != 1])),
    ("allDifferent", xml(list=ALL, except_="0 2"), lambda x: different([v for v in x if v not in (0, 2)])),
    ("allDifferent", HALVES, lambda x: x[:2] != x[2:]),
    ("allDifferent", HALVES + xml(except_="(1,1)"), lambda x: x[:2] != x[2:] or x[:2] == (1, 1)),
    ("allDifferent", xml(matrix=SQUARE), lambda x: x[0] != x[1] != x[3] != x[2] != x[0]),
    ("allEqual", THREE, lambda x: len({*x[:3]}) == 1),
    ("allEqual", xml(list=ALL, except_="0"), lambda x: len({*x} - {0}) <= 1),
    ("ordered", xml(list=THREE, operator="gt"), lambda x: x[0] > x[1] > x[2]),
    ("ordered", xml(list=THREE, lengths="1 x[3]", operator="le"), lambda x: x[0] < x[1] <= x[2] - x[3]),
    ("lex", HALVES + xml(operator="lt"), lambda x: x[:2] < x[2:]),
    ("lex", xml(list1="x[0..1]", list2="1 2", operator="ge"), lambda x: x[:2] >= (1, 2)),
    ("lex", xml(matrix=SQUARE, operator="le"), lambda x: x[:2] <= x[2:] and x[::2] <= x[1::2]),
    ("precedence", xml(list=ALL, values="2 0 1"), lambda x: precedes([2, 0, 1], x)),
    ("precedence", xml(list=ALL) + '<values covered="true">1 0</values>', lambda x: precedes([1, 0], x) and 0 in x),
    ("clause", "eq(x[0],1) not(lt(x[1],x[2]))", lambda x: x[0] == 1 or x[1] >= x[2]),
    ("instantiation", xml(list=THREE, values="1x2 2"), lambda x: x[:3] == (1, 1, 2)),
    ("sum", xml(list=ALL, condition="(in,2..4)"), lambda x: 2 <= sum(x) <= 4),
    ("sum", xml(list=ALL, condition="(notin,{1,3})"), lambda x: sum(x) not in (1, 3)),
    ("sum", xml(list=THREE, coeffs="2 -1 3", condition="(gt,x[3])"), lambda x: 2 * x[0] - x[1] + 3 * x[2] > x[3]),
    ("sum", xml(list="x[0..1]", coeffs="x[2..3]", condition="(ne,2)"), lambda x: x[0] * x[2] + x[1] * x[3] != 2),
    ("count", xml(list=THREE, values="0 2", condition="(eq,x[3])"), lambda x: sum(v in (0, 2) for v in x[:3]) == x[3]),
    ("count", xml(list="x[0..1]", values="x[2..3]", condition="(lt,2)"), lambda x: not {*x[:2]} <= {*x[2:]}),
    ("nValues", xml(list=THREE, condition="(eq,x[3])"), lambda x: len({*x[:3]}) == x[3]),
    ("nValues", xml(list=ALL, except_="0 7", condition="(le,1)"), lambda x: len({*x} - {0}) <= 1),
    ("cardinality", xml(list=THREE, values="0 1", occurs="1 x[3]"), lambda x: [*map(x[:3].count, (0, 1))] == [1, x[3]]),
    ("cardinality", xml(list=THREE, values="x[3]", occurs="2..3"), lambda x: x[:3].count(x[3]) >= 2),
    (
        "cardinality",
        xml(list=ALL) + '<values closed="true">1 2</values>' + xml(occurs="1..2 0..3"),
        lambda x: {*x} <= {1, 2} and x.count(1) in (1, 2),
    ),
    ("minimum", xml(list=THREE, condition="(eq,x[3])"), lambda x: min(x[:3]) == x[3]),
    ("maximum", xml(list=THREE, condition="(ne,2)"), lambda x: max(x[:3]) != 2),
    ("maximum", xml(list=THREE) + '<index rank="first">x[3]</index>', lambda x: x.index(max(x[:3])) == x[3]),
    ("minimumArg", xml(list=THREE, condition="(eq,x[3])"), lambda x: (x[3], min(x[:3])) in enumerate(x[:3])),
    ('maximumArg rank="last"', xml(list=ALL, condition="(le,1)"), lambda x: max(x[:2]) > max(x[2:])),
    ("element", xml(list=THREE, value="x[3]"), lambda x: x[3] in x[:3]),
    ("element", xml(list="2 0 1", index="x[0]", value="x[1]"), lambda x: x[:2] in enumerate([2, 0, 1])),
    ("element", xml(list=THREE, index="x[3]", condition="(gt,1)"), lambda x: 0 <= x[3] < 3 and x[x[3]] > 1),
    (
        "element",
        '<list startIndex="1">x[0..1]</list>' + xml(index="x[2]", value="x[3]"),
        lambda x: x[2:] in enumerate(x[:2], 1),
    ),
    (
        "element",
        '<matrix startRowIndex="1">(1,2,0)(0,x[3],1)</matrix>' + xml(index="x[0] x[1]", value="x[2]"),
        lambda x: x[0] in (1, 2) and x[1:3] in enumerate([(1, 2, 0), (0, x[3], 1)][x[0] - 1]),
    ),
    ("channel", ALL, lambda x: all(0 <= j < 4 and x[j] == i for i, j in enumerate(x))),
    (
        "channel",
        xml(list="x[0..1]") + '<list startIndex="1">x[2..3]</list>',
        lambda x: x in [(1, 2, 0, 1), (2, 1, 1, 0)],
    ),
    ("channel", xml(list1="x[0]", list2="x[1..3]"), lambda x: (x[0], 0) in enumerate(x[1:])),
    ("channel", xml(list=THREE, value="x[3]"), lambda x: [i for i in range(3) if x[i] == 1] == [x[3]]),
    (
        "noOverlap",
        xml(origins="x[0..1]", lengths="2 abs(x[2])"),
        lambda x: x[2] == 0 or x[0] + 2 <= x[1] or x[1] + abs(x[2]) <= x[0],
    ),
    ('noOverlap zeroIgnored="false"', xml(origins="x[0..1]", lengths="2 0"), lambda x: x[1] != x[0] + 1),
    ("noOverlap", xml(origins=SQUARE, lengths="(2,1)(1,2)"), lambda x: not (0 <= x[2] - x[0] < 2 > x[1] - x[3] >= 0)),
    ("noOverlap", xml(origins=SQUARE, lengths="(3,3)(0,1)"), lambda x: True),
    (
        "cumulative",
        xml(origins=THREE, lengths="2 1 2", heights="1 2 2", condition="(le,x[3])"),
        lambda x: peak(x[:3], [2, 1, 2], [1, 2, 2]) <= x[3],
    ),
    (
        "cumulative",
        xml(origins="x[0..1]", lengths="1 2", ends="x[2..3]", heights="1 1", condition="(lt,2)"),
        lambda x: x[2:] == (x[0] + 1, x[1] + 2) and peak(x[:2], [1, 2], [1, 1]) < 2,
    ),
    ("binPacking", BINS + xml(condition="(le,3)"), lambda x: max(loads(x, [1, 2, 2, 3], x)) <= 3),
    ("binPacking", BINS + xml(condition="(ge,3)"), lambda x: min(loads(x, [1, 2, 2, 3], x)) >= 3),
    ("binPacking", BINS + xml(limits="3 5"), lambda x: loads(x, [1, 2, 2, 3], [0, 1]) == [3, 5]),
    ("binPacking", BINS + xml(loads="3 1 4"), lambda x: loads(x, [1, 2, 2, 3], [0, 1, 2]) == [3, 1, 4]),
    ("binPacking", BINS + xml(conditions="(eq,4)(ge,1)"), lambda x: loads(x, [1, 2, 2, 3], [0, 1]) == [4, 4]),
    (
        "knapsack",
        xml(list="x[0..1]", weights="2 3", condition1="(le,6)", profits="1 2", condition2="(ge,x[2])"),
        lambda x: 2 * x[0] + 3 * x[1] <= 6 and x[0] + 2 * x[1] >= x[2],
    ),
    ("circuit", ALL, cycle_length),
    ("circuit", xml(list=THREE, size="x[3]"), lambda x: 0 < cycle_length(x[:3]) == x[3]),
    ("circuit", '<list startIndex="1">x[0..2]</list>', lambda x: cycle_length(x[:3], 1)),
    (
        "flow",
        xml(list=THREE, balance="2 0 -2", arcs="(0,1)(1,2)(0,2)", weights="1 1 1", condition="(eq,x[3])"),
        lambda x: x[0] == x[1] == 2 - x[2] and sum(x[:3]) == x[3],
    ),
    ("group", xml(intension="lt(%0,%1)", args1="x[0] x[1]", args2="1 x[2]"), lambda x: x[0] < x[1] and x[2] > 1),
    (
        "group",
        xml(intension="eq(mod(%0,2),div(%1,%2))", args="x[0..1] 2", args1="x[2] x[2] 2", args2="x[3] x[0] 1"),
        lambda x: all(a - 2 * int(a / 2) == int(b / c) for a, b, c in [(*x[:2], 2), (x[2], x[2], 2), (x[3], x[0], 1)]),
    ),
    ("group", xml(intension="eq(%0,add(%...))", args="x[]"), lambda x: x[0] == sum(x[1:])),
    (
        "group",
        xml(sum=xml(list="%...", condition="(eq,%0)"), args="2 x[1..2] neg(x[0])"),
        lambda x: x[1] + x[2] - x[0] == 2,
    ),
    ("block", xml(block=xml(allEqual="x[0..1]"), allEqual="x[2..3]"), lambda x: x[::2] == x[1::2]),
    ("slide", xml(list=ALL, intension="le(%0,%1)"), lambda x: list(x) == sorted(x)),
    ('slide circular="true"', xml(list=THREE, intension="ne(%0,%1)"), lambda x: different(x[:3])),
    ("slide", '<list offset="2">x[]</list>' + xml(intension="lt(%0,%1)"), lambda x: x[0] < x[1] and x[2] < x[3]),
    (
        "slide",
        '<list collect="3">x[]</list>' + xml(allDifferent="%..."),
        lambda x: different(x[:3]) and different(x[1:]),
    ),
    ("slide", HALVES + xml(intension="lt(%0,%1)"), lambda x: x[0] < x[2] and x[1] < x[3]),
    ("intension", "or(and(x[0],x[1]),not(x[2]))", lambda x: bool((x[0] and x[1]) or not x[2])),
    ("allDifferent", xml(matrix="(x[0..1])(x[2] x[3])"), lambda x: x[0] not in x[1:3] and x[3] not in x[1:3]),
    ("allEqual", HALVES, lambda x: x[:2] == x[2:]),
    ("allEqual", HALVES + xml(except_="(0x2)"), lambda x: x[:2] == x[2:] or (0, 0) in (x[:2], x[2:])),
    (
        "lex",
        xml(matrix="(x[0],add(x[1],1))(2x2)", operator="le"),
        lambda x: (x[0] < 2 and x[0] <= x[1] + 1) or (x[0] == 2 == x[1] + 1),
    ),
    ("extension", xml(list=THREE, supports="(0x2,1)(2,*x2)"), lambda x: x[:3] == (0, 0, 1) or x[0] == 2),
    (
        "regular",
        xml(list=THREE, transitions="(a,{0,-1},a)(a,2..3,b)", start="a", final="b"),
        lambda x: max(x[:2]) <= 0 and x[2] >= 2,
    ),
    ('circuit startIndex="1"', THREE, lambda x: cycle_length(x[:3], 1) > 0),
    ('instantiation type="optimum" cost="3"', xml(list=ALL, values="1 *x2 0"), lambda x: x[::3] == (1, 0)),
    (
        "cumulative",
        xml(origins=THREE, lengths="2 1 1", heights="2 -1 x[3]", condition="(in,0..2)"),
        lambda x: all(0 <= 2 * (x[0] <= t < x[0] + 2) - (t == x[1]) + x[3] * (t == x[2]) <= 2 for t in range(-1, 6)),
    ),
    (
        "block",
        f'<extension>{xml(list="x[0..1]")}<supports id="t">(0,1)(2,2)</supports></extension>'
        f'<extension>{xml(list="x[2..3]")}<conflicts as="t"/></extension>',
        lambda x: x[:2] in [(0, 1), (2, 2)] and x[2:] not in [(0, 1), (2, 2)],
    ),
    (
        "group",
        '<intension reifiedBy="%0">lt(%1,2)</intension>' + xml(args1="x[0] x[1]", args2="x[2] x[3]"),
        lambda x: (x[0] != 0) == (x[1] < 2) and (x[2] != 0) == (x[3] < 2),
    ),
]

OBJECTIVES = [
    ("", "sub(mul(x[0],x[1]),x[2])", lambda x: x[0] * x[1] - x[2]),
    ("", "x[1]", lambda x: x[1]),
    ('type="sum"', xml(list=THREE, coeffs="2 -3 1"), lambda x: 2 * x[0] - 3 * x[1] + x[2]),
    ('type="sum"', "eq(x[0],x[1]) x[2]", lambda x: (x[0] == x[1]) + x[2]),
    ('type="product"', THREE, lambda x: prod(x[:3])),
    ('type="minimum"', ALL, min),
    ('type="maximum"', xml(list="x[0..1]", coeffs="-2 1"), lambda x: max(-2 * x[0], x[1])),
    ('type="nValues"', ALL, lambda x: len(set(x))),
    ('type="lex"', ALL, lambda x: x),
]

SOLVERS = [(), ("--labeling", "off"), ("--encoding", "log")]
DOMAINS = st.lists(st.sets(st.integers(-1, 3), min_size=1).map(sorted), min_size=4, max_size=4)
WHOLE = [[-1, 0, 1, 2, 3]] * 4
quickly = settings(suppress_health_check=list(HealthCheck), max_examples=share(3))


def instance(domains, constraints, objective=""):
    cells = "".join(f'<domain for="x[{i}]">{" ".join(map(str, each))}</domain>' for i, each in enumerate(domains))
    parts = xml(variables=f'<array id="x" size="[4]">{cells}</array>', constraints=constraints)
    if objective:
        return f'<instance format="XCSP3" type="COP">{parts}{xml(objectives=objective)}</instance>'
    return f'<instance format="XCSP3" type="CSP">{parts}</instance>'


def check(solve, domains, constraint, holds, options):
    said = solve("model.xml", instance(domains, constraint), "-a", *options)
    expected = [row for row in product(*domains) if holds(row)]
    assert (said.err, sorted(said.rows)) == ("", expected), constraint
    assert ("s SATISFIABLE" if expected else "s UNSATISFIABLE") in said.out.splitlines()


def test_each_constraint_has_a_case_here():
    assert {opening.split()[0] for opening, _, _ in CASES} == {*CONSTRAINTS, "group", "block", "slide"}


@pytest.mark.parametrize(("opening", "content", "holds"), CASES, ids=[case[0] for case in CASES])
def test_constraint(solve, opening, content, holds):
    constraint = f"<{opening}>{content}</{opening.split()[0]}>"
    for options in SOLVERS[:2]:
        check(solve, WHOLE, constraint, holds, options)

    @quickly
    @given(DOMAINS, st.sampled_from(SOLVERS))
    def on_random_domains(domains, options):
        check(solve, domains, constraint, holds, options)

    on_random_domains()


LINKS = {"reifiedBy": operator.eq, "hreifiedFrom": operator.le, "hreifiedTo": operator.ge}
REIFIABLE = [case for case in CASES if case[0] not in ("group", "block")]


@pytest.mark.parametrize(("opening", "content", "holds"), REIFIABLE, ids=[case[0] for case in REIFIABLE])
def test_reified_constraint(solve, opening, content, holds):
    tag, domains = opening.split()[0], [[0, 1, 3], [-1, 1, 2], [0, 1, 2], [0, 2, 3]]
    for link, is_linked in LINKS.items():
        text = instance(domains, f'<{opening} {link}="b">{content}</{tag}>')
        said = solve("model.xml", text.replace("</variables>", '<var id="b">0 1</var></variables>'), "-a")
        if tag == "circuit" and link != "hreifiedFrom":
            assert "a reified <circuit> is not supported" in said.err
        else:
            expected = [row for row in product(*domains, [0, 1]) if is_linked(row[-1], bool(holds(row[:-1])))]
            assert (said.err, sorted(said.rows)) == ("", expected), link


def test_bins_with_wide_numbers_cost_no_more(solve):
    text = instance([["1..1000000000"]] * 4, xml(binPacking=BINS + xml(condition="(le,3)")), xml(minimize="x[3]"))
    [row] = solve("model.xml", text).rows
    assert row[3] == 1 and max(loads(row, [1, 2, 2, 3], row)) <= 3


def test_precedence_without_values_takes_all_in_order(solve):
    check(solve, WHOLE, xml(precedence=ALL), lambda x: precedes(range(-1, 4), x), ())


@pytest.mark.parametrize(("kind", "content", "cost"), OBJECTIVES)
@settings(quickly, max_examples=share(6))
@given(domains=DOMAINS, best=st.sampled_from([min, max]), options=st.sampled_from(SOLVERS))
def test_objective(solve, kind, content, cost, domains, best, options):
    objective = f"<{best.__name__}imize {kind}>{content}</{best.__name__}imize>"
    said = solve("model.xml", instance(domains, xml(intension="le(add(x[0],x[1]),add(x[3],7))"), objective), *options)
    optimum = best(map(cost, product(*domains)))
    assert "s OPTIMUM FOUND" in said.out and [cost(row) for row in said.rows] == [optimum]
    assert re.findall(r"(?m)^o (.*)", said.out)[-1].split() == re.findall(r"-?\d+", str(optimum))


def power(x, y):
    if y < 0:
        return int(1 / x**-y)
    if abs(x) > 1 and (y > 64 or abs(x**y) > 2**64):
        raise OverflowError
    return x**y


FUNCTIONS = {
    "neg": (1, operator.neg),
    "abs": (1, abs),
    "sqr": (1, lambda x: x * x),
    "add": (3, lambda *x: sum(x)),
    "sub": (2, operator.sub),
    "mul": (3, lambda *x: prod(x)),
    "min": (3, min),
    "max": (2, max),
    "dist": (2, lambda x, y: abs(x - y)),
    "div": (2, lambda x, y: int(x / y)),
    "mod": (2, lambda x, y: x - y * int(x / y)),
    "pow": (2, power),
}
COMPARISONS = [
    *[(name, 2, getattr(operator, name)) for name in ("lt", "le", "gt", "ge", "eq", "ne")],
    ("eq", 3, lambda *x: len(set(x)) == 1),
    ("ne", 3, lambda *x: different(x)),
]
CONNECTIVES = {
    "not": (1, operator.not_),
    "and": (2, operator.and_),
    "or": (3, lambda *x: any(x)),
    "xor": (3, lambda *x: sum(x) % 2),
    "iff": (3, lambda *x: len(set(x)) == 1),
    "imp": (2, operator.le),
}


def call(name, function, parts):
    return f"{name}({','.join(text for text, _ in parts)})", lambda x: function(*[value(x) for _, value in parts])


def number(random, depth):
    """An expression's text, and its value as a function, which raises an error where it is undefined."""
    if depth == 0 or random.random() < 0.3:
        i = random.randrange(-2, 4)
        return (f"x[{i}]", lambda x: x[i]) if i >= 0 else (str(3 * i + 5), lambda x: 3 * i + 5)
    name = random.choice([*FUNCTIONS, "if", "condition"])
    if name == "condition":
        return formula(random, depth - 1)
    if name == "if":
        (a, test), (b, then), (c, otherwise) = formula(random, 0), number(random, depth - 1), number(random, depth - 1)
        return f"if({a},{b},{c})", lambda x: then(x) if test(x) else otherwise(x)
    count, function = FUNCTIONS[name]
    return call(name, function, [number(random, depth - 1) for _ in range(count)])


def formula(random, depth):
    if depth and random.random() < 0.5:
        name, (count, function) = random.choice(list(CONNECTIVES.items()))
        return call(name, function, [formula(random, depth - 1) for _ in range(count)])
    if random.random() < 0.15:
        members = call("set", lambda *x: x, [number(random, 0) for _ in range(random.randrange(3))])
        name = random.choice(["in", "notin"])
        text, value = call(name, lambda x, s: (x in s) == (name == "in"), [number(random, depth), members])
    else:
        name, count, function = random.choice(COMPARISONS)
        text, value = call(name, function, [number(random, depth) for _ in range(count)])

    def holds(x):
        try:
            return bool(value(x))
        except ArithmeticError:
            return False

    return text, holds


@settings(quickly, max_examples=share(150))
@given(domains=DOMAINS, random=st.randoms(use_true_random=True), options=st.sampled_from(SOLVERS))
def test_random_expression(solve, domains, random, options):
    text, holds = formula(random, 2)
    check(solve, domains, xml(intension=text), holds, options)
    if "div" in text or "mod" in text:
        with mock.patch.object(tabulation, "_MOST_TUPLES", 0):
            check(solve, domains, xml(intension=text), holds, options)


@pytest.mark.parametrize("options", SOLVERS[:2])
def test_a_power_past_64_bits_has_its_value(solve, options):
    domains = [[-3, 1, 2], [2, 64, 65], [0], [0]]
    check(solve, domains, xml(intension="not(gt(pow(x[0],x[1]),1))"), lambda x: x[0] ** x[1] <= 1, options)
