"""Chooses the files to edit, by one rule for every checker."""

from __future__ import annotations

import keyword
from collections import Counter
from pathlib import Path, PurePath
from typing import Any

from editing.calls import Definitions, most_used
from probe.own_imports import spread
from probe.plant import checked_files, why_skipped, with_planted
from syntax import UNPARSABLE, imports_of, parse

OPEN_IMPORTERS = 10
VISITED_FILES = 25


def main(root: str, paths: list[str], roots: list[str]) -> dict[str, object]:
    """The widely imported file has the most importers. The rarely imported one has the fewest, and a middle size."""
    workspace = Path(root, "workspace")
    sources = {str(path.relative_to(workspace)): path.read_bytes() for path in checked_files(workspace, ["."])}
    modules = {file: module_of(file, roots) for file in sources}
    importers = importers_of(sources, modules)
    named = (str(path.relative_to(workspace)) for path in checked_files(workspace, paths) if path.suffix == ".py")
    usable = sorted(file for file in named if can_be_edited(workspace / file, workspace))
    checked, files_of = set(usable), Counter(modules[file] for file in sources if file.endswith(".py"))
    users = {
        file: sorted(user for user in importers[file] & checked if is_unambiguous(modules[file], user, sources, roots))
        for file in usable
        if is_importable(modules[file]) and files_of[modules[file]] == 1
    }
    widely_imported = choose_widely_imported(users, sources, modules)
    others = [file for file in usable if not widely_imported or file != widely_imported["file"]]
    rank = {file: (is_parent(file, sources), len(importers[file])) for file in others}
    fewest = min(rank.values(), default=None)
    candidates = sorted((file for file in others if rank[file] == fewest), key=lambda file: (len(sources[file]), file))
    rarely_imported = candidates[len(candidates) // 2] if candidates else None
    return {
        "hub": widely_imported,
        "leaf": rarely_imported,
        "leafImporters": len(importers[rarely_imported]) if rarely_imported else 0,
        "visited": spaced(users[widely_imported["file"]] if widely_imported else [], others, VISITED_FILES),
    }


def choose_widely_imported(
    users: dict[str, list[str]], sources: dict[str, bytes], modules: dict[str, str]
) -> dict[str, Any] | None:
    """A module whose functions nobody calls is passed over for one that has at least half as many importers."""
    ranked = sorted((file for file in users if users[file]), key=lambda file: -len(users[file]))
    fallback = None
    for file in (each for each in ranked if 2 * len(users[each]) >= len(users[ranked[0]])):
        definitions = Definitions(parse(sources[file]))
        uses = {user: definitions.used_by(parse(sources[user]), modules[file]) for user in users[file]}
        function, class_name = most_used(definitions, sources[file], uses)
        callers = [user for user in users[file] if function in uses[user]]
        chosen = {
            **{"file": file, "module": modules[file], "importers": users[file], "class": class_name},
            "open": spaced(callers, users[file], OPEN_IMPORTERS),
            "signature": function and {"name": function, "callers": len(callers)},
        }
        if function:
            return chosen
        fallback = fallback or chosen
    return fallback


def importers_of(sources: dict[str, bytes], modules: dict[str, str]) -> dict[str, set[str]]:
    files = {modules[file]: file for file in sources if file.endswith(".py")}
    importers: dict[str, set[str]] = {file: set() for file in sources}
    for file, source in sources.items():
        package = modules[file].split(".")[: None if PurePath(file).stem == "__init__" else -1]
        try:
            imports = list(imports_of(parse(source)))
        except UNPARSABLE:
            continue
        for level, choices in imports:
            above = package[: len(package) + 1 - level] if level else []
            names = (".".join([*above, *parts]) for parts in choices)
            found = next((files[name] for name in names if name in files), file)
            if found != file and level <= len(package):
                importers[found].add(file)
    return importers


def module_of(file: str, roots: list[str]) -> str:
    """Its path below the nearest folder in which imports start."""
    below = min([file, *(file.removeprefix(f"{root}/") for root in roots)], key=len)
    return below.rpartition(".")[0].removesuffix("/__init__").replace(".", "-").replace("/", ".")


def is_importable(module: str) -> bool:
    return all(part.isidentifier() and not keyword.iskeyword(part) for part in module.split("."))


def is_unambiguous(module: str, importer: str, sources: dict[str, bytes], roots: list[str]) -> bool:
    """Not if a module nearer to the importer has the package's name, as django/template/backends/django.py does."""
    top = module.partition(".")[0]
    folders = [folder for folder in map(str, PurePath(importer).parents) if folder not in (".", *roots)]
    endings = (".py", ".pyi", "/__init__.py", "/__init__.pyi")
    return not any(f"{folder}/{top}{ending}" in sources for folder in folders for ending in endings)


def is_parent(file: str, sources: dict[str, bytes]) -> bool:
    """Whatever is in a package depends on its `__init__.py`, without saying so."""
    folder = file.removesuffix("__init__.py")
    return folder != file and any(other != file and other.startswith(folder) for other in sources)


def can_be_edited(path: Path, workspace: Path) -> bool:
    try:
        source = path.read_bytes().decode()
    except UnicodeError:
        return False
    return why_skipped(path, workspace) is None and isinstance(with_planted(source.encode(), ""), bytes)


def spaced(preferred: list[str], files: list[str], most: int) -> list[str]:
    """Evenly spaced in the order of their paths. The other files make up the number."""
    chosen = spread(preferred, most)
    return chosen + spread(sorted(set(files) - set(preferred)), most - len(chosen))
