"""One run of a command, under limits of time and memory. Every kind of measurement starts its commands here."""

from __future__ import annotations

import contextlib
import mmap
import os
import re
import signal
import time
from collections.abc import Callable
from typing import Any

from process.machine import is_gvisor, oom_kills
from process.memory import MemoryWatch, peak_fields
from process.supervise import WAKE_SIGNALS, Supervisor

# Python ignores these, and a checker must not inherit that.
IGNORED_SIGNALS = (signal.SIGPIPE, signal.SIGXFSZ)
# A checker may print hundreds of megabytes, so only the ends of that and some matches go back.
END_BYTES = 4096


class Run:
    """A process group of its own, which can be stopped and continued. `seconds` counts only while it may run."""

    def __init__(self, root: str, argv: list[str], env: dict[str, str], limit: float, max_memory: int | None) -> None:
        self.root, self.argv, self.env, self.limit = root, argv, env, limit
        self.output = os.path.join(root, "scratch", "output")
        self.watch, self.oom_kills = MemoryWatch(max_memory), oom_kills()
        self.pid = self.largest_bytes = 0
        self.seconds = self.cpu_seconds = self.resumed = 0.0
        self.exit_code = 127
        self.killed: dict[str, object] | None = None
        self.on_signal: Callable[[], None] = lambda: None

    def to_end(self, supervisor: Supervisor) -> Run:
        self.advance(supervisor)
        return self

    def advance(self, supervisor: Supervisor, turn: float | None = None) -> bool:
        """Starts or continues it, for one turn or to its end, and returns whether it has ended."""
        if self.pid:
            self.resume()
        elif not self.start(supervisor):
            return True
        elif turn is not None:
            self.watch.tree.root = self.pid  # Not all our children are its own.
        return self.finish(supervisor, turn)

    def finish(self, supervisor: Supervisor, turn: float | None = None) -> bool:
        """Waits for its end or, if its turn is over first, stops it."""
        ended = self.wait(self.resumed + (float("inf") if turn is None else turn))
        self.send(signal.SIGKILL if ended else signal.SIGSTOP)
        self.seconds += time.monotonic() - self.resumed
        if ended:
            self.reap()
            supervisor.update(supervisor.groups - {self.pid})
        return ended

    def start(self, supervisor: Supervisor) -> bool:
        os.chdir(os.path.join(self.root, "workspace"))
        paths = (os.path.join(folder, self.argv[0]) for folder in self.env["PATH"].split(":"))
        program = next(filter(os.path.isfile, paths), self.argv[0])
        with open(self.output, "wb") as file, open(os.devnull) as nothing:
            streams = [(os.POSIX_SPAWN_DUP2, each.fileno(), to) for to, each in enumerate((nothing, file, file))]
            options: dict[str, Any] = {"setpgroup": 0, "setsigmask": (), "setsigdef": IGNORED_SIGNALS}
            self.watch.restart()
            self.resumed = time.monotonic()
            try:
                self.pid = os.posix_spawn(program, self.argv, self.env, file_actions=streams, **options)
            except (FileNotFoundError, PermissionError) as error:
                file.write(f"{self.argv[0]}: {error.strerror}".encode())
                return False
        supervisor.update(supervisor.groups | {self.pid})
        return True

    def resume(self) -> None:
        """Wakes the main thread on the first core, as each core of a guest has a speed of its own."""
        self.resumed, ours = time.monotonic(), os.sched_getaffinity(0)
        first = min(ours)
        with contextlib.ExitStack() as restore:
            with contextlib.suppress(OSError):
                if len(ours) > 1 and os.sched_getaffinity(self.pid) == ours:
                    # From another core, or it would run in our place while narrowed, and size its threads for one.
                    for pid, cores in ((0, ours - {first}), (self.pid, {first})):
                        os.sched_setaffinity(pid, cores)
                        restore.callback(os.sched_setaffinity, pid, ours)
            self.send(signal.SIGCONT)

    def wait(self, until: float) -> bool:
        """Whether the run is over by then. It is not reaped yet, so its group's id cannot pass to another."""
        while not os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            now, deadline = time.monotonic(), self.resumed + self.limit - self.seconds
            if self.watch.exceeded():
                self.killed = {"cause": "memory", "limit": self.watch.limit_bytes}
            elif now >= deadline:
                self.watch.read()
                self.killed = {"cause": "time", "limit": self.limit}
            if self.killed or now >= until:
                return self.killed is not None
            woken = signal.sigtimedwait(WAKE_SIGNALS, max(0, min(until, deadline, self.watch.due) - time.monotonic()))
            if woken and woken.si_signo == signal.SIGUSR1:
                self.on_signal()
        return True

    def send(self, number: int) -> None:
        # Some kernels find no group once all that is left of it has exited.
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def reap(self) -> None:
        """Counts the whole group: a launcher need not have waited for what it started."""
        with contextlib.suppress(ChildProcessError):
            while True:
                pid, status, usage = os.wait4(-self.pid, 0)
                self.cpu_seconds += usage.ru_utime + usage.ru_stime
                self.largest_bytes = max(self.largest_bytes, usage.ru_maxrss * 1024)
                if pid == self.pid:
                    code = os.waitstatus_to_exitcode(status)
                    self.exit_code = code if code >= 0 else 128 - code

    def record(self, end_bytes: int = END_BYTES) -> dict[str, Any]:
        """What `runRecordSchema` reads in the worker."""
        with mapped(self.output) as text:
            output = excerpt(text, size=end_bytes)
        return {
            **{"seconds": self.seconds, "cpuSeconds": self.cpu_seconds, "exitCode": self.exit_code, "output": output},
            **self.memory_fields(self.watch.peaks, self.largest_bytes),
            "oomKilled": None if self.oom_kills is None else oom_kills() != self.oom_kills,
        }

    def memory_fields(self, peaks: list[int], largest_bytes: int) -> dict[str, object]:
        """A run may pass its limit and end between two readings, and a limit must not depend on luck."""
        fields = peak_fields(peaks, largest_bytes)
        passed = fields["peakBytes"] > self.watch.limit_bytes and not is_gvisor()
        killed = self.killed or ({"cause": "memory", "limit": self.watch.limit_bytes} if passed else None)
        return {**fields, "peakInflated": is_gvisor(), "killed": killed}


def mapped(path: str) -> mmap.mmap:
    with open(path, "ab+", buffering=0) as file:
        file.write(b"\n")  # An empty file cannot be mapped.
        return mmap.mmap(file.fileno(), 0)


def excerpt(text: mmap.mmap, start: int = 0, end: int | None = None, size: int = END_BYTES) -> dict[str, object]:
    """Cuts between lines, or else between words, because half a path could not be rewritten."""
    end = len(text) - 1 if end is None else end
    head, tail = text[start:end] if end - start <= 2 * size else text[start : start + size], b""
    if len(head) < end - start:
        tail = text[end - size : end]
        head = head.rpartition(b"\n" if b"\n" in head else b" ")[0]
        tail = tail.partition(b"\n" if b"\n" in tail.rstrip() else b" ")[2]
    cut = end - start - len(head) - len(tail)
    return {"head": head.decode(errors="replace"), "tail": tail.decode(errors="replace"), "cutBytes": cut}


def matches(text: mmap.mmap, pattern: str) -> list[str]:
    """The distinct matches of a pattern, or of its last group."""
    found = {match[match.lastindex or 0] for match in re.finditer(pattern.encode(), text)}
    return [each.decode(errors="replace") for each in sorted(found)]
