"""Finishes an image: its workspace, and the typed package that the probe imports."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

DEPENDENCY = """\
def answer() -> int:
    return 42
class TypeclockInstalled: ...
def witness() -> TypeclockInstalled:
    return TypeclockInstalled()
"""


def main(image: str, paths: list[str] | None, without: list[str], config_files: list[str]) -> None:
    """Makes the workspace from `paths` under the image's source folder, or from all of it."""
    root = Path(image)
    source, workspace = root / "source", root / "workspace"
    source.mkdir(exist_ok=True)
    workspace.mkdir()
    for name in without:
        shutil.rmtree(source / name, ignore_errors=True)
    # A checker is pointed at a stub alone, but its source comes along.
    wanted = {Path(path).parts[0].removesuffix(".pyi") for path in paths or []}
    for entry in list(source.iterdir()):
        if paths is None or wanted & {entry.name, entry.name.removesuffix(".pyi"), entry.name.removesuffix(".py")}:
            # Not a rename, which an overlay refuses for a folder that an earlier layer made.
            shutil.move(entry, workspace / entry.name)
    shutil.rmtree(source.resolve())

    for path in list(workspace.rglob("*")):
        if path.name in config_files and path.is_file():
            path.unlink()

    (site_packages,) = root.glob("env/lib/python3*/site-packages")
    remove_startup_hooks(site_packages)
    package = site_packages / "typeclock_dependency"
    package.mkdir()
    (package / "py.typed").touch()
    (package / "__init__.py").write_text(DEPENDENCY)


def remove_startup_hooks(site_packages: Path) -> None:
    """Removes the start-up hooks of the target's dependencies, which would run inside checkers written in Python."""
    for hook in site_packages.glob("*.pth"):
        if hook.name != "_virtualenv.pth" and re.search(rb"(?m)^import[ \t]", hook.read_bytes()):
            hook.unlink()
    for hook in list(site_packages.glob("sitecustomize*")):
        if hook.is_dir():
            shutil.rmtree(hook)
        else:
            hook.unlink()
