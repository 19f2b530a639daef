"""Changes a workspace's files. It is apart from a trial, as the kernel counts our own size into a child's peak."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import py_compile
from pathlib import Path


def main(root: str, files: dict[str, str | None]) -> None:
    """A file without a text is deleted."""
    for name, text in files.items():
        # Only mypy has plugins, and only a project's own check has this environment.
        if Path(root, "env", "bin", "mypy").exists():
            keep_importable(os.path.join(root, "workspace", name))
        write(Path(root, "workspace"), name, text)


def keep_importable(path: str) -> None:
    """A plugin such as Django's runs the project's code. Python takes this bytecode whatever becomes of the source."""
    if path.endswith(".py") and os.path.isfile(path) and not os.path.exists(importlib.util.cache_from_source(path)):
        py_compile.compile(path, invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH, quiet=2)


def write(workspace: Path, name: str, text: str | None) -> None:
    path = workspace / name
    path.unlink(missing_ok=True)  # It may be a link, and what it leads to is not ours to change.
    if text is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return
    # An empty folder would still be a package.
    with contextlib.suppress(OSError):
        for folder in list(Path(name).parents)[:-1]:
            (workspace / folder).rmdir()
