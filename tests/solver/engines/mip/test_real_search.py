"""Programs with reals, on any M and in any units, against trying every case."""

import random
from fractions import Fraction
from math import inf

import pytest

from picatpy.solver.engines.mip import certificates
from picatpy.solver.engines.mip.messages import RealJob, Status
from picatpy.solver.engines.mip.process import Run
from picatpy.solver.engines.mip.program import Form, LinearProgram
from picatpy.solver.engines.mip.scaling import Sizes
from picatpy.solver.engines.mip.tightening import restricted, tightened
from picatpy.solver.engines.mip.trust import untrusted_rows
from picatpy.solver.model.precise import summed
from picatpy.solver.options import Options
from tests.support.mixed_programs import depots, in_other_units, schedule, small_program
from tests.support.share import share


def least_cost(program):
    run = Run(RealJob(program), Options(threads=1))
    while (reply := run.advance(inf, lambda: None)).status is Status.PAUSED:
        pass
    return {Status.INFEASIBLE: inf, Status.UNBOUNDED: -inf, Status.OPTIMAL: reply.bound}[reply.status]


@pytest.mark.parametrize("digits", [2, 4, 6, 8, 10, 12])
@pytest.mark.parametrize("family", [schedule, depots])
def test_the_size_of_m_does_not_matter(family, digits):
    for seed in range(share(8)):
        program, optimum = family(random.Random(seed + 100 * digits), 10**digits - seed % 2)
        assert least_cost(program) == pytest.approx(optimum, rel=1e-8), seed


def test_short_jobs_are_told_apart_on_a_clock_that_counts_from_1970():
    for seed in range(share(20)):
        program, optimum = schedule(random.Random(seed), 10 ** (4 + seed % 9), origin=1_700_000_000)
        assert least_cost(program) == pytest.approx(optimum, abs=1e-3), seed


@pytest.mark.parametrize("integers", [0, 2])
def test_the_units_do_not_matter(integers):
    verdicts = set()
    for seed in range(150):
        rng = random.Random(seed)
        program, optimum, price = in_other_units(rng, *small_program(rng, integers))
        assert least_cost(program) == pytest.approx(optimum, rel=1e-8, abs=1e-8 * price), seed
        verdicts.add(optimum if abs(optimum) == inf else 0)
    assert verdicts == {-inf, 0, inf}


def test_a_cost_to_beat_makes_m_small_enough_for_highs():
    program, optimum = schedule(random.Random(5), 10**12)
    program.cost = Form({column: 1 for column, is_integer in enumerate(program.is_integer) if not is_integer})
    assert untrusted_rows(Sizes(program))
    assert untrusted_rows(Sizes(tightened(program, 10 * optimum))) == []


def test_a_row_is_judged_by_the_terms_that_are_left():
    program = LinearProgram()
    program.add_column(0, inf, is_integer=False)
    program.add_column(0, 1)
    program.add_row(Form({0: 1, 1: 10**12}, summed([-3.8, -(10**12)])), -inf, 0)
    fixed = Sizes(restricted(program, [0, 1], [inf, 1]))
    assert fixed.program.rows[0].hi.exact == Fraction(3.8)
    assert [certificates.broken_row(fixed, [value, 1]) for value in (3.8, 3.80001)] == [None, 0]


def test_no_multipliers_pass_for_a_ray_or_for_too_high_a_bound():
    for seed in range(share(300)):
        rng = random.Random(seed)
        program, optimum, price = in_other_units(rng, *small_program(rng, 0))
        sizes = [max(map(abs, row.terms.values()), default=1) for row in program.rows]
        multipliers = [rng.randint(-2, 2) * price / size for size in sizes]
        assert optimum == inf or not certificates.proves_infeasible(program, multipliers), seed
        bound, size = certificates.least_cost(program, multipliers)
        assert bound <= optimum + 1e-9 * size, seed
