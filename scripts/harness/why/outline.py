"""Lists the pieces of a workspace's code that can be emptied, with the text that stands in for each."""

from __future__ import annotations

import ast
import contextlib
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from probe.own_imports import file_of
from probe.plant import checked_files, why_skipped
from syntax import (
    ANYTHING,
    DEFINITIONS,
    FUNCTIONS,
    IMPORTS,
    UNPARSABLE,
    by_indentation,
    imports_of,
    inner,
    is_idle,
    lines_of,
)
from why.packages import installed_names

Piece = dict[str, Any]

TYPE_MAKERS = {"TypeVar", "ParamSpec", "TypeVarTuple", "NewType", "NamedTuple", "TypedDict", "TypeAliasType"}
TYPE_MAKERS |= {"namedtuple", "Enum", "IntEnum", "StrEnum", "Flag", "auto"}
TYPE_SYNTAX = (ast.Name, ast.Attribute, ast.Subscript, ast.BinOp, ast.Constant)


def main(root: str, image: str, paths: list[str], follows: bool, notebooks: bool, settings: list[str]) -> object:
    """Outlines the files at or under `paths`, and reads those of the `settings` files that are there."""
    workspace = Path(root, "workspace")
    own = {path.name.partition(".")[0] for path in workspace.iterdir()}
    installed = installed_names(image) - own
    found = checked_files(workspace, paths, notebooks)
    found = with_imported(found, workspace) if follows else found
    # What lies behind a link is not ours to change.
    inside = (path for path in found if Path(root).resolve() in path.parent.resolve().parents)
    files = []
    for path in (path for path in inside if not why_skipped(path, workspace)):
        with contextlib.suppress(UnicodeError):
            name, text = str(path.relative_to(workspace)), path.read_bytes().decode("utf-8-sig")
            files.append({"name": name, "text": text, "pieces": pieces_of(name, text, installed)})
    present = (name for name in settings if (workspace / name).is_file())
    return {"files": files, "settings": {name: (workspace / name).read_text(errors="replace") for name in present}}


def with_imported(files: list[Path], workspace: Path) -> list[Path]:
    """Adds the modules of the workspace that these files import, directly or through others."""
    found, unread = set(files), list(files)
    while unread:
        path = unread.pop()
        with contextlib.suppress(*UNPARSABLE, IndexError):
            for dots, modules in imports_of(ast.parse(path.read_text("utf-8-sig"))):
                roots = [path.parents[dots - 1]] if dots else [workspace, workspace / "src"]
                imported = {file_of(root, parts) for root in roots for parts in modules}
                new = {each for each in imported if each and workspace in each.parents} - found
                found |= new
                unread += new
    return sorted(found)


def pieces_of(file: str, text: str, installed: set[str]) -> list[Piece]:
    with contextlib.suppress(*UNPARSABLE):
        return list(cells(file, text)) if file.endswith(".ipynb") else Outline(file, text, installed).pieces()
    return []


def parsed_part(lines: list[str]) -> tuple[ast.Module, list[range]]:
    """The module without the top-level blocks that this Python cannot parse, and those blocks."""
    kept, left, broken = list(lines), None, []
    while True:
        try:
            return ast.parse("".join(kept)), broken
        except UNPARSABLE as error:
            left = by_indentation(lines, 0, len(lines)) if left is None else left
            if not left:
                return ast.parse(""), broken
            for block in [each for each in left if each.start < (getattr(error, "lineno", 0) or 0)][-1:] or list(left):
                kept[block.start : block.stop] = "\n" * len(block)
                left.remove(block)
                broken.append(block)


def cells(file: str, notebook: str) -> Iterator[Piece]:
    for key in re.finditer(r'(?<!\\)"source"\s*:\s*', notebook):
        offsets = key.end(), json.JSONDecoder().raw_decode(notebook, key.end())[1]
        line, end_line = (notebook.count("\n", 0, offset) + 1 for offset in offsets)
        start, end = (width(notebook[:offset]) for offset in offsets)
        yield {**span(file, "value", start, end, range(line - 1, end_line), "[]", []), "weight": 1 + end_line - line}


