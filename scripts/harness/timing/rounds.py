"""Runs the commands of several sandboxes: each alone, or all by turns, so that they meet the same machine."""

import os
from typing import Any

from process.machine import Background
from process.run import Run
from process.supervise import supervised


def main(sides: list[dict[str, Any]], rounds: list[dict[str, Any]], keep: bool) -> dict[str, object]:
    """A round says whether the sides start `backward`, and gives the seconds of each side's `turns`, or none.

    What a run writes in its sandbox is removed before the next, unless it is to `keep` its cache.
    """
    original = {path for side in sides for path in entries(side["root"])}
    background, records = Background(), []
    written: set[str] = set()
    for planned in rounds:
        order = list(range(len(sides)))[:: -1 if planned["backward"] else 1]
        runs: dict[int, Run] = {}
        for together in [order] if planned["turns"] else [[index] for index in order]:
            with supervised(sides[0]["root"]) as supervisor:
                runs.update({index: Run(**sides[index]) for index in together})
                turns = {runs[index]: planned["turns"][index] if planned["turns"] else 1 for index in together}
                while turns:
                    # The turn goes to whichever has had fewer, so turns in step with the sides' lengths end together.
                    run = min(turns, key=lambda each: each.seconds / turns[each])
                    if run.advance(supervisor, turns[run] if len(turns) > 1 else None):
                        del turns[run]
        records.append([runs[index].record() for index in sorted(runs)])
        written = {path for side in sides for path in entries(side["root"])} - original
        for path in [] if keep else sorted(written, reverse=True):
            (os.rmdir if os.path.isdir(path) and not os.path.islink(path) else os.unlink)(path)
        if any(run.exit_code not in (0, 1) for run in runs.values()):
            break
    # Our own copy of the output is no cache of the checker's, and nor is the bytecode of a plugin.
    outputs = {os.path.join(side["root"], "scratch", "output") for side in sides}
    files = [path for path in written - outputs if os.path.isfile(path) and not path.endswith(".pyc")]
    return {"rounds": records, "background": background.report(), "newFiles": len(files)}


def entries(root: str) -> list[str]:
    return [os.path.join(folder, name) for folder, folders, files in os.walk(root) for name in folders + files]
