"""Tells which of an image's packages some code needs, from their metadata alone."""

from __future__ import annotations

import contextlib
import re
from pathlib import Path

from probe.own_imports import imports_of, parse

# Every checker has its own copy of this one.
BUNDLED = {"typing_extensions"}


def main(image: str, texts: list[str]) -> list[str]:
    """The packages that provide what the texts import, and those that they require in turn."""
    from importlib.metadata import distributions  # Slow to import, and `installed_names` does without it.

    installed = {normal(each.metadata["Name"]): each for each in distributions(path=list(map(str, folders(image))))}
    imported = {name for text in texts for name in packages_in(text)}
    wanted = [name for name, each in installed.items() if imported & {top(file.parts[0]) for file in each.files or []}]
    for name in wanted:
        required = (line for line in installed[name].requires or [] if not re.search(r"\bextra\s*==", line))
        wanted += {normal(re.split(r"[^\w.-]", line)[0]) for line in required} & installed.keys() - set(wanted)
    return sorted(wanted)


def installed_names(image: str) -> set[str]:
    return {top(path.name) for folder in folders(image) for path in folder.iterdir()} - BUNDLED - {""}


def folders(image: str) -> list[Path]:
    return [path for name in ("site-packages", "copied") for path in Path(image).glob(f"env/lib/python3*/{name}")]


def top(name: str) -> str:
    return name.partition(".")[0].removesuffix("-stubs")


def normal(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def packages_in(text: str) -> set[str]:
    with contextlib.suppress(SyntaxError, ValueError, RecursionError):
        return {modules[0][0] for dots, modules in imports_of(parse(text.encode())) if not dots}
    return set()