def span(file: str, kind: str, start: int, end: int, lines: range, blank: str, children: list[Piece]) -> Piece:
    weight = 1 + sum(child["weight"] for child in children if kind != "definition")
    place = {"file": file, "start": start, "end": end, "line": lines.start + 1, "endLine": lines.stop}
    return {"kind": kind, **place, "blank": blank, "weight": weight, "modules": [], "children": children}


def width(text: str) -> int:
    """In UTF-16 units, as the worker counts."""
    return len(text) if text.isascii() else len(text.encode("utf-16-le")) // 2


class Outline:
    def __init__(self, file: str, text: str, installed: set[str]) -> None:
        self.file, self.installed, self.lines = file, installed, lines_of(text)
        self.starts = [0, *itertools.accumulate(map(width, self.lines))]
        self.module, self.broken = parsed_part(self.lines)
        imports = (node for node in nested(self.module.body) if isinstance(node, IMPORTS))
        self.sources = {name: source for node in imports for name, source in self.bound(node)}

    def pieces(self) -> list[Piece]:
        broken = (self.unparsed(block, "value") for block in self.broken)
        return sorted([*self.members(self.module.body), *broken], key=lambda piece: piece["start"])

    def unparsed(self, block: range, kind: str) -> Piece:
        first, last = self.lines[block.start], self.lines[block[-1]]
        start = self.starts[block.start] + len(first) - len(first.lstrip())
        children = [self.unparsed(each, "statement") for each in by_indentation(self.lines, block[0] + 1, block.stop)]
        return span(self.file, kind, start, self.starts[block[-1]] + width(last.rstrip()), block, "...", children)

    def members(self, statements: list[ast.stmt]) -> list[Piece]:
        """The pieces of a module or a class. The overloads of a function are one definition."""
        pieces: list[Piece] = []
        for name, alike in itertools.groupby(statements, lambda node: isinstance(node, FUNCTIONS) and node.name):
            nodes = list(alike)
            own = [piece for node in nodes for piece in self.member(node)]
            if name and len(own) > 1:
                bodies = [body for piece in own for body in piece["children"]]
                own = [{**self.piece("definition", nodes, own[0]["blank"], bodies), "name": name}]
            pieces += own
        return pieces

    def member(self, node: ast.stmt) -> list[Piece]:
        if isinstance(node, FUNCTIONS):
            return [self.named("definition", node, node.name, "def {}(*args, **kwargs): ...", self.body(node))]
        if isinstance(node, ast.ClassDef):
            return [self.named("definition", node, node.name, "class {}: ...", self.members(node.body))]
        if isinstance(node, IMPORTS):
            return [self.import_piece(node)] if any(self.bound(node)) else []
        if isinstance(node, (ast.Assign, ast.AnnAssign)):
            return self.assignment(node)
        if type(node).__name__ == "TypeAlias":
            return [self.named("definition", node, ast.unparse(next(ast.iter_child_nodes(node))), f"{{}} = {ANYTHING}")]
        if any(isinstance(each, (*DEFINITIONS, *IMPORTS)) for each in nested([node])):
            return [*self.header(node), *self.members(list(inner(node)))]
        return [] if is_idle(node) else [{**self.statement(node), "kind": "value"}]

    def header(self, node: ast.stmt) -> list[Piece]:
        """The calls of a statement that stays for the definitions in it. A test of the platform must stay too."""
        parts = [getattr(node, field, None) for field in ("test", "iter", "subject")]
        parts += [item.context_expr for item in getattr(node, "items", [])]
        calls = [part for part in parts if part and any(isinstance(each, ast.Call) for each in ast.walk(part))]
        return [self.piece("value", [part], ANYTHING) for part in calls if "sys." not in ast.unparse(part)]

    def assignment(self, node: ast.Assign | ast.AnnAssign) -> list[Piece]:
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        names = " = ".join(map(ast.unparse, targets))
        annotation = f": {ast.unparse(node.annotation)}" if isinstance(node, ast.AnnAssign) else ""
        is_declared = names in ("__all__", "__slots__") or (isinstance(node.value, ast.Constant) and not annotation)
        if is_declared or node.value is None or "TypeAlias" in annotation or is_type(node.value):
            return [self.named("definition", node, names, f"{{}} = {ANYTHING}")]
        return [self.named("value", node, names, f"{{}}{annotation} = {ANYTHING}")]

    def named(self, kind: str, node: ast.stmt, name: str, blank: str, children: list[Piece] | None = None) -> Piece:
        return {**self.piece(kind, [node], blank.replace("{}", name, 1), children), "name": name}

    def body(self, function: ast.FunctionDef | ast.AsyncFunctionDef) -> list[Piece]:
        """A body is a `value` if other code may infer a type from it."""
        statements = list(itertools.dropwhile(is_idle, function.body))
        if not statements:
            return []
        kind = "value" if function.returns is None or any(map(sets_attribute, nested(statements))) else "body"
        blank = f"return {ANYTHING}" if function.returns is None else "raise NotImplementedError"
        return [self.piece(kind, statements, blank, self.statements(statements))]

    def statements(self, nodes: list[ast.stmt]) -> list[Piece]:
        return [self.statement(node) for node in nodes if not is_idle(node)]

    def statement(self, node: ast.stmt) -> Piece:
        if isinstance(node, IMPORTS) and any(self.bound(node)):
            return self.import_piece(node)
        is_elif = isinstance(node, ast.If) and self.lines[node.lineno - 1].lstrip().startswith("elif")
        # Code that a `return` kept a branch away from must not be reached now, or its types would change.
        blank = "raise NotImplementedError" if isinstance(node, (ast.Return, ast.Raise)) else "..."
        return self.piece("statement", [node], "else: ..." if is_elif else blank, self.statements(list(inner(node))))

    def import_piece(self, node: ast.Import | ast.ImportFrom) -> Piece:
        names = [alias.asname or alias.name.partition(".")[0] for alias in node.names if alias.name != "*"]
        piece = self.piece("import", [node], " = ".join([*names, ANYTHING]))
        return {**piece, "modules": sorted({source for _, source in self.bound(node)})}

    def bound(self, node: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, str]]:
        """Each name that an import takes from an installed package, with its module."""
        for alias in node.names:
            source = alias.name if isinstance(node, ast.Import) else "" if node.level else node.module or ""
            if source.partition(".")[0] in self.installed:
                yield alias.asname or alias.name.partition(".")[0], source

    def piece(
        self, kind: str, nodes: Sequence[ast.stmt | ast.expr], blank: str, children: list[Piece] | None = None
    ) -> Piece:
        first, last = nodes[0], nodes[-1]
        line = min(node.lineno for node in [first, *getattr(first, "decorator_list", [])])
        # The expression of a decorator may begin on a later line than its sign.
        while line < first.lineno and not self.lines[line - 1].lstrip().startswith("@"):
            line -= 1
        end_line = last.end_lineno or last.lineno
        used = (each.id for node in nodes for each in ast.walk(node) if isinstance(each, ast.Name))
        start, end = self.offset(line, first.col_offset), self.offset(end_line, last.end_col_offset or 0)
        modules = sorted({self.sources[name] for name in used if name in self.sources}) if self.sources else []
        piece = span(self.file, kind, start, end, range(line - 1, end_line), blank, children or [])
        return {**piece, "modules": modules}

    def offset(self, line: int, column: int) -> int:
        return self.starts[line - 1] + width(self.lines[line - 1].encode()[:column].decode())


def nested(statements: list[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in statements:
        yield statement
        yield from nested(list(inner(statement)))


def sets_attribute(node: ast.stmt) -> bool:
    targets = [*getattr(node, "targets", []), *filter(None, [getattr(node, "target", None)])]
    parts = (part for target in targets for part in ast.walk(target))
    return any(isinstance(part, ast.Attribute) and isinstance(part.ctx, ast.Store) for part in parts)


def is_type(value: ast.expr) -> bool:
    """Whether annotations may name what it is assigned to."""
    if isinstance(value, ast.Call):
        return ast.unparse(value.func).rpartition(".")[2] in TYPE_MAKERS
    if isinstance(value, ast.BinOp) and not isinstance(value.op, ast.BitOr):
        return False
    return isinstance(value, TYPE_SYNTAX) and not any(isinstance(node, ast.Call) for node in ast.walk(value))
