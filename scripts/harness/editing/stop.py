"""Why a session of edits ended early."""

from __future__ import annotations


class StopError(Exception):
    """`quote` has the checker's own words. The worker judges a checker's `run`, and words a `limit` of memory."""

    def __init__(self, outcome: str, reason: str = "", quote: str = "", **facts: object) -> None:
        super().__init__(outcome)
        self.facts = {"outcome": outcome, "reason": reason, "quote": quote[:400], **facts}


class WrongAnswerError(StopError):
    """It ends one measure alone, as the server is none the worse for it."""


def flooded() -> StopError:
    return StopError("broken", "flooded its output")
