"""What a checker owes after an edit: diagnostics with its name, and perhaps the answer to a request."""

from __future__ import annotations

import time
from typing import Any
from urllib.parse import unquote, urlsplit

from editing.files import INSTALLED, LOOSE, Change, EditedFiles
from syntax import lines_of

Message = dict[str, Any]

EXAMPLES = 3
# A request is repeated for this long after the diagnostics have come. While they have not, it rests after a minute,
# so that a server which has gone idle is noticed.
GRACE_SECONDS = 2
PATIENCE_SECONDS = 60
REQUESTS = ("completion", "hover", "definition")
NEVER = float("inf")
# After an empty or stale answer, the pause before the next request is this share of the wait so far, or the shortest.
PAUSE_SHARE = 0.1
SHORTEST_PAUSE_SECONDS = 0.01
TRIGGERED_BY_DOT = {"triggerKind": 2, "triggerCharacter": "."}


class StopError(Exception):
    """`quote` has the checker's own words. The worker judges a checker's `run`, and words a `limit` of memory."""

    def __init__(self, outcome: str, reason: str = "", quote: str = "", **facts: object) -> None:
        super().__init__(outcome)
        self.facts = {"outcome": outcome, "reason": reason, "quote": quote[:400], **facts}


class WrongAnswerError(StopError):
    """It ends one measure alone, as the server is none the worse for it."""


def flooded() -> StopError:
    return StopError("broken", "flooded its output")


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


class Query:
    """A request for completion, hover or a definition, and whether its answer knows of the last edit."""

    def __init__(self, measure: str, files: EditedFiles) -> None:
        self.measure, self.file, self.name = measure, files.cursor_file, files.member
        self.definition = (str(files.workspace / files.first), line_of(files.text(files.first), "def typeclock_member"))
        # The planted lines are ASCII, so a column is the same in every encoding of positions.
        line, after_dot = line_of(files.text(self.file), "value.typeclock_member"), len("    value.")
        self.params: Message = {"position": {"line": line, "character": after_dot + 1}}
        if measure == "completion":
            self.params = {"position": {"line": line + 1, "character": after_dot}, "context": TRIGGERED_BY_DOT}
        self.is_due, self.proven_at, self.started = True, 0.0, time.monotonic()
        self.asked_at, self.ask_at, self.wrong_answers = 0.0, NEVER, 0
        self.fault = self.detail = ""

    def mark_asked(self) -> None:
        self.is_due, self.asked_at, self.ask_at = True, time.monotonic(), NEVER

    def record(self, answer: Message, arrived: float) -> None:
        self.is_due, self.proven_at, self.fault = False, arrived, ""
        if error := answer.get("error"):
            self.fault, self.detail = "it refused the request", str(error["message"])
        elif not any(entries := self.judge(answer["result"])):
            self.fault = "its answer did not reflect the edit just made" if entries else "its answer was empty"
            self.wrong_answers += 1
            self.ask_at = arrived + max(SHORTEST_PAUSE_SECONDS, PAUSE_SHARE * (arrived - self.started))

    def judge(self, result: Message | list[Message] | None) -> list[bool]:
        """For each entry of an answer, whether it is the new one."""
        if not result:
            return []
        if self.measure == "completion":
            return [self.name in item["label"] for item in (result["items"] if isinstance(result, dict) else result)]
        if self.measure == "hover":
            contents = [each for hover in listed(result) for each in listed(hover["contents"])]
            texts = [each if isinstance(each, str) else each["value"] for each in contents]
            return [self.name in text for text in texts if text]
        return [place_of(each) == self.definition for each in listed(result)]


def place_of(location: Message) -> tuple[str, int]:
    """Of a location, or of a link to one."""
    uri, span = ("targetUri", "targetSelectionRange") if "targetUri" in location else ("uri", "range")
    return path_of(location[uri]), location[span]["start"]["line"]


def path_of(uri: str) -> str:
    return unquote(urlsplit(uri).path)


def listed(value: Message | list[Any]) -> list[Any]:
    return value if isinstance(value, list) else [value]


def line_of(text: str, code: str) -> int:
    """From 0, with the line ends that the protocol knows."""
    return len(lines_of(text[: text.index(code) + 1])) - 1
