"""Changes a workspace's files, and runs a command on them once, for at most some CPU time."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import py_compile
import time
from pathlib import Path
from typing import Any

from editing.usage import cpu_seconds_of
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


def main(
    root: str, files: dict[str, str | None], command: dict[str, Any] | None = None, cpu_limit: float | None = None
) -> dict[str, Any] | None:
    """A file without a text is deleted. Without a command, nothing is run."""
    for name, text in files.items():
        # Only mypy has plugins, and only a project's own check has this environment.
        if Path(root, "env", "bin", "mypy").exists():
            keep_importable(os.path.join(root, "workspace", name))
        write(Path(root, "workspace"), name, text)
    if command is None:
        return None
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


def keep_importable(path: str) -> None:
    """A plugin such as Django's runs the project's code. Python takes this bytecode whatever becomes of the source."""
    if path.endswith(".py") and os.path.isfile(path) and not os.path.exists(importlib.util.cache_from_source(path)):
        py_compile.compile(path, invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH, quiet=2)


def write(workspace: Path, name: str, text: str | None) -> None:
    path = workspace / name
    path.unlink(missing_ok=True)  # It may be a link, and what it leads to is not ours to change.
    if text is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return
    # An empty folder would still be a package.
    with contextlib.suppress(OSError):
        for folder in list(Path(name).parents)[:-1]:
            (workspace / folder).rmdir()
