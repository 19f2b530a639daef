"""A request for completion, hover or a definition, and whether its answer knows of the last edit."""

from __future__ import annotations

import time
from typing import Any
from urllib.parse import unquote, urlsplit

from editing.files import EditedFiles
from editing.insertions import LINE
from editing.json_rpc import Message

REQUESTS = ("completion", "hover", "definition")
NEVER = float("inf")
# After an empty or stale answer, the pause before the next request is this share of the wait so far, or the shortest.
PAUSE_SHARE = 0.1
SHORTEST_PAUSE_SECONDS = 0.01
TRIGGERED_BY_DOT = {"triggerKind": 2, "triggerCharacter": "."}


class Query:
    def __init__(self, measure: str, files: EditedFiles) -> None:
        self.measure, self.file, self.name = measure, files.cursor_file, files.member
        self.definition = (str(files.workspace / files.first), line_of(files.text(files.first), "def typeclock_member"))
        # The planted lines are ASCII, so a column is the same in every encoding of positions.
        line, after_dot = line_of(files.text(self.file), "value.typeclock_member"), len("    value.")
        self.params: dict[str, Any] = {"position": {"line": line, "character": after_dot + 1}}
        if measure == "completion":
            self.params = {"position": {"line": line + 1, "character": after_dot}, "context": TRIGGERED_BY_DOT}
        self.is_due, self.proven_at, self.started = True, 0.0, time.monotonic()
        self.asked_at, self.ask_at, self.wrong_answers = 0.0, NEVER, 0
        self.fault = self.detail = ""

    def mark_asked(self) -> None:
        self.is_due, self.asked_at, self.ask_at = True, time.monotonic(), NEVER

    def record(self, answer: dict[str, Any], arrived: float) -> None:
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


def place_of(location: dict[str, Any]) -> tuple[str, int]:
    """Of a location, or of a link to one."""
    uri, span = ("targetUri", "targetSelectionRange") if "targetUri" in location else ("uri", "range")
    return path_of(location[uri]), location[span]["start"]["line"]


def path_of(uri: str) -> str:
    return unquote(urlsplit(uri).path)


def listed(value: Message | list[Any]) -> list[Any]:
    return value if isinstance(value, list) else [value]


def line_of(text: str, code: str) -> int:
    """From 0, with the line ends that the protocol knows."""
    return len(LINE.findall(text[: text.index(code) + 1])) - 1
