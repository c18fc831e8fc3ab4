"""Every row of the FlatZinc table against brute force, through the reader."""

import operator
from itertools import combinations, pairwise, product
from math import prod
from unittest import mock

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from picatpy.formats.flatzinc import sets
from picatpy.formats.flatzinc.constraints import FLOATS, GATES, GLOBALS, REIFIABLE, ROWS, Link
from tests.support.share import share

MOST_ASSIGNMENTS = 1500
RELATIONS = {name: getattr(operator, name) for name in ("eq", "ne", "le", "lt", "ge", "gt")}
COUNTS = dict(zip(("eq", "neq", "leq", "lt", "geq", "gt"), RELATIONS.values(), strict=True))


def dot(weights, terms):
    return sum(map(operator.mul, weights, terms))


def is_power(x, y, z):
    return z == x**y if y >= 0 else x != 0 and z == int(1 / x**-y)


def picks(index, entries, value):
    return (index, value) in enumerate(entries, 1)


def is_one_cycle(targets, base):
    moving = {i: j for i, j in enumerate(targets, base) if i != j}
    vertex, seen = next(iter(moving), None), set()
    while vertex in moving and vertex not in seen:
        seen.add(vertex)
        vertex = moving[vertex]
    return sorted(targets) == list(range(base, base + len(targets))) and seen == set(moving)


def are_inverse(f, base, g, other_base):
    return set(enumerate(f, base)) == {(i, j) for j, i in enumerate(g, other_base)}


def fits(starts, durations, needs, limit):
    tasks = list(zip(starts, durations, needs, strict=True))
    return all(r >= 0 and sum(r for s, d, r in tasks if s <= t < s + d) <= limit >= 0 for t, _, r in tasks)


def are_apart(origins, sizes, ignores_empty):
    boxes = [list(zip(*box, strict=True)) for box in zip(zip(*origins), zip(*sizes), strict=True)]  # noqa: B905
    boxes = [box for box in boxes if not ignores_empty or all(size for _, size in box)]
    return all(
        any(x + w <= y or y + v <= x for (x, w), (y, v) in zip(a, b, strict=True)) for a, b in combinations(boxes, 2)
    )


def accepts(terms, symbols, targets, state, finals):
    for term in terms:
        if term not in symbols or not state:
            return False
        state = targets[(state - 1) * len(symbols) + term - min(symbols)]
    return state in finals and state != 0


def in_table(terms, cells):
    return any(terms == cells[i : i + len(terms)] for i in range(0, len(cells), len(terms)))


def precedes(chain, terms):
    return all(a in terms[:i] for a, b in pairwise(chain) for i, term in enumerate(terms) if term == b)


def load(bins, sizes, number):
    return dot(sizes, [x == number for x in bins])


def packs(relation):
    return lambda limits, bins, sizes, base: (
        all(0 <= x - base < len(limits) for x in bins)
        and all(relation(load(bins, sizes, i), limit) for i, limit in enumerate(limits, base))
    )


def within_counts(terms, values, least, most):
    return all(lo <= terms.count(value) <= hi for value, lo, hi in zip(values, least, most, strict=True))


def first_best(pick):
    return lambda terms, base, index: terms and index == base + terms.index(pick(terms))


def is_balanced(ends, balances, base, flows):
    sent = [
        sum(f * ((i == v) - (j == v)) for i, j, f in zip(ends[::2], ends[1::2], flows, strict=True))
        for v in range(base, base + len(balances))
    ]
    return sent == balances


def costs_so_much(terms, symbols, targets, state, finals, costs, total):
    for term in terms:
        if not (state and 1 <= term <= symbols):
            return False
        place = (state - 1) * symbols + term - 1
        state, total = targets[place], total - costs[place]
    return state != 0 and state in finals and total == 0


def present_are_apart(starts, durations, present):
    tasks = [(start, length) for start, length, flag in zip(starts, durations, present, strict=True) if flag and length]
    return min(durations, default=0) >= 0 and all(s + d <= t or t + e <= s for (s, d), (t, e) in combinations(tasks, 2))


