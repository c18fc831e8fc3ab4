"""Removes a client's models from the scheduler when the client leaves, even if it was killed."""

from __future__ import annotations

from typing import Any

from distributed import SchedulerPlugin


def sweeper() -> SchedulerPlugin:
    """A class inside a function is sent whole, so the scheduler need not have picatpy."""

    class Sweeper(SchedulerPlugin):  # type: ignore[misc]
        name = "picatpy-sweeper"
        idempotent = True

        def remove_client(self, scheduler: Any, client: str) -> None:
            jobs = scheduler.task_metadata.get("picatpy", {})
            for job in [job for job in jobs if job.startswith(client + "/")]:
                del jobs[job]

    return Sweeper()
