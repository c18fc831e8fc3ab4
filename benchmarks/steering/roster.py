"""The steps of examples/ward_roster.py, timed beside CP-SAT. It needs PyPI's `ortools`, pandas and matplotlib.

usage: python benchmarks/steering/roster.py [CP-SAT's workers, 8 by default]

Both re-plan from picatpy's plan. CP-SAT gets it as a hint, and one weighted objective. To explain, it gets a literal
for each label; its core is timed as it comes, and again after the usual loop has made it minimal, as ours is.
"""

import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

sys.path.insert(0, str(Path(__file__).parents[2] / "examples"))
import ward_roster as ward

LIMIT = 20  # seconds


class Clock:
    def __init__(self):
        self.began = time.perf_counter()

    def tell(self, step, outcome):
        print(f"  {step:24}{time.perf_counter() - self.began:6.2f} s   {outcome}", flush=True)


def with_picatpy(staff, diary):
    clock = Clock()
    m, works = ward.ward(staff, diary)
    plan = m.minimize(ward.broken_wishes(works, diary), time_limit=LIMIT)
    clock.tell("plan", f"{plan.objective} wishes, {plan.status}")
    clock, told = Clock(), []

    def tell_first(solution):
        if not told:
            told.append(clock.tell("re-plan, first solution", f"{solution.objective[0]} changes"))

    new = ward.plan_again(m, works, diary, plan, time_limit=LIMIT, on_better=tell_first)
    clock.tell("re-plan", f"{new.objective[0]} changes, {new.objective[1]} wishes, {new.status}")
    clock = Clock()
    labels = ward.explain_short_day(m, works)
    clock.tell("explain", f"{len(labels)} labels")
    return plan[works]


def rules_for_cpsat(staff, diary):
    """The model with no constraints yet, its variables, and the constraints by label."""
    m, rules = cp_model.CpModel(), defaultdict(list)
    works = np.array([m.new_bool_var("") for _ in range(diary.size * 3)]).reshape(*diary.shape, 3)
    on_duty, seniors = works.sum(axis=2), (staff["Senior"] == "yes").to_numpy()
    rules["one shift a day"] = [total <= 1 for total in on_duty.flat]
    rules["contracts"] = [sum(row) <= most for row, most in zip(on_duty, staff["Most shifts"], strict=True)]
    rules["leave"] = [x == 0 for x in works[(diary == "leave").to_numpy()].flat]
    rules["no nights"] = [x == 0 for x in works[(staff["Nights"] == "no").to_numpy(), :, ward.NIGHT].flat]
    for before, after in (ward.LATE, ward.EARLY), (ward.NIGHT, ward.EARLY), (ward.NIGHT, ward.LATE):
        rules["rest"] += [total <= 1 for total in (works[:, :-1, before] + works[:, 1:, after]).flat]
    for first in range(len(diary.columns) - ward.LONGEST_RUN):
        rules["day off"] += [sum(row[first : first + ward.LONGEST_RUN + 1]) <= ward.LONGEST_RUN for row in on_duty]
    for day in range(len(diary.columns)):
        for shift, needed in enumerate(ward.NEEDED.values()):
            rules["cover", day, shift] = [works[:, day, shift].sum() == needed]
            rules["senior", day, shift] = [works[seniors, day, shift].sum() >= 1]
    return m, works, rules


class FirstSolution(cp_model.CpSolverSolutionCallback):
    def __init__(self, changes):
        super().__init__()
        self.clock, self.changes, self.has_told = Clock(), changes, False

    def on_solution_callback(self):
        if not self.has_told:
            self.clock.tell("re-plan, first solution", f"{self.value(self.changes)} changes")
        self.has_told = True


def plan_with_cpsat(solver, staff, diary, old):
    clock = Clock()
    m, works, rules = rules_for_cpsat(staff, diary)
    for constraint in [each for own in rules.values() for each in own]:
        m.add(constraint)
    wishes, changes, today = ward.broken_wishes(works, diary), works[old == 0].sum(), ward.SICK_DAYS.start
    m.minimize(wishes)
    status = solver.status_name(solver.solve(m))
    clock.tell("plan", f"{solver.value(wishes)} wishes, {status}")
    first = FirstSolution(changes)
    for (_, day, _), x, value in zip(np.ndindex(works.shape), works.flat, old.flatten().tolist(), strict=True):
        m.add(x == value) if day < today else m.add_hint(x, value)
    for x in works[diary.index.isin(ward.SICK), today : ward.SICK_DAYS.stop].flat:
        m.add(x == 0)
    m.minimize(diary.size * changes + wishes)
    status = solver.status_name(solver.solve(m, first))
    first.clock.tell("re-plan", f"{solver.value(changes)} changes, {solver.value(wishes)} wishes, {status}")


def explain_with_cpsat(solver, staff, diary):
    m, works, rules = rules_for_cpsat(staff, diary)
    rules["the course"] = [x == 0 for x in works[: ward.ON_A_COURSE, ward.SHORT_DAY].flat]
    switches = [m.new_bool_var("") for _ in rules]
    for switch, own in zip(switches, rules.values(), strict=True):
        for constraint in own:
            m.add(constraint).only_enforce_if(switch)

    def core_of(indices):
        m.clear_assumptions()
        m.add_assumptions([m.get_bool_var_from_proto_index(index) for index in indices])
        is_refuted = solver.solve(m) == cp_model.INFEASIBLE
        return list(solver.sufficient_assumptions_for_infeasibility()) if is_refuted else None

    clock = Clock()
    core = core_of([switch.index for switch in switches])
    clock.tell("explain, first core", "none in time" if core is None else f"{len(core)} labels")
    for index in core or ():
        if time.perf_counter() - clock.began > LIMIT:
            break
        if index in core:
            core = core_of([other for other in core if other != index]) or core
    if core is not None:
        clock.tell("explain", f"{len(core)} labels")


def main(workers="8"):
    staff, diary = ward.read_staff()
    print("picatpy")
    old = with_picatpy(staff, diary)
    print(f"CP-SAT with {workers} workers")
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = int(workers), LIMIT
    plan_with_cpsat(solver, staff, diary, old)
    explain_with_cpsat(solver, staff, diary)


if __name__ == "__main__":
    main(*sys.argv[1:])
