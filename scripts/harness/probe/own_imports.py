"""Plants names that one file of a workspace can only learn from another, through the project's own imports."""

from __future__ import annotations

import ast
import functools
import hashlib
import itertools
import os
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

from probe.plant import why_skipped, with_planted
from syntax import FUNCTIONS, imports_of, parse

# The names are unlike those of the other planted errors, so that no "did you mean" can utter one.
EXPORT = """\
class FarClass{n}: ...
def typeclock_offer_{n}() -> FarClass{n}:
    return FarClass{n}()
"""
# The same mistakes on a class of the file's own show whether the checker would report them at all.
USE = """\
class NearClass{n}: ...
async def typeclock_use_{n}() -> None:
    from {module} import typeclock_offer_{n}
    await typeclock_offer_{n}()
    await NearClass{n}()
def typeclock_touch_{n}() -> None:
    from {module} import typeclock_offer_{n}
    print(typeclock_offer_{n}().absent)
    print(NearClass{n}().absent)
"""

# How the errors that plant.py has put into a source begin.
PLANTED = b"def typeclock_annotated_"
FILES_READ = 200
SAMPLE_SIZE = 40
Item = TypeVar("Item")


class Link(NamedTuple):
    importer: Path
    module: str
    """As the importer spells it."""
    exporter: Path
    from_root: bool


def main(root: str, image: str, roots: list[str]) -> dict[str, object]:
    """Returns the numbers of the planted links, in two samples.

    One is of all imports. The other is of the absolute ones, which alone can lead to a checker's bundled stubs.
    """
    workspace = Path(root, "workspace")
    finder = Finder(workspace, Path(image), roots)
    files = sorted(workspace.rglob("*.py"), key=lambda path: digest(path.relative_to(workspace)))
    by_file = filter(None, (list(finder.links_of(path)) for path in files if path.is_file() and not path.is_symlink()))
    links = [link for found in itertools.islice(by_file, FILES_READ) for link in found]
    samples = [spread(links), spread([link for link in links if link.from_root])]

    numbers = {link: number for number, link in enumerate(dict.fromkeys(itertools.chain(*samples)))}
    additions: dict[Path, str] = {}
    for link, number in numbers.items():
        additions[link.exporter] = additions.get(link.exporter, "") + EXPORT.format(n=number)
        additions[link.importer] = additions.get(link.importer, "") + USE.format(n=number, module=link.module)
    for path, text in additions.items():
        insert(path, text)
    return {"samples": [[numbers[link] for link in sample] for sample in samples if sample]}


class Finder:
    """Finds the workspace's file behind an import, as Python would."""

    def __init__(self, workspace: Path, image: Path, roots: list[str]) -> None:
        self.workspace = workspace
        self.roots = [workspace, *(workspace / name for name in roots)]
        self.standard = {*sys.builtin_module_names, *names_in(Path(sysconfig.get_path("stdlib"))), "typing_extensions"}
        self.standard.update(getattr(sys, "stdlib_module_names", ()))
        self.installed = {name for folder in image.glob("env/lib/python3*/*") for name in names_in(folder)}
        self.can_export = functools.cache(functools.partial(can_export, workspace))

    def links_of(self, importer: Path) -> Iterator[Link]:
        source = importer.read_bytes()
        if PLANTED not in source:
            return
        seen = {importer}
        for level, choices in imports_of(parse(source)):
            for parts in choices:
                base = self.base_of(importer, level, parts)
                exporter = base and file_of(base, parts)
                if not exporter:
                    continue
                if exporter not in seen and self.can_export(exporter):
                    yield Link(importer, "." * level + ".".join(parts), exporter, not level and base in self.roots)
                seen.add(exporter)
                break

    def base_of(self, importer: Path, level: int, parts: list[str]) -> Path | None:
        if level:
            return importer.parents[level - 1] if level < len(importer.parts) - len(self.workspace.parts) else None
        if parts[0] in self.standard:
            return None
        # The root that holds the importer comes first.
        for root in sorted(self.roots, key=lambda root: -len(root.parts) * str(importer).startswith(f"{root}/")):
            if file_of(root, parts):
                return root
        if parts[0] in self.installed or any((root / parts[0]).is_dir() for root in self.roots):
            return None
        # A script imports what lies beside it, so any folder outside a package may be a root.
        folders = [self.workspace / folder for folder in reversed(importer.relative_to(self.workspace).parents)][1:]
        roots = list(itertools.takewhile(lambda folder: not any(folder.glob("__init__.py*")), folders))
        return next((root for root in reversed(roots) if file_of(root, parts)), None)


def can_export(workspace: Path, path: Path) -> bool:
    """Not if a stub stands in for it, a comment silences it, or it may refuse to be imported on this platform."""
    source, is_ours = path.read_bytes(), workspace.resolve() in path.resolve().parents and not path.is_symlink()
    can_plant = PLANTED in source or (not why_skipped(path, workspace) and isinstance(with_planted(source, ""), bytes))
    return is_ours and can_plant and not may_stop(parse(source))


def file_of(base: Path, parts: list[str]) -> Path | None:
    path = os.path.join(base, *parts)
    found = next(filter(os.path.isfile, [f"{path}/__init__.py", *([f"{path}.py"] if parts else [])]), None)
    return Path(found) if found else None


def may_stop(node: ast.AST) -> bool:
    if isinstance(node, (*FUNCTIONS, ast.ExceptHandler)):
        return False
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        return getattr(node.value.func, "attr", getattr(node.value.func, "id", "")) in ("exit", "quit", "_exit")
    if isinstance(node, ast.If) and getattr(getattr(node.test, "left", None), "id", "") == "__name__":
        return False
    stops = isinstance(node, (ast.Raise, ast.Assert, ast.While))
    return stops or (not isinstance(node, ast.expr) and any(map(may_stop, ast.iter_child_nodes(node))))


def insert(path: Path, text: str) -> None:
    source = path.read_bytes()
    planted = source.replace(PLANTED, text.encode() + PLANTED, 1) if PLANTED in source else with_planted(source, text)
    if isinstance(planted, str):
        sys.exit(f"{path.name} took one planted error, but no other: {planted}")
    path.unlink()  # It may be a hard link into uv's cache.
    path.write_bytes(planted)


def spread(items: list[Item], most: int = SAMPLE_SIZE) -> list[Item]:
    """Evenly spaced."""
    size = min(len(items), most)
    return [items[index * len(items) // size] for index in range(size)]


def digest(path: Path) -> bytes:
    """An order that is the same for every checker, and favours no folder."""
    return hashlib.sha256(bytes(path)).digest()


def names_in(folder: Path) -> set[str]:
    return {entry.name.partition(".")[0] for entry in folder.glob("*")}
