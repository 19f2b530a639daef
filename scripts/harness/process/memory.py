"""What a checker's processes use. Their peak memory is the sum of the resident peaks of those alive together."""

from __future__ import annotations

import contextlib
import os
import re
import time

# About the fastest that one core can touch new pages.
BYTES_PER_CORE_SECOND = 2 << 30
# A reading takes about 0.1 ms. The pause before the next is this share of the run so far, or the shortest.
PAUSE_SHARE = 0.05
SHORTEST_PAUSE_SECONDS = 0.05
TICKS = os.sysconf("SC_CLK_TCK")


class Tree:
    """The processes that start from now on and descend from `root` or are in its group."""

    def __init__(self) -> None:
        self.root = os.getpid()
        # Remembered, so that only new processes are read, and an orphan still belongs.
        self.belongs = dict.fromkeys(processes(), False)

    def pids(self) -> list[int]:
        alive = processes()
        self.belongs = {pid: belongs for pid, belongs in self.belongs.items() if pid in alive}
        return [pid for pid in alive if self.holds(pid)]

    def resident_bytes(self) -> int:
        """What the peak is the highest of. A page counts in full even if another process maps it too."""
        return sum(status_bytes(pid, b"RSS") for pid in self.pids())

    def holds(self, pid: int) -> bool:
        if pid not in self.belongs:
            parent, group = parent_and_group(pid)
            self.belongs[pid] = self.root in (parent, group) or (parent > 0 and self.holds(parent))
        return self.belongs[pid]


class MemoryWatch:
    """Reads counters that the kernel keeps anyway. That stops no process, as reading `smaps` would."""

    def __init__(self, limit_bytes: int | None) -> None:
        self.tree, self.limit_bytes = Tree(), float("inf") if limit_bytes is None else limit_bytes
        self.bytes_per_second = BYTES_PER_CORE_SECOND * len(os.sched_getaffinity(0))
        self.ignored: int | None = None
        self.restart()

    def restart(self) -> None:
        # Each process's peak, at the reading with the largest sum.
        self.peaks: list[int] = []
        self.started = time.monotonic()
        self.due = self.started + SHORTEST_PAUSE_SECONDS

    def read(self) -> None:
        # gVisor keeps no peak, and gives only the present size.
        peaks = filter(None, (status_bytes(pid, b"HWM|RSS") for pid in self.tree.pids() if pid != self.ignored))
        self.peaks = max(self.peaks, sorted(peaks), key=sum)
        now = time.monotonic()
        until_limit = (self.limit_bytes - sum(self.peaks)) / self.bytes_per_second
        self.due = now + max(SHORTEST_PAUSE_SECONDS, min(PAUSE_SHARE * (now - self.started), until_limit))

    def exceeded(self) -> bool:
        if time.monotonic() >= self.due:
            self.read()
        return sum(self.peaks) > self.limit_bytes


def peak_fields(peaks: list[int], largest_bytes: int = 0) -> dict[str, int]:
    """The kernel gives the largest process's peak exactly once it has ended, so only the others rest on readings."""
    *others, largest = peaks or [0]
    return {"peakBytes": sum(others) + max(largest, largest_bytes), "processes": len(others) + 1}


def processes() -> set[int]:
    return {int(name) for name in os.listdir("/proc") if name.isdigit()}


def parent_and_group(pid: int) -> tuple[int, int]:
    """Zeros once the process is gone."""
    with contextlib.suppress(OSError, ValueError), open(f"/proc/{pid}/stat", "rb") as file:
        _state, parent, group = file.read().rpartition(b")")[2].split()[:3]
        return int(parent), int(group)
    return 0, 0


def status_bytes(pid: int, names: bytes) -> int:
    with contextlib.suppress(OSError), open(f"/proc/{pid}/status", "rb") as file:
        return 1024 * max(map(int, re.findall(rb"\nVm(?:%b):\s*(\d+) kB" % names, file.read())), default=0)
    return 0


def cpu_seconds_of(pid: int) -> float:
    with contextlib.suppress(OSError, ValueError), open(f"/proc/{pid}/stat", "rb") as file:
        user, system, ended_user, ended_system = map(int, file.read().rpartition(b")")[2].split()[11:15])
        own = (user + system) / TICKS
        with contextlib.suppress(OSError):
            # The process's own clock, as clock_getcpuclockid(3) names it. Ticks are too coarse for an edit.
            own = time.clock_gettime(~pid << 3 | 2)
        return own + (ended_user + ended_system) / TICKS
    return 0
