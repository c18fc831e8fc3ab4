"""FlatZinc's constraints, and those that mznlib/ declares, posted to a CP-SAT model. A constant is an `int`."""

import re

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain

COMPARISON = re.compile(r"(?:int|bool)_(lin_)?(eq|ne|le|lt|xor|not)(_reif)?")
ZERO = Domain(0, 0)
DIFFERENCES = {  # the values of left - right for which each comparison holds
    "eq": ZERO,
    "le": Domain(cp_model.INT_MIN, 0),
    "lt": Domain(cp_model.INT_MIN, -1),
    **dict.fromkeys(["ne", "xor", "not"], ZERO.complement()),
}

model = cp_model.CpModel()


def variable(term):
    return model.new_constant(term) if isinstance(term, int) else term


def literal(term):
    return bool(term) if isinstance(term, int) else term


def negated(term):
    return 1 - term if isinstance(term, int) else ~term


def domain_of(term):
    return Domain(term, term) if isinstance(term, int) else Domain.from_flat_intervals(list(term.proto.domain))


def within(term, domain, condition=1):
    if isinstance(condition, int) and not condition:
        return
    if isinstance(term, int):
        constraint = model.add_bool_or([domain.contains(term)])
    else:
        constraint = model.add_linear_expression_in_domain(term, domain)
    if not isinstance(condition, int):
        constraint.only_enforce_if(condition)


def reified_within(term, domain, holds):
    within(term, domain, holds)
    within(term, domain.complement(), negated(holds))


def clause(terms):
    model.add_bool_or([literal(term) for term in terms])


def reified_or(terms, holds):
    clause([*terms, negated(holds)])
    for term in terms:
        clause([negated(term), holds])


def reified_and(terms, holds):
    reified_or([negated(term) for term in terms], negated(holds))


def interval(start, duration):
    if isinstance(duration, int):
        return model.new_fixed_size_interval_var(start, duration, "")
    starts, durations = domain_of(start), domain_of(duration)
    end = model.new_int_var(starts.min() + durations.min(), starts.max() + durations.max(), "")
    return model.new_interval_var(start, duration, end, "")


def cumulative(starts, durations, demands, capacity):
    model.add_cumulative(list(map(interval, starts, durations)), demands, capacity)


def element(index, entries, result):
    model.add_element(variable(index) - 1, entries, result)


def table(terms, cells):
    rows = [cells[at : at + len(terms)] for at in range(0, len(cells), len(terms))]
    model.add_allowed_assignments([variable(term) for term in terms], rows)


def regular(terms, states, symbols, targets, start, accepting):
    final = [state for state in range(1, states + 1) if accepting.contains(state)]
    moves = [(at // symbols + 1, at % symbols + 1, target) for at, target in enumerate(targets) if target]
    model.add_automaton([variable(term) for term in terms], start, final, moves)


def inverse(images, inverses, first_image, first_inverse):
    def from_zero(term, first):
        shifted = model.new_int_var(0, len(images) - 1, "")
        model.add(shifted == term - first)
        return shifted

    for term in images:
        within(term, Domain(first_inverse, first_inverse + len(inverses) - 1))
    for term in inverses:
        within(term, Domain(first_image, first_image + len(images) - 1))
    model.add_inverse(
        [from_zero(term, first_inverse) for term in images], [from_zero(term, first_image) for term in inverses]
    )


def circuit(successors, first):
    arcs = []
    for source, successor in enumerate(successors):
        others = Domain(0, len(successors) - 1).intersection_with(Domain(source, source).complement())
        within(successor - first, others)
        domain = domain_of(successor)
        for target in range(len(successors)):
            if target != source and domain.contains(target + first):
                is_taken = model.new_bool_var("")
                reified_within(successor - first, Domain(target, target), is_taken)
                arcs.append((source, target, is_taken))
    model.add_circuit(arcs)


POSTERS = {
    "bool2int": lambda x, y: within(x - y, ZERO),
    "bool_clause": lambda true, false: clause([*true, *map(negated, false)]),
    "array_bool_or": reified_or,
    "array_bool_and": reified_and,
    "bool_or": lambda x, y, holds: reified_or([x, y], holds),
    "bool_and": lambda x, y, holds: reified_and([x, y], holds),
    "array_bool_xor": lambda terms: model.add_bool_xor([literal(term) for term in terms]),
    "set_in": within,
    "set_in_reif": reified_within,
    "int_plus": lambda x, y, result: within(x + y - result, ZERO),
    "int_times": lambda x, y, result: model.add_multiplication_equality(result, [x, y]),
    "int_div": lambda x, y, result: model.add_division_equality(result, x, y),
    "int_mod": lambda x, y, result: model.add_modulo_equality(result, x, y),
    "int_abs": lambda x, result: model.add_abs_equality(result, x),
    "int_max": lambda x, y, result: model.add_max_equality(result, [x, y]),
    "int_min": lambda x, y, result: model.add_min_equality(result, [x, y]),
    "array_int_maximum": model.add_max_equality,
    "array_int_minimum": model.add_min_equality,
    "array_int_element": element,
    "array_bool_element": element,
    "array_var_int_element": element,
    "array_var_bool_element": element,
    "fzn_all_different_int": model.add_all_different,
    "fzn_cumulative": cumulative,
    "fzn_disjunctive_strict": lambda starts, durations: model.add_no_overlap(list(map(interval, starts, durations))),
    "cs_table": table,
    "cs_regular": regular,
    "cs_inverse": inverse,
    "cs_circuit": circuit,
}


def compare(relation, is_linear, is_reified, arguments):
    if is_linear:
        weights, terms, constant = arguments[:3]
        difference = cp_model.LinearExpr.weighted_sum(terms, weights) - constant
    else:
        difference = arguments[0] - arguments[1]
    if is_reified or (not is_linear and len(arguments) == 3):  # `bool_xor` is reified by a third argument alone
        reified_within(difference, DIFFERENCES[relation], arguments[-1])
    else:
        within(difference, DIFFERENCES[relation])


def post(name, arguments):
    if comparison := COMPARISON.fullmatch(name):
        compare(comparison[2], bool(comparison[1]), bool(comparison[3]), arguments)
    elif name in POSTERS:
        POSTERS[name](*arguments)
    else:
        raise SystemExit(f"the constraint {name} is not supported")
