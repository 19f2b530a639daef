"""A language server under measurement."""

from __future__ import annotations

import time

from editing.files import Change, EditedFiles
from editing.json_rpc import Connection, Message
from editing.lsp_client import Client
from editing.proof import Proof
from editing.query import Query
from editing.stop import WrongAnswerError
from editing.usage import cpu_seconds
from process.memory import Tree

# How long a server may do nothing while it owes a proof: after a wrong answer for every file, and otherwise.
QUIET_AFTER_ANSWERS = 3
QUIET_WITHOUT_ANSWER = 30
# The share of a core below which a server counts as doing nothing.
QUIET_CPU = 0.02


class Server:
    def __init__(self, files: EditedFiles, mode: Message, whole: bool, tree: Tree) -> None:
        self.files, self.mode, self.whole, self.tree = files, mode, whole, tree
        self.proof = Proof(files.opening())

    def open(self) -> tuple[float, Proof]:
        mode, change = self.mode, self.proof.change
        started = time.monotonic()
        self.connection = Connection(mode["argv"], str(self.files.workspace), mode["env"])
        self.client = Client(self.connection, self.files.workspace, mode["answers"], mode.get("settings", {}))
        self.client.initialize(mode.get("options", {}))
        self.wait(handshake=True)
        for file in [change.file] if self.whole else change.expected:
            self.client.open_file(file, self.files.text(file))
        return self.prove(started)

    def open_file(self, change: Change) -> None:
        """Opens one more file, off the clock."""
        if change.file not in self.client.versions:
            self.proof = Proof(change)
            self.client.open_file(change.file, self.files.text(change.file))
            self.prove()

    def close_file(self, file: str) -> None:
        self.client.close_file(file)

    def check(self, change: Change) -> tuple[float, Proof]:
        self.proof = Proof(change)
        self.save(change.file)
        return self.prove()

    def query(self, measure: str) -> tuple[float, Proof]:
        """Changes a class in the widely imported file, and asks about it in an importer, ahead of the due pulls."""
        files, is_first = self.files, not self.files.member
        if self.client.offered.get(f"{measure}Provider") in (None, False):
            raise WrongAnswerError("unproven", "this release does not offer the feature")
        change = files.edit(files.first, member=True)
        self.save(change.file)
        if is_first:
            files.write(files.cursor_file)
            self.save(files.cursor_file)
        self.type("." if measure == "completion" else "")
        query = Query(measure, files)
        self.proof = Proof(change, query)
        self.client.ask_query(query, self.proof)
        seconds, proof = self.prove()
        self.type("")
        if query.fault:
            raise WrongAnswerError("unproven", query.fault, query.detail)
        return seconds, proof

    def save(self, file: str) -> None:
        text = self.files.text(file)
        self.connection.reset_limits()
        self.client.change(file, text)
        self.client.save(file, text)

    def type(self, typed: str) -> None:
        if typed != self.files.typed:
            self.files.typed = typed
            self.client.change(self.files.cursor_file, self.files.text(self.files.cursor_file))

    def prove(self, since: float | None = None) -> tuple[float, Proof]:
        self.client.ask(self.proof)
        started = time.monotonic() if since is None else since
        self.connection.flush()
        self.wait()
        return (self.proof.query or self.proof).proven_at - started, self.proof

    def wait(self, handshake: bool = False) -> None:
        proof = self.proof
        # The CPU's counter is first read after seconds of silence, so that no ordinary sample pays for it.
        spent, quiet = None, 0
        while not self.client.initialized if handshake else proof.is_due():
            ask_at = proof.ask_again_at()
            if received := self.connection.receive(min(ask_at, time.monotonic() + (2 if spent is None else 1))):
                self.client.handle(*received, proof)
                spent, quiet = None, 0
                continue
            if proof.query and time.monotonic() >= ask_at:
                self.client.ask_query(proof.query, proof)
                continue
            if self.connection.process.poll() is not None:  # A child of it may keep its output open.
                raise self.connection.ending()
            before, spent = spent, cpu_seconds(self.tree)
            quiet = quiet + 1 if before is not None and spent - before < QUIET_CPU else 0
            has_answered = proof.unproven and (
                proof.unproven <= proof.answered or (proof.refusal and not self.client.pending)
            )
            if quiet >= (QUIET_AFTER_ANSWERS if has_answered else QUIET_WITHOUT_ANSWER):
                raise proof.missing_error()

    def pause(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while time.monotonic() < until and (received := self.connection.receive(until)):
            self.client.handle(*received, self.proof)
