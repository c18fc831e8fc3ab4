"""Sums that are too wide for the order encoding, as a narrow sum for each digit, with carries.

This is the compact order encoding of Azucar. An operand may be a digit already, or any ordered term.
"""

from __future__ import annotations

from picatpy.solver.engines.sat.encode import unary_sums
from picatpy.solver.engines.sat.encode.cnf import Cnf, Unless
from picatpy.solver.engines.sat.encode.unary_sums import Plan, RisingValues, Unary, as_values, scaled


class _Column:
    """The digits of one weight. The top column takes all that the lower ones leave."""

    def __init__(self, weight: int, base: int, is_top: bool) -> None:
        self.weight, self.base, self.is_top = weight, base, is_top
        self.operands: list[tuple[Unary, list[int]]] = []  # each with its digit for each of its values
        self.carries_out = 0  # the greatest
        self.used: list[int] = []  # places among the operands, the carry in and the carry out
        self.plan: Plan | None = None

    def digit(self, value: int) -> int:
        return value // self.weight if self.is_top else value // self.weight % self.base


def encode(cnf: Cnf, operands: list[Unary], base: int, equal: bool, bound: int, unless: Unless, must: bool) -> bool:
    """The sum is at most the bound, or if `equal` is the bound. False if that is over the budget, unless it `must`."""
    bound -= sum([operand.values[0] for operand in operands])
    columns = _columns(operands, base)
    carries_in = 0
    for column in columns:
        limit = column.digit(bound)
        values: list[RisingValues] = [as_values(sorted(set(digits))) for _, digits in column.operands]
        values.append(range(carries_in + 1))
        if not column.is_top:
            excess = sum([each[-1] for each in values]) - limit
            carries_in = column.carries_out = max(excess // base if equal else -(-excess // base), 0)
        values.append(scaled(range(column.carries_out + 1), -base))
        column.used = sorted(range(len(values)), key=lambda i: len(values[i]) == 1)
        del column.used[max(sum([len(each) > 1 for each in values]), 2) :]  # a carry that is always 0 adds nothing
        column.plan = unary_sums.cheapest_plan(
            cnf, tuple([values[i] for i in column.used]), limit if equal else None, limit, must=must
        )
        if column.plan is None:
            return False
    carry = Unary.fresh(cnf, range(1))
    for column in columns:
        assert column.plan is not None
        parts = [_digit(cnf, operand, digits) for operand, digits in column.operands]
        parts.append(carry)
        carry = Unary.fresh(cnf, range(column.carries_out + 1))
        parts.append(carry.times(-base))
        # The greatest carry always meets an inequality's lower columns, so only the top one needs the condition.
        unary_sums.encode(cnf, [parts[i] for i in column.used], column.plan, unless if equal or column.is_top else ())
    cnf.chosen["digit sums"] += 1
    return True


def _columns(operands: list[Unary], base: int) -> list[_Column]:
    """Each operand is counted from its least value, so that no digit is negative."""
    widest = max([operand.values[-1] - operand.values[0] for operand in operands])
    columns: list[_Column] = []
    weight = 1
    while not (columns and columns[-1].is_top):
        columns.append(_Column(weight, base, widest // weight < 2 * base))
        weight *= base
    for operand in operands:
        least = operand.values[0]
        excesses = [value - least for value in operand.values]
        for column in columns:
            digits = [column.digit(excess) for excess in excesses]
            if any(digits):
                column.operands.append((operand, digits))
    return columns


def _digit(cnf: Cnf, operand: Unary, digits: list[int]) -> Unary:
    """One that only rises with the operand needs no literals of its own."""
    firsts: dict[int, int] = {}
    for index, digit in enumerate(digits):
        firsts.setdefault(digit, operand.below[index])
    if digits == sorted(digits):
        return Unary(as_values(list(firsts)), list(firsts.values()))
    key = "digit", operand.below[1], tuple(digits)
    if key not in cnf.memo:
        causes: dict[int, list[int]] = {digit: [] for digit in sorted(firsts)}
        for index, digit in enumerate(digits):
            causes[digit].append(cnf.conjunction([-operand.below[index], operand.at_most_index(index)]))
        cnf.memo[key] = fresh = Unary.fresh(cnf, as_values(list(causes)))
        for index, literals in enumerate(causes.values()):
            under, at_most = fresh.below[index], fresh.at_most_index(index)
            cnf.add(under, -at_most, *literals)
            for literal in literals:
                cnf.add(-literal, -under)
                cnf.add(-literal, at_most)
    result: Unary = cnf.memo[key]
    return result
