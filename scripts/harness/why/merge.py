"""Makes one module of several, each after those that it imports."""

from __future__ import annotations

import ast
import itertools

from syntax import DEFINITIONS, IMPORTS
from why.names import bound
from why.project import Imports, Project

MERGED = "repro.py"


def merge(project: Project) -> None:
    """A name that two modules define gets a number in the second. The modules of the places keep theirs."""
    modules, imports = project.modules, Imports(project)
    for each in imports.all:
        each.remove()
    names: dict[tuple[str, str], str] = {}
    taken: set[str] = set()
    for file in sorted(modules, key=lambda file: file not in project.roots):
        imported = {name for node in ast.walk(modules[file]) if isinstance(node, IMPORTS) for name in bound(node)}
        for name in sorted(bound(modules[file]) - imported):
            numbered = (f"{name}_{number}" for number in itertools.count(2))
            names[file, name] = next(each for each in itertools.chain([name], numbered) if each not in taken)
            taken.add(names[file, name])
    body: list[ast.stmt] = []

    def add(file: str) -> None:
        module = modules.pop(file)
        renamer = Renamer(file, imports, names)
        renamer.visit(module)
        for other in renamer.used:
            if other in modules:
                add(other)
        body.extend(module.body)

    while modules:
        add(next(iter(modules)))
    code = [each for each in body if not isinstance(each, IMPORTS)]
    modules[MERGED] = ast.Module([*united([each for each in body if isinstance(each, IMPORTS)]), *code], [])


def united(statements: list[ast.Import | ast.ImportFrom]) -> list[ast.stmt]:
    """One statement for each module, and each name once, since a checker may not follow a name that is bound twice."""
    by_module: dict[str, ast.Import | ast.ImportFrom] = {}
    taken: set[str] = set()
    for statement in sorted(statements, key=lambda each: getattr(each, "module", "") != "__future__"):
        aliases, statement.names = statement.names, []
        for alias in aliases:
            name = alias.asname or alias.name
            if name == "*" or name not in taken:
                by_module.setdefault(getattr(statement, "module", None) or "", statement).names.append(alias)
                taken.add(name)
    return list(by_module.values())


class Renamer(ast.NodeTransformer):
    """Gives each name of a module the one that it has in the merged module."""

    def __init__(self, file: str, imports: Imports, names: dict[tuple[str, str], str]) -> None:
        self.file, self.imports, self.names = file, imports, names
        self.used: dict[str, None] = {}

    def merged_name(self, file: str, name: str) -> str:
        found = [(file, name)]
        for each in found:
            if each in self.names:
                self.used[each[0]] = None
                return self.names[each]
            found += (source for source in self.imports.sources(*each) if source not in found)
        return name

    def visit(self, node: ast.AST) -> ast.AST:
        if member := self.imports.member(self.file, node):
            return ast.Name(self.merged_name(*member), ast.Load())
        if isinstance(node, ast.Name):
            node.id = self.merged_name(self.file, node.id)
        elif isinstance(node, DEFINITIONS) and node.col_offset == 0:
            node.name = self.merged_name(self.file, node.name)
        return self.generic_visit(node)
