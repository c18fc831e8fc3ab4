"""Job shops, flexible shops and projects. Each function gives the objective, and the answer in a solution."""

from collections import defaultdict

from picatpy.sat import Task, alternative, cumulative, no_overlap


def shop(model, data):
    """Each step of a job lists its ways, as (machine, time). A machine may need a set-up between two jobs."""
    longest_setup = max(map(max, data["setup"] or [[0]]))
    horizon = sum(max(time for _, time in ways) + longest_setup for job in data["jobs"] for ways in job)
    makespan, work, plan = model.int(0, horizon), defaultdict(list), []
    for job, steps in enumerate(data["jobs"]):
        ready = 0
        plan.append([])
        for ways in steps:
            step = Task(model.int(0, horizon), model.int({time for _, time in ways}))
            options = [(machine, Task(step.start, time, len(ways) == 1 or model.bool())) for machine, time in ways]
            model.add(alternative(step, [option for _, option in options]), step.start >= ready)
            for machine, option in options:
                work[machine].append((option, job))
            ready = step.end
            plan[-1].append(options)
        model.add(makespan >= ready)
    for tasks, jobs in (zip(*pairs, strict=True) for pairs in work.values()):
        model.add(no_overlap(tasks, data["setup"], jobs) if data["setup"] else no_overlap(tasks))

    def chosen(best, options):
        return next([machine, best[option.start]] for machine, option in options if best[option.present])

    return makespan, lambda best: [[chosen(best, options) for options in job] for job in plan]


def project(model, data):
    """Each task needs some of each resource, and comes before some others. The last one ends the project."""
    horizon = sum(row["time"] for row in data["tasks"])
    tasks = [Task(model.int(0, horizon), row["time"]) for row in data["tasks"]]
    for task, row in zip(tasks, data["tasks"], strict=True):
        model.add(task.end <= tasks[later].start for later in row["before"])
    for resource, limit in enumerate(data["limits"]):
        model.add(cumulative(tasks, [row["needs"][resource] for row in data["tasks"]], limit))
    return tasks[-1].end, lambda best: [best[task.start] for task in tasks]
