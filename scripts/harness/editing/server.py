"""A language server under measurement."""

from __future__ import annotations

import resource
import time

from editing.files import Change, EditedFiles
from editing.lsp_client import Client
from editing.proof import Message, Proof, Query, WrongAnswerError
from process.memory import Tree, cpu_seconds_of

# How long a server may do nothing while it owes a proof: after a wrong answer for every file, and otherwise.
QUIET_AFTER_ANSWERS = 3
QUIET_WITHOUT_ANSWER = 30
# The share of a core below which a server counts as doing nothing.
QUIET_CPU = 0.02


class Server(Client):
    """Each step returns the seconds until its proof."""

    def __init__(self, files: EditedFiles, mode: Message, whole: bool, tree: Tree) -> None:
        super().__init__(files, mode)
        self.whole, self.tree = whole, tree

    def open(self) -> float:
        started = time.monotonic()
        self.start()
        self.wait(handshake=True)
        for file in [self.files.first] if self.whole else self.proof.change.expected:
            self.open_document(file)
        return self.prove(started)

    def open_file(self, change: Change) -> None:
        """Opens one more file, off the clock."""
        if change.file not in self.versions:
            self.proof = Proof(change)
            self.open_document(change.file)
            self.prove()

    def check(self, change: Change) -> float:
        self.proof = Proof(change)
        self.save(change.file)
        return self.prove()

    def query(self, measure: str) -> float:
        """Changes a class in the widely imported file, and asks about it in an importer, ahead of the due pulls."""
        files, is_first = self.files, not self.files.member
        if self.offered.get(f"{measure}Provider") in (None, False):
            raise WrongAnswerError("unproven", "this release does not offer the feature")
        change = files.edit(files.first, member=True)
        self.save(change.file)
        if is_first:
            files.write(files.cursor_file)
            self.save(files.cursor_file)
        self.type("." if measure == "completion" else "")
        query = Query(measure, files)
        self.proof = Proof(change, query)
        self.ask_query(query)
        seconds = self.prove()
        self.type("")
        if query.fault:
            raise WrongAnswerError("unproven", query.fault, query.detail)
        return seconds

    def type(self, typed: str) -> None:
        if typed != self.files.typed:
            self.files.typed = typed
            self.change(self.files.cursor_file, self.files.text(self.files.cursor_file))

    def prove(self, since: float | None = None) -> float:
        self.ask()
        started = time.monotonic() if since is None else since
        self.connection.flush()
        self.wait()
        return (self.proof.query or self.proof).proven_at - started

    def wait(self, handshake: bool = False) -> None:
        proof = self.proof
        # The CPU's counter is first read after seconds of silence, so that no ordinary sample pays for it.
        spent, quiet = None, 0
        while not self.initialized if handshake else proof.is_due():
            ask_at = proof.ask_again_at()
            if received := self.connection.receive(min(ask_at, time.monotonic() + (2 if spent is None else 1))):
                self.handle(*received)
                spent, quiet = None, 0
                continue
            if proof.query and time.monotonic() >= ask_at:
                self.ask_query(proof.query)
                continue
            if self.connection.process.poll() is not None:  # A child of it may keep its output open.
                raise self.connection.ending()
            before, spent = spent, cpu_seconds(self.tree)
            quiet = quiet + 1 if before is not None and spent - before < QUIET_CPU else 0
            has_answered = proof.unproven and (proof.unproven <= proof.answered or (proof.refusal and not self.pending))
            if quiet >= (QUIET_AFTER_ANSWERS if has_answered else QUIET_WITHOUT_ANSWER):
                raise proof.missing_error()

    def pause(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while time.monotonic() < until and (received := self.connection.receive(until)):
            self.handle(*received)


def cpu_seconds(tree: Tree) -> float:
    """A counter that includes the descendants that have ended."""
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return ended.ru_utime + ended.ru_stime + sum(map(cpu_seconds_of, tree.pids()))
