"""A file that is wrong, too large or beyond us gets a message with its place, and never an answer or a traceback."""

import json
import lzma
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from picatpy.formats import limits
from tests.support.share import share

FLATZINC = """array [1..2] of int: w = [2,-1];
var 1..3: x :: output_var;
var {0,2}: y;
var bool: b :: var_is_introduced;
var set of 1..2: s :: output_var;
array [1..2] of var int: xs :: output_array([1..2]) = [x,y];
constraint int_lin_le_reif(w,[x,y],2,b) :: defines_var(b);
constraint bool_clause([b],[]);
constraint set_in(x,s);
constraint picatpy_regular(xs,1..2,[1,2,0,1],1,{1,2});
constraint picatpy_table_int([y,x],[2,1,0,2]);
solve :: seq_search([int_search(xs,first_fail,indomain_min,complete),warm_start([x],[1])]) maximize x;
"""
JSON = json.dumps(
    {
        "variables": {"x": {"type": "int", "domain": [[1, 3]]}, "b": {"type": "bool", "rhs": True}},
        "arrays": {"xs": {"a": ["x", 2]}},
        "constraints": [{"id": "set_in_reif", "args": ["x", {"set": [[2, 3]]}, "b"]}],
        "output": ["xs"],
        "solve": {"method": "minimize", "objective": "x", "ann": [{"id": "int_search", "args": ["xs", "a", "b"]}]},
    },
    indent=1,
)
XCSP3 = """<instance format="XCSP3" type="COP">
<variables> <array id="x" size="[2][2]"> 0..2 </array> <var id="y"> 1 3 </var> </variables>
<constraints>
<group> <intension> ne(%0,div(y,%1)) </intension> <args> x[0][] </args> </group>
<extension> <list> x[1][] </list> <supports> (0,*)(2,1) </supports> </extension>
<slide> <list offset="1"> x[][0] y </list> <sum> <list> %0 %1 </list> <condition> (in,1..4) </condition> </sum> </slide>
<element> <matrix> x[][] </matrix> <index> x[0][0] x[1][1] </index> <value> 1 </value> </element>
<cumulative> <origins> x[0][] </origins> <lengths> 1x2 </lengths> <heights> y 1 </heights>
<condition> (le,4) </condition> </cumulative>
</constraints>
<objectives> <maximize type="sum"> x[][] </maximize> </objectives>
</instance>
"""
GOOD = {"m.fzn": FLATZINC, "m.json": JSON, "m.xml": XCSP3}