def is_connected(sources, targets, base, vertices, edges):
    present = {vertex for vertex, flag in enumerate(vertices, base) if flag}
    chosen = [{i, j} for i, j, flag in zip(sources, targets, edges, strict=True) if flag]
    reached = set(sorted(present)[:1])
    for _ in present:
        reached = reached.union(*[ends for ends in chosen if ends & reached])
    return reached == present and all(ends <= present for ends in chosen)


MEANINGS = {
    **{f"int_{name}": relation for name, relation in RELATIONS.items()},
    **{f"bool_{name}": relation for name, relation in RELATIONS.items()},
    **{
        f"{kind}_lin_{name}": lambda weights, terms, result, relation=relation: relation(dot(weights, terms), result)
        for name, relation in RELATIONS.items()
        for kind in ("int", "bool")
    },
    **{
        f"fzn_count_{name}": lambda terms, value, times, relation=relation: relation(times, terms.count(value))
        for name, relation in COUNTS.items()
    },
    **{name: picks for name in REIFIABLE if "_element" in name and name not in FLOATS},
    "array_bool_and": all,
    "array_bool_or": any,
    "array_bool_xor": lambda flags: sum(flags) % 2 == 1,
    "bool_and": operator.and_,
    "bool_or": operator.or_,
    "bool_xor": operator.ne,
    "bool_not": lambda a, b=True: a != b,
    "bool2int": operator.eq,
    "bool_clause": lambda positive, negative: any(positive) or not all(negative),
    "int_abs": lambda x, z: abs(x) == z,
    "int_plus": lambda x, y, z: x + y == z,
    "int_times": lambda x, y, z: x * y == z,
    "int_min": lambda x, y, z: min(x, y) == z,
    "int_max": lambda x, y, z: max(x, y) == z,
    "int_div": lambda x, y, z: y != 0 and int(x / y) == z,
    "int_mod": lambda x, y, z: y != 0 and x - y * int(x / y) == z,
    "int_pow": is_power,
    "int_pow_fixed": is_power,
    "array_int_minimum": lambda z, terms: z == min(terms),
    "array_int_maximum": lambda z, terms: z == max(terms),
    "set_in": lambda x, s: x in s,
    "set_card": lambda s, n: len(s) == n,
    "set_eq": operator.eq,
    "set_ne": operator.ne,
    "set_le": lambda s, t: sorted(s) <= sorted(t),
    "set_lt": lambda s, t: sorted(s) < sorted(t),
    "set_subset": operator.le,
    "set_superset": operator.ge,
    "set_union": lambda s, t, u: s | t == u,
    "set_intersect": lambda s, t, u: s & t == u,
    "set_diff": lambda s, t, u: s - t == u,
    "set_symdiff": lambda s, t, u: s ^ t == u,
    "fzn_all_different_int": lambda xs: len(set(xs)) == len(xs),
    "fzn_alldifferent_except_0": lambda xs: all(xs.count(x) == 1 for x in xs if x),
    "fzn_alldifferent_except": lambda xs, free: all(xs.count(x) == 1 for x in xs if x not in free),
    "fzn_all_equal_int": lambda xs: len(set(xs)) <= 1,
    "picatpy_inverse": are_inverse,
    "picatpy_circuit": lambda xs, base: is_one_cycle(xs, base) and all(i != x for i, x in enumerate(xs, base)),
    "picatpy_subcircuit": is_one_cycle,
    "fzn_cumulative": fits,
    "fzn_disjunctive": lambda s, d: min(d, default=0) >= 0 and are_apart([s], [d], True),
    "fzn_disjunctive_strict": lambda s, d: min(d, default=0) >= 0 and are_apart([s], [d], False),
    "fzn_diffn": lambda x, y, w, h: are_apart([x, y], [w, h], False),
    "fzn_diffn_nonstrict": lambda x, y, w, h: are_apart([x, y], [w, h], True),
    "picatpy_table_int": in_table,
    "picatpy_table_bool": in_table,
    "picatpy_regular": accepts,
    "picatpy_element2d": lambda i, j, rows, columns, cells, z: (
        ((i, j), z) in zip(product(sorted(rows), sorted(columns)), cells, strict=True)
    ),
    "fzn_global_cardinality": lambda xs, values, counts: within_counts(xs, values, counts, counts),
    "fzn_global_cardinality_closed": lambda xs, vs, counts: within_counts(xs, vs, counts, counts) and {*xs} <= {*vs},
    "fzn_global_cardinality_low_up": within_counts,
    "fzn_global_cardinality_low_up_closed": lambda xs, vs, lo, hi: within_counts(xs, vs, lo, hi) and {*xs} <= {*vs},
    "fzn_among": lambda n, xs, values: n == sum(x in values for x in xs),
    "fzn_nvalue": lambda n, xs: n == len(set(xs)),
    "fzn_lex_less_int": operator.lt,
    "fzn_lex_less_bool": operator.lt,
    "fzn_lex_lesseq_int": operator.le,
    "fzn_lex_lesseq_bool": operator.le,
    "fzn_increasing_int": lambda xs: xs == sorted(xs),
    "fzn_increasing_bool": lambda xs: xs == sorted(xs),
    "fzn_strictly_increasing_int": lambda xs: xs == sorted(set(xs)),
    "fzn_value_precede_int": lambda a, b, xs: precedes([a, b], xs),
    "fzn_value_precede_chain_int": precedes,
    "fzn_seq_precede_chain_int": lambda xs: all(x <= 1 + max([0, *xs[:i]]) for i, x in enumerate(xs)),
    "fzn_sliding_sum": lambda lo, hi, n, xs: all(lo <= sum(xs[i : i + n]) <= hi for i in range(len(xs) - n + 1)),
    "fzn_member_int": operator.contains,
    "picatpy_arg_max": first_best(max),
    "picatpy_arg_min": first_best(min),
    "picatpy_network_flow": is_balanced,
    "picatpy_cost_regular": costs_so_much,
    "picatpy_optional_tasks": present_are_apart,
    "picatpy_connected": is_connected,
    "fzn_bin_packing": lambda most, bins, sizes: all(load(bins, sizes, x) <= most for x in bins),
    "picatpy_bin_packing_capa": packs(operator.le),
    "picatpy_bin_packing_load": packs(operator.eq),
}


