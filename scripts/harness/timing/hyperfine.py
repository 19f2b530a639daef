"""Times a command with hyperfine, the methodology's clock."""

import json
import os
import re
import shlex
import sys
import time
from typing import Any

from process.machine import Background
from process.run import Run, excerpt, mapped
from process.supervise import supervised
from timing.evict import evict


def main(command: dict[str, Any], image: str, warmups: int, runs: int, evict_first: bool) -> dict[str, object]:
    """Returns a record of each timed run or, if a run was killed, of that one alone."""
    root = command["root"]
    export, separator = os.path.join(root, "scratch", "export.json"), f"typeclock-{os.urandom(16).hex()}"
    # hyperfine has no limits, so the end of each run tells us to start ours again.
    conclude = shlex.join(["/bin/sh", "-c", f"printf {separator}; kill -USR1 {os.getpid()}"])
    # `--output FILE` would drop stderr, so the checker inherits the one file that hyperfine writes to.
    argv = [os.path.join(image, "clock/bin/hyperfine"), "-N", "--style", "none", "--output", "inherit"]
    argv += ["--ignore-failure", "--warmup", str(warmups), "--runs", str(runs), "--conclude", conclude]
    argv += ["--export-json", export, shlex.join(command["argv"])]

    eviction = evict(image, os.path.join(root, "workspace")) if evict_first else None

    peaks: list[list[int]] = []
    lengths: list[float] = []

    def next_run() -> None:
        peaks.append(run.watch.peaks)
        lengths.append(time.monotonic() - run.resumed)
        run.resumed += lengths[-1]
        run.watch.restart()

    background = Background()
    with supervised(root) as supervisor:
        run = Run(root, argv, command["env"], command["limit"], command["max_memory"])
        run.on_signal = next_run
        run.start(supervisor)
        run.watch.ignored = run.pid
        run.finish(supervisor)
    reply, whole = {"background": background.report(), "eviction": eviction}, run.record()
    with mapped(run.output) as text:
        edges = [0, *(edge for match in re.finditer(separator.encode(), text) for edge in match.span()), None]
        *outputs, last = (excerpt(text, start or 0, end) for start, end in zip(edges[::2], edges[1::2]))
    if run.killed:
        # A bound must be a time that no run was shorter than.
        return {**reply, "runs": [{**whole, "seconds": min([run.seconds, *lengths]), "output": last}]}
    if run.exit_code != 0:
        sys.exit(f"hyperfine exited with {run.exit_code}: {last['head']}")

    with open(export, "rb") as file:
        measurements = json.load(file)["results"][0]["measurements"]
    # The last signal may come with hyperfine's own end, and two signals count as one if runs are over at once.
    peaks += [run.watch.peaks, *[[]] * (warmups + runs)]
    records = [
        {
            **{"seconds": each["time_wall_clock"]["value"], "cpuSeconds": each["time_cpu"]["value"]},
            **{"exitCode": each["exit_code"], "output": outputs[index], "oomKilled": whole["oomKilled"]},
            **run.memory_fields(peaks[index], int(each["memory_peak_resident"]["value"])),
        }
        for index, each in enumerate(measurements, warmups)
    ]
    return {**reply, "runs": records}
