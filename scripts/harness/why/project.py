"""A reproducer's files, and the imports among its own modules."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from syntax import CODE, IMPORTS, placed
from why.names import bound, own_binding

Dotted = tuple[str, ...]
# What makes a change, and the code or the words that it is about.
Change = tuple[Callable[[], object], Sequence[object]]


class Project(NamedTuple):
    modules: dict[str, ast.Module]
    others: dict[str, list[str]]
    """The lines of the files that are not parsed."""
    own: list[str]
    """The top-level packages and modules."""
    roots: dict[str, list[str]]
    """The words of the places that were found, by their file."""


class Import(NamedTuple):
    block: list[ast.stmt]
    statement: ast.Import | ast.ImportFrom
    alias: ast.alias
    source: Dotted = ()
    """The module that follows `import`, or that follows `from`."""

    def remove(self) -> None:
        self.statement.names.remove(self.alias)
        if not self.statement.names:
            self.block.remove(self.statement)


class Imports:
    def __init__(self, project: Project) -> None:
        modules, others, own, _ = project
        self.files = {
            parts[start:]: name
            for name in (*others, *modules)
            if name.endswith(CODE)
            for parts in [tuple(part for part in PurePosixPath(name).with_suffix("").parts if part != "__init__")]
            for start in range(min(2, len(parts)))
            if parts[start] in own or start == 0
        }
        self.packages = {parts[:end] for parts in self.files for end in range(1, len(parts) + 1)}
        self.names = {file: bound(module) for file, module in modules.items()}
        self.of: defaultdict[str, defaultdict[str | None, list[Import]]] = defaultdict(lambda: defaultdict(list))
        """Each file's imports of the project, by the name that they bind."""
        self.all: list[Import] = []
        for file, module in modules.items():
            for block, node in ((block, each) for block, each in placed(module) if isinstance(each, IMPORTS)):
                for alias in node.names:
                    level = getattr(node, "level", 0)
                    parts = tuple(filter(None, (getattr(node, "module", alias.name) or "").split(".")))
                    if level or parts[0] in own:
                        source = (*PurePosixPath(file).parts[:-level], *parts) if level else parts
                        self.all.append(Import(block, node, alias, source))
                        self.of[file][own_binding(alias)].append(self.all[-1])

    def outwards(self, first: list[str]) -> list[str]:
        """The files, each after the nearest one that imports it."""
        order = dict.fromkeys(first)
        for file in (queue := list(order)):
            for each in (each for imports in self.of[file].values() for each in imports):
                for found in (self.files.get(each.source), self.files.get((*each.source, each.alias.name))):
                    if found and found not in order:
                        order[found] = None
                        queue.append(found)
        return [file for file in {**order, **self.names} if file in self.names]

    def is_broken(self, each: Import) -> bool:
        """Whether the project no longer has what it imports."""
        if isinstance(each.statement, ast.Import) or each.alias.name == "*":
            return each.source not in self.packages
        names = self.names.get(self.files[each.source], {"*"}) if each.source in self.files else set()
        is_module = (*each.source, each.alias.name) in self.packages
        return not is_module and not names & {each.alias.name, "*", "__getattr__"}

    def sources(self, file: str, name: str) -> Iterator[tuple[str, str]]:
        """Each file from which this one may have a name, with the name that it has there."""
        for each in (*self.of[file][name], *self.of[file]["*"]):
            if isinstance(each.statement, ast.ImportFrom) and each.source in self.files:
                yield self.files[each.source], name if each.alias.name == "*" else each.alias.name

    def member(self, file: str, node: ast.AST) -> tuple[str, str] | None:
        """The file and the name of an expression such as `module.name`."""
        module = self.module(file, node.value) if isinstance(node, ast.Attribute) else None
        return (self.files[module], node.attr) if module in self.files and isinstance(node, ast.Attribute) else None

    def module(self, file: str, node: ast.AST) -> Dotted | None:
        found = None
        if isinstance(node, ast.Attribute):
            outer = self.module(file, node.value)
            found = outer and (*outer, node.attr)
        for _, statement, alias, source in self.of[file][node.id] if isinstance(node, ast.Name) else []:
            is_from = isinstance(statement, ast.ImportFrom)
            found = (*source, alias.name) if is_from else source if alias.asname else source[:1]
        return found if found in self.packages else None
