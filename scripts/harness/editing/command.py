"""A command line under measurement, alone or as the client of a daemon."""

import os
import re
import resource
import time
from typing import Any

from editing.files import INSTALLED, LOOSE, Change, EditedFiles
from editing.proof import Proof, StopError, flooded
from process.run import Run, mapped, matches
from process.supervise import Supervisor

MAX_FILE_BYTES = 1 << 30


class CommandLine:
    def __init__(self, files: EditedFiles, mode: dict[str, Any], supervisor: Supervisor) -> None:
        self.files, self.mode, self.supervisor = files, mode, supervisor
        self.proof = Proof(files.state(files.first))
        self.largest_bytes = 0
        # Output goes to a file, as in a timed cycle, and must not fill the disk.
        _, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
        if hard == resource.RLIM_INFINITY or hard > MAX_FILE_BYTES:
            resource.setrlimit(resource.RLIMIT_FSIZE, (MAX_FILE_BYTES, hard))

    def open(self) -> float:
        started = time.monotonic()
        if daemon := self.mode.get("daemon"):
            run, ready = self.run_of(daemon["argv"]), self.files.workspace / daemon["ready"]
            run.output += ".daemon"
            alive = run.start(self.supervisor)
            while not (ready.exists() and ready.stat().st_size):
                if not alive or run.wait(time.monotonic() + 0.02):
                    if alive:
                        run.reap()
                    raise StopError("crashed", run=run.record())
        return time.monotonic() - started + self.check(self.proof.change)

    def open_file(self, change: Change) -> None:
        """Lets it see the file as it stands, off the clock."""
        self.check(change)

    def close_file(self, file: str) -> None:
        """It has no open files."""

    def check(self, change: Change) -> float:
        self.proof = proof = Proof(change)
        run = self.run_of(self.mode["argv"]).to_end(self.supervisor)
        self.largest_bytes = max(self.largest_bytes, run.largest_bytes)
        if os.path.getsize(run.output) >= MAX_FILE_BYTES - 2:
            raise flooded()
        with mapped(run.output) as text:
            if run.exit_code not in (0, 1) or not re.search(self.mode["closingLine"].encode(), text, re.MULTILINE):
                raise StopError("crashed", run=run.record())
            # No source line holds the two names together, or one in quotes, so a snippet cannot pass for a diagnostic.
            if change.file == self.files.widely_imported:
                numbers = set(matches(text, rf"{change.name}\[(?:[\w.]+\.)?TypeclockFile(\d+)\]"))
                proof.unproven = {file for file in change.expected if str(self.files.numbers[file]) not in numbers}
            elif list(matches(text, rf"[\"'`]{change.name}[\"'`]")):
                proof.unproven = set()
            proof.names_seen = set(matches(text, rf"[\"'`](?:[\w.]+\.)?({INSTALLED}|{LOOSE})[\"'`]"))
            proof.answered, proof.channel = set(change.expected), "output"
            if proof.unproven:
                proof.instead = next(iter(matches(text, "(?m)^.{0,300}[\"'`]typeclock_export[\"'`].{0,100}")), None)
                raise proof.missing_error()
        return run.seconds

    def run_of(self, argv: list[str]) -> Run:
        """The session watches the limits, and the memory, as they cover a daemon too."""
        return Run(str(self.files.workspace.parent), argv, self.mode["env"], limit=1e9, max_memory=None)

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)