def literal(value):
    if isinstance(value, list):
        return f"[{','.join(map(literal, value))}]"
    if isinstance(value, frozenset):
        return "{" + ",".join(map(str, sorted(value))) + "}"
    return str(value).lower()


def parsed(text):
    if ".." in text:
        lo, hi = map(int, text.split(".."))
        return frozenset(range(lo, hi + 1))
    if text.startswith("{"):
        return frozenset(int(word) for word in text[1:-1].split(",") if word)
    return text == "true" if text.isalpha() else int(text)


class Case:
    """Random arguments. A string among them is a variable, which may occur twice."""

    def __init__(self, random):
        self.random, self.declarations, self.ranges = random, [], {}
        self.lowest = random.choice([-2, 0, 0, 1])

    def some(self, most):
        return frozenset(self.random.sample(range(self.lowest, self.lowest + 4), self.random.randint(0, most)))

    def new(self, code):
        random = self.random
        if code in "cd" or random.random() < 0.2 or prod(map(len, self.ranges.values())) > MOST_ASSIGNMENTS / 4:
            return random.random() < 0.5 if code == "b" else self.some(3) if code in "sd" else random.randint(-1, 3)
        earlier = [name for name in self.ranges if name[0] == code]
        if earlier and random.random() < 0.1:
            return random.choice(earlier)
        name, values = f"{code}{len(self.ranges)}", self.some(4) | self.some(4) | {1}
        if code == "b":
            kind, self.ranges[name] = "bool", [False, True]
        elif code == "i":
            kind, self.ranges[name] = literal(values), values
        else:
            subsets = [frozenset(each) for size in range(5) for each in combinations(values, size)]
            kind, self.ranges[name] = f"set of {literal(values)}", subsets
        self.declarations.append(f"var {kind}: {name} :: output_var;\n")
        return name

    def array(self, code, length):
        return [self.new(code) for _ in range(length)]

    def arguments(self, name, signature):
        random = self.random
        length = random.randint(int("imum" in name or "table" in name), 4 if len(signature) < 3 else 3)
        if name == "picatpy_regular":
            symbols, targets = frozenset(range(self.lowest, self.lowest + 2)), random.choices(range(4), k=6)
            return [self.array("i", length), symbols, targets, random.randint(1, 3), self.some(4)]
        if name == "picatpy_cost_regular":
            targets, costs = random.choices(range(4), k=6), random.choices(range(-1, 2), k=6)
            return [self.array("i", length), 2, targets, random.randint(1, 3), self.some(4), costs, self.new("i")]
        if name == "picatpy_network_flow":
            return [random.choices(range(3), k=2 * length), [1, 0, -1], 0, self.array("i", length)]
        if name == "picatpy_connected":
            ends = [random.choices(range(-1, 2), k=4) for _ in range(2)]
            return [*ends, -1, self.array("b", 3), self.array("b", 4)]
        if name == "fzn_sliding_sum":
            return [self.new("c"), self.new("c"), random.randint(1, 3), self.array("i", length)]
        if name == "picatpy_element2d":
            rows, columns = frozenset(range(self.lowest, self.lowest + 2)), frozenset(range(3))
            return [self.new("i"), self.new("i"), rows, columns, self.array(random.choice("ic"), 6), self.new("i")]
        if "table" in name:
            cells = random.choices([False, True] if "bool" in name else range(-1, 3), k=length * random.randint(0, 9))
            return [self.array(signature[0].lower(), length), cells]
        is_ragged = "lex" in name or "clause" in name or "chain" in name
        args = [
            self.array(code.lower(), random.randint(0, 3) if is_ragged else length)
            if code.isupper()
            else self.new(code)
            for code in signature
        ]
        if "circuit" in name or "inverse" in name:
            args[1::2] = [self.lowest + random.randint(0, 1) for _ in args[1::2]]
        if name == "fzn_bin_packing":
            args[0] = abs(args[0])
        return args


