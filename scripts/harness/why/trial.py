"""Runs a command on a workspace once, for at most some CPU time."""

from __future__ import annotations

import os
import time
from typing import Any

from process.memory import cpu_seconds_of
from process.run import Run
from process.supervise import supervised
from timing.rounds import entries

SHORTEST_PAUSE_SECONDS = 0.01


class CpuLimitedRun(Run):
    """A busy machine stretches the wall time of a cheap run, but hardly its CPU time."""

    cpu_limit = float("inf")

    def wait(self, until: float) -> bool:
        cores, pause = len(os.sched_getaffinity(0)), SHORTEST_PAUSE_SECONDS
        while not super().wait(min(until, time.monotonic() + pause)):
            left = self.cpu_limit - sum(map(cpu_seconds_of, self.watch.tree.pids()))
            if left <= 0:
                self.killed = {"cause": "time", "limit": self.cpu_limit}
                break
            pause = max(SHORTEST_PAUSE_SECONDS, left / cores)
        return True


def main(root: str, command: dict[str, Any], cpu_limit: float | None = None) -> dict[str, Any]:
    before = set(entries(root))
    with supervised(root) as supervisor:
        run = CpuLimitedRun(**command)
        run.cpu_limit = float("inf") if cpu_limit is None else cpu_limit
        run.to_end(supervisor)
    record = run.record()
    # The next run must find no cache, under any name.
    for path in sorted(set(entries(root)) - before, reverse=True):
        (os.rmdir if os.path.isdir(path) and not os.path.islink(path) else os.unlink)(path)
    return record
