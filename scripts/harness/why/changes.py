"""The ways to make some files smaller. Each step lists its changes, those that remove most first."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from why.comments import is_filler
from why.imports import Imports
from why.merge import MERGED, merge
from why.names import bound, mentioned
from why.syntax import CODE, IMPORTS, Modules, blocks, by_indentation, inner
from why.unused import unused
from why.words import Edits, single_words, whole_texts

# The lists from which an item can go, and the fields that can be left out.
LISTS = ("decorator_list", "bases", "keywords", "elts", "handlers", "cases", "ifs", "type_params", "values", "names")
OPTIONAL = ("returns", "annotation", "vararg", "kwarg", "guard", "optional_vars")
DESCRIBED = 80


class Project(NamedTuple):
    modules: Modules
    others: dict[str, list[str]]
    """The lines of the files that are not parsed."""
    own: list[str]
    roots: dict[str, list[str]]
    """The words of the places that were found, by their file."""

    def imports(self) -> Imports:
        return Imports(self.modules, [name for name in self.others if name.endswith(CODE)], self.own)


class Change(NamedTuple):
    make: Callable[[], object]
    about: tuple[ast.AST | str, ...]

    def describe(self) -> str:
        """The same for as long as the code that it is about stays the same."""
        return " / ".join((each if isinstance(each, str) else ast.unparse(each))[:DESCRIBED] for each in self.about)


def statements_of(project: Project) -> Iterator[tuple[list[ast.stmt], ast.stmt]]:
    """The last of a block comes first, as uses follow definitions."""
    for module in project.modules.values():
        for *_, block in blocks(module):
            yield from ((block, each) for each in reversed(block) if not is_filler(each))


def unreached(project: Project) -> Iterator[Change]:
    for node, remove in unused(project.modules, project.imports(), project.roots).items():
        yield Change(remove, (node,))


def hidden(project: Project, edits: Callable[[Modules, dict[str, list[str]]], Edits]) -> Iterator[Change]:
    return (Change(edit, (text,)) for text, edit in edits(project.modules, project.others))


def files(project: Project) -> Iterator[Change]:
    for name in project.modules:
        yield Change(partial(project.modules.pop, name), (name,))
    for name in (name for name in project.others if name.endswith((*CODE, ".ipynb"))):
        yield Change(partial(project.others.pop, name), (name,))


def merged(project: Project) -> Iterator[Change]:
    if project.modules and list(project.modules) != [MERGED]:
        yield Change(lambda: merge(project.modules, project.imports(), list(project.roots)), tuple(project.modules))


def lines(project: Project, is_code: bool) -> Iterator[Change]:
    """Of code that is not parsed, or of settings in the INI format."""

    def remove(text: list[str], numbers: range) -> None:
        text[numbers.start : numbers.stop] = [""] * len(numbers)

    for name, text in project.others.items():
        if name.endswith(CODE) == is_code and not name.endswith((".toml", ".json", ".ipynb")):
            found = by_indentation(text, 0, len(text))[::-1]
            for numbers in found:
                found += by_indentation(text, numbers.start + 1, numbers.stop)[::-1]
                yield Change(partial(remove, text, numbers), (text[numbers.start], str(len(numbers))))


def definitions(project: Project) -> Iterator[Change]:
    """A name goes with the least of the code around each use, such as its member of a union or its argument."""

    def remove(module: ast.Module, block: list[ast.stmt], statement: ast.stmt) -> None:
        block.remove(statement)
        Without(bound(statement)).visit(module)

    for module in project.modules.values():
        used = set(mentioned(module))
        for *_, block in blocks(module):
            for each in reversed(block):
                if not isinstance(each, IMPORTS) and bound(each) & used:
                    yield Change(partial(remove, module, block, each), (each,))


class Without(ast.NodeTransformer):
    def __init__(self, names: set[str]) -> None:
        self.names = names

    def visit(self, node: ast.AST) -> ast.AST | None:
        if isinstance(node, ast.Name):
            return None if node.id in self.names else node
        needed = [field for field, held in ast.iter_fields(node) if isinstance(held, ast.AST) and field not in OPTIONAL]
        needed += ["targets"] * isinstance(node, ast.Assign) + ["annotation"] * isinstance(node, ast.AnnAssign)
        # These hold lists that must stay in step.
        if isinstance(node, (ast.Dict, ast.Compare)) and self.names & set(mentioned(node)):
            return None
        self.generic_visit(node)
        if isinstance(node, ast.BinOp) and not (hasattr(node, "left") and hasattr(node, "right")):
            return getattr(node, "left", getattr(node, "right", None))
        return node if all(getattr(node, field, None) for field in needed) else None


def inlined(project: Project) -> Iterator[Change]:
    """A name that is read once is replaced by its value."""

    def inline(block: list[ast.stmt], statement: ast.Assign, parent: ast.AST, field: str, read: ast.AST) -> None:
        block.remove(statement)
        replace(parent, field, read, statement.value)

    for module in project.modules.values():
        reads = defaultdict(list)
        for parent, field, node in (each for outer in ast.walk(module) for each in children_of(outer)):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
                reads[node.id].append((parent, field, node))
        for *_, block in blocks(module):
            for each in (each for each in block if isinstance(each, ast.Assign)):
                found = reads[ast.unparse(each.targets[0])]
                if len(found) == 1:
                    yield Change(partial(inline, block, each, *found[0]), (each,))


def children_of(parent: ast.AST) -> Iterator[tuple[ast.AST, str, ast.AST]]:
    for field, held in ast.iter_fields(parent):
        yield from ((parent, field, node) for node in (held if isinstance(held, list) else [held]))


def replace(parent: ast.AST, field: str, old: ast.AST, new: ast.AST) -> None:
    held: Any = getattr(parent, field)
    setattr(parent, field, [new if each is old else each for each in held] if isinstance(held, list) else new)


def statements(project: Project) -> Iterator[Change]:
    return (Change(partial(block.remove, each), (each,)) for block, each in statements_of(project))


def unwrapped(project: Project) -> Iterator[Change]:
    """A compound statement is replaced by the statements in it."""

    def unwrap(block: list[ast.stmt], statement: ast.stmt) -> None:
        index = block.index(statement)
        block[index : index + 1] = inner(statement)

    for block, statement in statements_of(project):
        if not all(map(is_filler, inner(statement))):
            yield Change(partial(unwrap, block, statement), (statement,))


def nodes_of(project: Project) -> Iterator[tuple[str, ast.AST]]:
    """Each with the start of its statement. A later statement's come after, so that a change moves none before it."""
    for _, statement in statements_of(project):
        start = ast.unparse(statement).partition("\n")[0][: DESCRIBED // 2]
        nodes: list[ast.AST] = [statement]
        for node in nodes:
            yield start, node
            nodes += (each for each in ast.iter_child_nodes(node) if not isinstance(each, ast.stmt))


def parts(project: Project) -> Iterator[Change]:
    """Decorators, bases, parameters, annotations, arguments and the items of collections."""
    for start, node in nodes_of(project):
        if isinstance(node, ast.arguments):
            for parameter in (*node.posonlyargs, *node.args, *node.kwonlyargs):
                yield Change(partial(remove_parameter, node, parameter), (start, parameter))
        if isinstance(node, ast.Dict):
            yield from (Change(partial(remove_item, node, value), (start, value)) for value in node.values)
            continue
        for field in (*LISTS, *(["args"] if isinstance(node, ast.Call) else [])):
            items = getattr(node, field, [])
            if field != "names" or len(items) > 1:
                yield from (Change(partial(items.remove, item), (start, item)) for item in items)
        for field in ["value"] if isinstance(node, ast.AnnAssign) else OPTIONAL:
            if getattr(node, field, None) is not None:
                yield Change(partial(setattr, node, field, None), (start, field, getattr(node, field)))


def remove_parameter(node: ast.arguments, parameter: ast.arg) -> None:
    if parameter in node.kwonlyargs:
        del node.kw_defaults[node.kwonlyargs.index(parameter)]
        node.kwonlyargs.remove(parameter)
        return
    positional = [*node.posonlyargs, *node.args]
    from_end = len(positional) - positional.index(parameter)
    if from_end <= len(node.defaults):
        del node.defaults[-from_end]
    (node.args if parameter in node.args else node.posonlyargs).remove(parameter)


def remove_item(node: ast.Dict, value: ast.expr) -> None:
    del node.keys[node.values.index(value)]
    node.values.remove(value)


def operands(project: Project) -> Iterator[Change]:
    """An expression is replaced by one of its own parts, or an assignment by its value."""
    for block, statement in statements_of(project):
        if isinstance(statement, (ast.Assign, ast.Return)) and statement.value:
            index, value = block.index(statement), ast.Expr(statement.value)
            yield Change(partial(block.__setitem__, index, value), (statement,))
    for start, parent in nodes_of(project):
        for _, field, node in children_of(parent):
            if isinstance(node, ast.expr) and not isinstance(node, ast.JoinedStr):
                for child in [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)][:3]:
                    yield Change(partial(replace, parent, field, node, child), (start, node, child))


STEPS: dict[str, Callable[[Project], Iterator[Change]]] = {
    "ini": partial(lines, is_code=False),
    "texts": partial(hidden, edits=whole_texts),
    "words": partial(hidden, edits=single_words),
    "unused": unreached,
    "files": files,
    "merge": merged,
    "lines": partial(lines, is_code=True),
    "definitions": definitions,
    "statements": statements,
    "unwrap": unwrapped,
    "inline": inlined,
    "parts": parts,
    "operands": operands,
}