def evaluated(arg, values):
    if isinstance(arg, list):
        return [evaluated(each, values) for each in arg]
    return values[arg] if isinstance(arg, str) else arg


def meaning_of(name, row):
    meaning = MEANINGS[name.removesuffix("_reif").removesuffix("_imp")]
    if row.link is Link.NONE:
        return meaning
    link = operator.eq if row.link is Link.EQUIVALENT else operator.le
    return lambda *args: link(args[-1], bool(meaning(*args[:-1])))


def check(solve, case, calls, holds, options):
    assume(prod(map(len, case.ranges.values())) <= 4 * MOST_ASSIGNMENTS)
    text = "".join(case.declarations + [f"constraint {name}({literal(args)[1:-1]});\n" for name, args in calls])
    said = solve("model.fzn", text + "solve satisfy;\n", "-a", *options)
    expected = {row for row in product(*case.ranges.values()) if holds(dict(zip(case.ranges, row, strict=True)))}
    found = [tuple(map(parsed, block.values())) for block in said.blocks]
    assert (said.err, set(found), len(found)) == ("", expected, len(expected)), text
    assert said.out.endswith("==========\n" if expected else "=====UNSATISFIABLE=====\n")


SOLVERS = st.sampled_from([(), ("--labeling", "off"), ("--encoding", "log")])
quickly = settings(suppress_health_check=list(HealthCheck))


def test_each_row_has_a_meaning_here():
    assert set(MEANINGS) == {*GATES, *REIFIABLE, *GLOBALS} - {*FLOATS, "float_dom"}


@pytest.mark.parametrize("family", MEANINGS)
@settings(quickly, max_examples=share(6))
@given(random=st.randoms(use_true_random=True), options=SOLVERS)
def test_constraint(solve, family, random, options):
    forms = [(name, row) for (name, _), row in ROWS.items() if name in (family, f"{family}_reif", f"{family}_imp")]
    for name, row in forms * (1 if len(forms) > 1 else 3):
        case, meaning = Case(random), meaning_of(name, row)
        args = case.arguments(family, row.signature) + ([] if row.link is Link.NONE else [case.new("b")])
        check(solve, case, [(name, args)], lambda values: meaning(*evaluated(args, values)), options)  # noqa: B023


