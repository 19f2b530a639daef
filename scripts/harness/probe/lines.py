"""Looks up the lines that a checker's findings name."""

import os
import re
from pathlib import Path

# pyrefly's may stand alone above its line. Above all code, any other silences the whole file, and is left alone.
IGNORE = re.compile(rb"(?<=\S)[ \t]*# *(?:type|ty|pyright|zuban): *ignore\b|# *pyrefly: *ignore\b(?!-)")
UNIGNORED = b" # unignored"
PLANTED = re.compile(rb"typeclock_|(?:Far|Near)Class\d")


def main(root: str, places: list[tuple[str, list[int]]], planted: bool) -> list[dict[str, object]]:
    """For each file, its name from the working folder if it is the project's, and what is known of those lines.

    That is a line's text, its number before anything was `planted` or else 0, and whether it has an ignore comment.
    After planting, the last is whether its file had any, as one comment may cover several lines.
    """
    top, workspace = Path(root).resolve(), Path(root, "workspace").resolve()
    replies: list[dict[str, object]] = []
    for name, numbers in places:
        path = Path(os.path.normpath(workspace / name))
        # A notebook's lines are those of a cell.
        lines = path.read_bytes().splitlines() if numbers and path.suffix != ".ipynb" and path.is_file() else []
        known, added, above = {}, 0, b""
        had_ignores = planted and any(UNIGNORED in text for text in lines)
        for number, text in enumerate(lines, 1):
            is_planted = planted and PLANTED.search(text) is not None
            added += is_planted
            has_ignore = b"ignore" in above + text and bool(IGNORE.search(text) or IGNORE.match(above.strip()))
            known[number], above = (text, 0 if is_planted else number - added, has_ignore or had_ignores), text
        found = (known.get(number, (b"", 0 if planted else number, False)) for number in numbers)
        file = os.path.relpath(path, workspace) if top in path.parents else None
        replies.append(
            {"file": file, "lines": [(text.strip().decode(errors="replace"), *rest) for text, *rest in found]}
        )
    return replies