def xcsp3(constraints="", variables='<var id="x"> 0..3 </var>', rest=""):
    parts = f"<variables>{variables}</variables>\n<constraints>{constraints}</constraints>{rest}"
    return f'<instance format="XCSP3" type="CSP">{parts}</instance>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("var 1..3: x;\nconstraint int_eq(x,", "2:21: error: expected a value, but found the end of the file"),
        ("var 1..3: x;\n", "2:1: error: expected a `solve` item"),
        ("var 1..3: x\nsolve satisfy;", "2:1: error: expected `;`, but found `solve`"),
        ("solve satisfy; var bool: b;", "1:16: error: expected nothing after the `solve` item"),
        ("constraint int_eq(x,1);", "1:19: error: `x` is not declared"),
        ("var bool: b;\nvar bool: b;", "2:11: error: `b` is already declared"),
        ("array [1..2] of int: a = [1];", "1:22: error: `a` needs a list of 2 elements"),
        ("var 0.0..1e999: f;", "1:10: error: `1e999` is too large for a float"),
        ("var {0.5,1.5}: f;", "1:14: error: sets of floats are not supported"),
        ("var set of int: s;", "1:17: error: a set variable without bounds is not supported"),
        ("constraint float_sin(1.0,2.0); solve satisfy;", "1:12: error: the constraint `float_sin` is not supported"),
        ("var float: f; constraint float_times(f,f,f); solve satisfy;", "1:26: error: `float_times` is not supported"),
        ("constraint int_eq(1,1.0); solve satisfy;", "1:12: error: argument 2 of `int_eq` must be one integer"),
        ("constraint int_eq(1); solve satisfy;", "1:12: error: `int_eq` takes 2 arguments, not 1"),
        ("constraint int_eq(1,2);\nconstraint bool_eq(1,[]); solve satisfy;", "2:12: error: argument 1 of `bool_eq`"),
        ("constraint int_lin_le([1,2],[3],4); solve satisfy;", "1:12: error: a linear constraint needs lists of one"),
        ("int: n = 9223372036854775808;", "1:10: error: the integer `9223372036854775808` needs more than 64 bits"),
        (
            "var set of 1..9999999999: s :: output_var; solve satisfy;",
            "1:27: error: the model has more than 5,000,000 variables",
        ),
        ("array [1..9999999999] of var bool: a;", "1:21: error: a list or a set has more than 10,000,000 elements"),
        ("solve :: " + "f(" * 5000, "1:212: error: the nesting is more than 100 deep"),
        ("\x1b[2J", "1:1: error: expected a declaration, a constraint or `solve`, but found `\\x1b`"),
        ('{"variables": {\n"x": ', "2:6: error: expecting value"),
        ('{"variables": {"f": {"type": "float", "domain": []}}, "constraints": [], "solve": {}}', "variables.f: "),
        (
            '{"variables": {}, "constraints": [{"args": []}], "solve": {}}',
            "constraints[0]: error: `id` must be a string",
        ),
        ('{"variables": ' + "[" * 100_000, " error: the nesting is more than 100 deep"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_flatzinc(solve, text, message):
    status, out, err = solve("m.fzn", text)
    assert (status, out) == (1, "") and err.startswith(f"m.fzn:{message}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xcsp3()[:-30], "2:1: error: the file ends inside <instance>"),
        (xcsp3("<sum></list>"), "2:21: error: mismatched tag"),
        (xcsp3("<intension>&secret;</intension>"), "2:25: error: undefined entity"),
        (xcsp3("<intension>eq(x,z)</intension>"), "2:14: error: `z` is not declared"),
        (xcsp3("<intension>eq(x,1</intension>"), "2:14: error: the expression `eq(x,1` is not complete"),
        (xcsp3("<sum><list>x</list></sum>"), "2:14: error: <sum> needs a <condition>"),
        (xcsp3("<allEqual>a[2]</allEqual>", '<array id="a" size="[2]">1</array>'), "2:14: error: `a[2]` is outside"),
        (xcsp3("<group><allEqual>%1</allEqual><args>x</args></group>"), "2:44: error: the constraint needs 2"),
        ("<html/>", '1:1: error: expected <instance format="XCSP3"'),
    ],
    ids=lambda value: value[-40:],
)
def test_malformed_xcsp3(solve, text, message):
    status, out, err = solve("m.xml", text)
    assert (status, out) == (1, "") and err.startswith(f"m.xml:{message}")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (xcsp3(variables='<var id="r" type="real">[0,1]</var>'), "type=`real`"),
        (xcsp3(variables='<var id="r">0..+infinity</var>'), "infinite values"),
        (xcsp3(variables='<array id="a" size="[99999][99999]">0 1</array>'), "5,000,000 variables"),
        (xcsp3("<allDistant/>"), "<allDistant>"),
        (xcsp3('<allEqual violationCost="1">x</allEqual>'), "`violationCost`"),
        (xcsp3('<block type="or"><allEqual>x</allEqual></block>'), "`type`"),
        (xcsp3('<extension type="hybrid-1"/>'), "`hybrid-1`"),
        (xcsp3("<allEqual><list>x</list><cost>1</cost></allEqual>"), "<cost>"),
        (xcsp3("<intension>eq(x,sqrt(x))</intension>"), "`sqrt`"),
        (xcsp3("<intension>eq(x,0.5)</intension>"), "real numbers"),
        (xcsp3("<allEqual>0x99999999999</allEqual>"), "10,000,000 elements"),
        (xcsp3(f"<intension>{'not(' * 5000}</intension>"), "100 deep"),
        (xcsp3("<block>" * 5000), "100 deep"),
        (
            xcsp3(rest="<objectives><minimize>x</minimize><maximize>x</maximize></objectives>"),
            "more than one objective",
        ),
        ('<!DOCTYPE instance [<!ENTITY e SYSTEM "other.xml">]>' + xcsp3("&e;"), "DOCTYPE"),
    ],
    ids=lambda value: value[-30:],
)
def test_unsupported_xcsp3(solve, text, named):
    status, out, err = solve("m.xml", text)
    assert (status, out) == (1, "s UNSUPPORTED\n") and re.match(r"m.xml:\d+:\d+: error: ", err) and named in err


