"""One session: starts a checker, edits the workspace again and again, and times each wait for proof."""

from __future__ import annotations

import gc
import signal
import time
from collections.abc import Callable
from typing import Any

from editing.command import CommandLine
from editing.files import INSTALLED, LOOSE, Change, EditedFiles
from editing.proof import REQUESTS, StopError, WrongAnswerError
from editing.server import Server, cpu_seconds
from process.machine import Background, oom_kills
from process.memory import MemoryWatch, peak_fields
from process.supervise import supervised

# Longer than the 250 ms for which the Pyrights put off their work.
IDLE_SECONDS = 0.3
IDLE_CPU_SECONDS = 0.015
IDLE_STEPS = 6
# The long session makes too many edits to wait that long after each.
BRIEF_IDLE_SHARE = 0.1
# It makes this many edits on each visit to a file, the last of them to the widely imported file.
VISIT_EDITS = 4
OPEN_TABS = 10
# A timer of zero would never ring.
SOONEST_SECONDS = 0.001


def main(
    root: str,
    mode: dict[str, Any],
    chosen: dict[str, Any],
    stages: list[dict[str, Any]],
    limit: float,
    max_memory: int | None,
) -> dict[str, object]:
    """`limit` is for each wait: for a proof, or for idle."""
    background, kills = Background(), oom_kills()
    measures = [stage["measure"] for stage in stages]
    with supervised(root) as supervisor:
        files, watch = EditedFiles(root, chosen, measures), MemoryWatch(max_memory)
        if mode["via"] == "server":
            session = Session(Server(files, mode, "project" in measures, watch.tree), watch, limit)
        else:
            session = Session(CommandLine(files, mode, supervisor), watch, limit)
        signal.signal(signal.SIGALRM, session.enforce_limits)
        gc.disable()  # A collection inside a sample would be charged to the checker.
        try:
            session.run(stages)
        except StopError as error:
            session.result["failure"] = {**error.facts, "during": session.measure}
        finally:
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
    oom_killed = None if kills is None else oom_kills() != kills
    return {**session.result, "background": background.report(), "oomKilled": oom_killed}


