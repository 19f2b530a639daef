"""Writes files into the copy of a project, or puts its own back."""

from __future__ import annotations

import os
from pathlib import Path


def main(root: str, image: str, files: dict[str, str | None]) -> None:
    """A file without a text becomes what the project has under that name, if anything."""
    project = Path(root, "project").resolve()
    for name, text in files.items():
        path = Path(root, "workspace", name).parent.resolve() / Path(name).name
        if project not in path.parents:
            continue  # What a link leads to is not ours to change.
        original = Path(image, "own", "workspace", path.relative_to(project))
        path.unlink(missing_ok=True)
        if text is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
            os.utime(path, (0, 0))  # mypy takes a file of the same size and second for unchanged.
        elif original.is_file():
            path.write_bytes(original.read_bytes())
