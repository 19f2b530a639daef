"""Changes a workspace's files. It is apart from a trial, as the kernel counts our own size into a child's peak."""

from __future__ import annotations

import contextlib
import py_compile
from importlib.util import cache_from_source
from pathlib import Path


def main(root: str, files: dict[str, str | None]) -> None:
    """A file without a text is deleted."""
    # Only mypy has plugins, and only a project's own check has this environment.
    workspace, has_plugins = Path(root, "workspace"), Path(root, "env", "bin", "mypy").exists()
    for name, text in files.items():
        path = workspace / name
        # A plugin such as Django's runs the project's code. Python takes this bytecode whatever becomes of the source.
        if has_plugins and path.suffix == ".py" and path.is_file() and not Path(cache_from_source(path)).exists():
            py_compile.compile(str(path), invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH, quiet=2)
        path.unlink(missing_ok=True)  # It may be a link, and what it leads to is not ours to change.
        if text is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
            continue
        # An empty folder would still be a package.
        with contextlib.suppress(OSError):
            for folder in list(Path(name).parents)[:-1]:
                (workspace / folder).rmdir()