class Session:
    def __init__(self, checker: Server | CommandLine, watch: MemoryWatch, limit: float) -> None:
        self.checker, self.files, self.watch, self.tree = checker, checker.files, watch, watch.tree
        self.measure, self.limit, self.deadline = "open", limit, 0.0
        self.keeps_running = checker.mode["via"] != "command"
        self.tabs = [self.files.first] if self.files.widely_imported is None else []
        self.result: dict[str, Any] = {"samples": [], "channels": [], "failedRequests": []}
        self.result |= {"unannotatedBodies": None, "memory": None, "failure": None}

    def run(self, stages: list[dict[str, Any]]) -> None:
        started, opened, edited, edits = time.monotonic(), None, None, None
        if self.checker.mode["remembers"]:
            self.measure_once(self.checker.open)
            opened = self.tree.resident_bytes() if self.keeps_running else None
        for stage in (each for each in stages if each["measure"] not in REQUESTS):
            self.measure = stage["measure"]
            for count in range(1, stage["mostEdits"] + 1):
                self.edit(count)
                # After the edits that every checker makes, however slow it is.
                if self.keeps_running and count == stage["leastEdits"]:
                    edited, edits = self.tree.resident_bytes(), sum(self.files.edits.values())
                if count >= stage["leastEdits"] and time.monotonic() - started > stage["sessionSeconds"]:
                    break
        peak = peak_fields(self.watch.peaks, self.checker.largest_bytes if isinstance(self.checker, CommandLine) else 0)
        # Before any request, which not every checker gets.
        self.result["memory"] = {"openedBytes": opened, "editedBytes": edited, "edits": edits, **peak}
        for stage in stages:
            if stage["measure"] in REQUESTS and isinstance(self.checker, Server):
                self.make_requests(self.checker, stage)

    def edit(self, count: int) -> None:
        files, file = self.files, self.files.first
        if self.measure == "leaf":
            file = files.rarely_imported or file
            if count == 1:
                self.open_file(files.state(file))
        elif self.measure == "long":
            visit, step = divmod(count - 1, VISIT_EDITS)
            visited = files.visited[visit % len(files.visited)]
            if visited not in self.tabs:
                self.open_tab(visited)
            file = files.widely_imported if files.widely_imported and step == VISIT_EDITS - 1 else visited
        self.measure_once(lambda: self.checker.check(files.edit(file)))

    def open_tab(self, file: str) -> None:
        """The oldest tab loses its planted errors and is closed."""
        if len(self.tabs) == OPEN_TABS:
            oldest = self.tabs.pop(0)
            self.files.restore(oldest)
            self.checker.close_file(oldest)
        self.tabs.append(file)
        self.open_file(self.files.plant(file))

    def open_file(self, change: Change) -> None:
        self.restart_timer()
        self.checker.open_file(change)
        self.wait_for_idle()

    def make_requests(self, server: Server, stage: dict[str, Any]) -> None:
        self.measure = stage["measure"]
        try:
            for _ in range(stage["mostEdits"]):
                self.measure_once(lambda: server.query(self.measure))
        except WrongAnswerError as error:
            self.result["failedRequests"].append({**error.facts, "during": self.measure})
            self.wait_for_idle()

    def measure_once(self, step: Callable[[], float]) -> None:
        spent, self.watch.started = cpu_seconds(self.tree), time.monotonic()
        self.restart_timer()
        seconds, proof = step(), self.checker.proof
        if proof.change.file == self.files.first:
            if INSTALLED not in proof.names_seen:
                raise StopError("unproven", "could not see the installed dependencies")
            self.result["unannotatedBodies"] = LOOSE in proof.names_seen
        used = max(0.0, self.wait_for_idle() - spent)
        self.result["channels"] = sorted({*self.result["channels"], proof.channel})
        sample: dict[str, object] = {"measure": self.measure, "seconds": seconds, "cpuSeconds": used}
        if self.measure == "long":
            sample |= {"file": proof.change.file, "bytes": self.tree.resident_bytes()}
        if proof.query:
            sample["staleAnswers"] = proof.query.wrong_answers
        self.result["samples"].append(sample)
        gc.collect()

    def wait_for_idle(self) -> float:
        """Waits for the checker to be idle, and returns the CPU's counter."""
        share = BRIEF_IDLE_SHARE if self.measure == "long" else 1
        readings = [cpu_seconds(self.tree)]
        while self.keeps_running and (
            len(readings) <= IDLE_STEPS or readings[-1] - readings[0] >= share * IDLE_CPU_SECONDS
        ):
            if len(readings) <= IDLE_STEPS:  # Even an idle checker takes this long.
                self.restart_timer()
            self.checker.pause(share * IDLE_SECONDS / IDLE_STEPS)
            readings = [*readings[-IDLE_STEPS:], cpu_seconds(self.tree)]
        # Short waits never reach the next reading, and a leak would go unseen.
        self.watch.due = 0
        self.restart_timer()
        return readings[-1]

    def restart_timer(self) -> None:
        self.deadline = time.monotonic() + self.limit
        self.enforce_limits()

    def enforce_limits(self, *_: object) -> None:
        """One timer serves both limits."""
        if self.watch.exceeded():
            raise StopError("out-of-memory", limit=self.watch.limit_bytes)
        now, proof = time.monotonic(), self.checker.proof
        if now >= self.deadline:
            busy = StopError("timed-out", f"was still busy {self.limit:g} s after its answer")
            raise proof.missing_error(self.limit) if proof.is_due() else busy
        signal.setitimer(signal.ITIMER_REAL, max(min(self.deadline, self.watch.due) - now, SOONEST_SECONDS))