SET_FAMILIES = [family for family in MEANINGS if "set" in family.split("_")]


@pytest.mark.parametrize("family", SET_FAMILIES)
@settings(quickly, max_examples=share(12))
@given(random=st.randoms(use_true_random=True))
def test_sets_as_lists_of_their_members(solve, family, random):
    """Only some are listed, so that they meet Booleans and constants too."""
    for name, row in [(name, row) for (name, _), row in ROWS.items() if name in (family, f"{family}_reif")]:
        case, meaning = Case(random), meaning_of(name, row)
        args = case.arguments(family, row.signature) + ([] if row.link is Link.NONE else [case.new("b")])
        with mock.patch.object(sets, "is_better_listed", lambda *_: random.random() < 0.7):
            check(solve, case, [(name, args)], lambda values: meaning(*evaluated(args, values)), ())  # noqa: B023


def test_wide_sets_with_few_members(solve):
    text = "".join(f"var set of 1..2000000000: {name} :: output_var;" for name in "stu")
    for call in "card(s,2)", "card(t,1)", "in(7,s)", "union(s,t,u)", "subset({7,90000,1400000},u)", "lt(s,t)":
        text += f"constraint set_{call};"
    found = solve("m.fzn", text + "solve satisfy;", "-a").blocks
    assert sorted(block["s"] for block in found) == ["{7, 1400000}", "{7, 90000}"]


@settings(quickly, max_examples=share(150))
@given(random=st.randoms(use_true_random=True), options=SOLVERS)
def test_presolve_keeps_the_solutions_of_models_with_copies_and_hidden_definitions(solve, random, options):
    names = ["bool2int", "int_eq", "bool_eq", "int_le_reif", "int_eq_reif", "array_bool_or", "array_bool_and"]
    names += [
        "bool_clause",
        "bool_not",
        "bool_xor",
        "int_lin_le",
        "int_le_imp",
        "int_lin_le_imp",
        "array_var_bool_element",
    ]
    ranges = {f"b{i}": [False, True] for i in range(5)} | {f"i{i}": range(-(i % 2), 2) for i in range(3)}
    shown = [name for name in ranges if random.random() < 0.4]

    def argument(code):
        if code.isupper():
            return [argument(code.lower()) for _ in range(2)]
        return random.randint(-2, 2) if code == "c" else random.choice([name for name in ranges if name[0] == code])

    calls = []
    for name in random.choices(names, k=random.randint(1, 6)):
        row = random.choice([row for (other, _), row in ROWS.items() if other == name])
        calls.append((name, row, [argument(code) for code in row.signature + "b" * (row.link is not Link.NONE)]))
    text = "".join(
        f"var {'bool' if name[0] == 'b' else f'{values[0]}..1'}: {name}{' :: output_var' * (name in shown)};\n"
        for name, values in ranges.items()
    )
    text += "".join(f"constraint {name}({literal(args)[1:-1]});\n" for name, _, args in calls)
    assignments = [dict(zip(ranges, row, strict=True)) for row in product(*ranges.values())]
    solutions = [
        values
        for values in assignments
        if all(meaning_of(name, row)(*evaluated(args, values)) for name, row, args in calls)
    ]
    found = solve("model.fzn", text + "solve satisfy;", "-a", *options).blocks
    expected = {tuple(values[name] for name in shown) for values in solutions}
    assert sorted(tuple(map(parsed, block.values())) for block in found) == sorted(expected), text

    sign, flag = random.choice([1, -1]), random.choice(["b0", "i0"])
    text += f"var -3..2: z :: output_var;\nconstraint int_lin_eq([2,{sign},-3],[i1,z,{flag}],1);\nsolve maximize z;"
    costs = [sign * (1 - 2 * values["i1"] + 3 * values[flag]) for values in solutions]
    best = sorted(cost for cost in costs if -3 <= cost <= 2)[-1:]
    assert [int(block["z"]) for block in solve("model.fzn", text, *options).blocks] == best, text
