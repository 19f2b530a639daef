"""The CPU time of all of this process's descendants."""

from __future__ import annotations

import contextlib
import os
import resource
import time

from process.memory import Tree

TICKS = os.sysconf("SC_CLK_TCK")


def cpu_seconds(tree: Tree) -> float:
    """A counter that includes the descendants that have ended."""
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return ended.ru_utime + ended.ru_stime + sum(map(cpu_seconds_of, tree.pids()))


def cpu_seconds_of(pid: int) -> float:
    with contextlib.suppress(OSError, ValueError), open(f"/proc/{pid}/stat", "rb") as file:
        user, system, ended_user, ended_system = map(int, file.read().rpartition(b")")[2].split()[11:15])
        own = (user + system) / TICKS
        with contextlib.suppress(OSError):
            # The process's own clock, as clock_getcpuclockid(3) names it. Ticks are too coarse for an edit.
            own = time.clock_gettime(~pid << 3 | 2)
        return own + (ended_user + ended_system) / TICKS
    return 0
