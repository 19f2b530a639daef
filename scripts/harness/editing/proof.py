"""Keeps count of the files that still owe a diagnostic with an edit's name."""

from __future__ import annotations

from editing.files import INSTALLED, LOOSE, Change
from editing.query import NEVER, Query
from editing.stop import StopError

EXAMPLES = 3
# A request is repeated for this long after the diagnostics have come. While they have not, it rests after a minute,
# so that a server which has gone idle is noticed.
GRACE_SECONDS = 2
PATIENCE_SECONDS = 60


class Proof:
    def __init__(self, change: Change, query: Query | None = None) -> None:
        self.change, self.query = change, query
        self.unproven = set(change.expected)
        self.answered: set[str] = set()
        self.proven_at = 0.0
        self.channel = ""
        self.names_seen: set[str] = set()
        # What the checker said about the planted import, where it did not find it, and its last error.
        self.instead: str | None = None
        self.refusal: str | None = None

    def record(self, file: str, messages: list[str], arrived: float, channel: str) -> None:
        if file not in self.unproven:
            return
        self.answered.add(file)
        if any(self.change.name in message for message in messages):
            self.unproven.remove(file)
            self.proven_at, self.channel = arrived, channel
            self.names_seen.update(name for name in (INSTALLED, LOOSE) for message in messages if name in message)
        else:
            self.instead = next((each for each in messages if "typeclock_export" in each), self.instead)

    def is_due(self) -> bool:
        return bool(self.unproven) or (self.query is not None and self.query.is_due) or self.ask_again_at() < NEVER

    def ask_again_at(self) -> float:
        """When to repeat a request that got an empty or stale answer."""
        if self.query is None:
            return NEVER
        until = self.query.started + PATIENCE_SECONDS if self.unproven else self.proven_at + GRACE_SECONDS
        return self.query.ask_at if self.query.asked_at < until else NEVER

    def missing_error(self, limit: float | None = None) -> StopError:
        """For a checker that went idle or, with a `limit`, ran out of time."""
        outcome, when = ("unproven", "") if limit is None else ("timed-out", f"after {limit:g} s, ")
        if not self.unproven:
            lack = "it had not answered" if when else "it went idle without answering"
            return StopError(outcome, f"{when}{lack} the request")
        lack = f"{when}it did not report the planted error in {self.missing_files()}"
        if self.instead is not None:
            reason = f"{lack}, as it takes the edited module from elsewhere, such as its own stubs"
            return StopError(outcome, reason, self.instead)
        if self.refusal is not None:
            return StopError(outcome, f"{lack}, and it refused a request", self.refusal)
        if not self.unproven & self.answered:
            return StopError(outcome, f"{lack}: it gave no answer")
        missing = "missing, " if self.unproven - self.answered else ""
        return StopError(outcome, f"{lack}: its answers were {missing}empty or stale")

    def missing_files(self) -> str:
        missing, expected = len(self.unproven), len(self.change.expected)
        *others, last = sorted(self.unproven)[:EXAMPLES] + [f"{missing - EXAMPLES} more"] * (missing > EXAMPLES)
        named = f"{', '.join(others)} and {last}" if others else last
        return named if expected == 1 else f"{missing} of {expected:,} files ({named})"
