"""Runs a command once, without hyperfine."""

from typing import Any

from process.machine import Background
from process.run import Run, mapped, matches
from process.supervise import supervised


def main(command: dict[str, Any], end_bytes: int, find: list[str]) -> dict[str, object]:
    """Returns `end_bytes` from each end of the output, and the matches of each pattern in all of it."""
    background = Background()
    with supervised(command["root"]) as supervisor:
        run = Run(**command).to_end(supervisor)
    reply = {"background": background.report(), "runs": [run.record(end_bytes)]}
    with mapped(run.output) as text:
        return {**reply, "found": [matches(text, pattern) for pattern in find]}