@pytest.mark.parametrize("opening", ["not(", "and(1,", "iff(1,", "eq(1,", "le(0,", "xor(0,"])
@pytest.mark.parametrize("options", [(), ("--labeling", "off")])
def test_the_deepest_nesting_that_is_allowed_is_solved(solve, opening, options):
    depth = limits.MAX_NESTING - 2
    said = solve("m.xml", xcsp3(f"<intension>{opening * depth}gt(x,2){')' * depth}</intension>"), "-a", *options)
    assert sorted(said.rows) == ([(0,), (1,), (2,), (3,)] if opening == "le(0," else [(3,)])


def test_packed_files(solve, monkeypatch):
    packed = lzma.compress(XCSP3.encode(), lzma.FORMAT_ALONE)
    assert solve("m.xml.lzma", packed) == solve("m.xml", XCSP3)
    assert solve("m.xml.lzma", packed[:-20]).err == "m.xml.lzma: error: the packed file is cut off\n"
    assert solve("m.xml.lzma", XCSP3).err.startswith("m.xml.lzma: error: cannot unpack it")
    monkeypatch.setattr(limits, "MAX_BYTES", len(packed) + 1)
    assert f"more than {len(packed) + 1} bytes" in solve("m.xml.lzma", packed).err
    assert f"more than {len(packed) + 1} bytes" in solve("m.fzn", FLATZINC * 2).err


def test_a_missing_file(command):
    assert command("none.fzn") == (1, "", "none.fzn: error: cannot read it: No such file or directory\n")


@pytest.mark.parametrize("name", GOOD)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_encodings_and_line_ends_change_nothing(solve, name, encoding):
    plain = solve(name, GOOD[name])
    assert plain.status == 0 and (plain.blocks or plain.rows)
    assert solve(name, GOOD[name].replace("\n", "\r\n").encode(encoding)) == plain


def pieces(text):
    return re.findall(r"\w+|\s+|.", text)


@pytest.mark.parametrize("name", GOOD)
@settings(max_examples=share(300), suppress_health_check=list(HealthCheck))
@given(random=st.randoms(use_true_random=True))
def test_fuzz(solve, name, random):
    parts = pieces(GOOD[name])
    spare = [*parts, "", "0", "-1", "1.5", "[]", "{}", "null", "true", "\0", "é", "9" * 30, "%...", "*"]
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        place = random.randrange(len(parts))
        alike = [each for each in spare if each[:1].isalnum() == parts[place][:1].isalnum()]
        parts[place] = random.choice(alike if random.random() < 0.8 else spare)
    text = "".join(parts[: random.choice([None] * 9 + [random.randrange(len(parts))])])
    status, out, err = solve(name, text)
    if status:
        assert re.fullmatch(rf"{name}\S*: error: .+\n", err) and out in ("", "s UNSUPPORTED\n")
    else:
        assert all(": warning: " in line for line in err.splitlines())
        assert re.search(r"=====|^s (SAT|UNSAT|OPT)", out, re.MULTILINE)
    if name == "m.fzn" and not status:  # a space before each comma or semicolon keeps the whole-item patterns away
        assert solve(name, text.replace(";", " %\n;").replace(",", " ,")).out == out
