"""The ways to make some files smaller. Each step lists its changes, those that remove most first."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from syntax import CODE, IMPORTS, by_indentation, children_of, inner, placed
from why.comments import is_filler
from why.merge import MERGED, merge
from why.names import bound, mentioned
from why.project import Change, Project
from why.unused import unused
from why.words import single_words, whole_texts

# The lists from which an item can go, and the fields that can be left out.
LISTS = ("decorator_list", "bases", "keywords", "elts", "handlers", "cases", "ifs", "type_params", "values", "names")
OPTIONAL = ("returns", "annotation", "vararg", "kwarg", "guard", "optional_vars")
DESCRIBED = 80


def statements_of(project: Project) -> Iterator[tuple[list[ast.stmt], ast.stmt]]:
    """The last of a block comes first, as uses follow definitions."""
    for module in project.modules.values():
        yield from ((block, each) for block, each in placed(module, -1) if not is_filler(each))


def files(project: Project) -> Iterator[Change]:
    for held in (project.modules, project.others):
        yield from ((partial(held.pop, name), [name]) for name in held if name.endswith((*CODE, ".ipynb")))


def merged(project: Project) -> Iterator[Change]:
    if project.modules and list(project.modules) != [MERGED]:
        yield partial(merge, project), list(project.modules)


def lines(project: Project, is_code: bool) -> Iterator[Change]:
    """Of code that is not parsed, or of settings in the INI format."""
    for name, text in project.others.items():
        if name.endswith(CODE) == is_code and not name.endswith((".toml", ".json", ".ipynb")):
            found = by_indentation(text, 0, len(text))[::-1]
            for numbers in found:
                found += by_indentation(text, numbers.start + 1, numbers.stop)[::-1]
                empty = partial(text.__setitem__, slice(numbers.start, numbers.stop), [""] * len(numbers))
                yield empty, [text[numbers.start], len(numbers)]


def definitions(project: Project) -> Iterator[Change]:
    """A name goes with the least of the code around each use, such as its member of a union or its argument."""

    def remove(module: ast.Module, block: list[ast.stmt], statement: ast.stmt) -> None:
        block.remove(statement)
        Without(bound(statement)).visit(module)

    for module in project.modules.values():
        used = set(mentioned(module))
        for block, each in placed(module, -1):
            if not isinstance(each, IMPORTS) and bound(each) & used:
                yield partial(remove, module, block, each), [each]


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
        for parent in ast.walk(module):
            for field, node in children_of(parent):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
                    reads[node.id].append((parent, field, node))
        for block, each in placed(module):
            if isinstance(each, ast.Assign) and len(found := reads[ast.unparse(each.targets[0])]) == 1:
                yield partial(inline, block, each, *found[0]), [each]


def replace(parent: ast.AST, field: str, old: ast.AST, new: ast.AST) -> None:
    held: Any = getattr(parent, field)
    setattr(parent, field, [new if each is old else each for each in held] if isinstance(held, list) else new)


def unwrapped(project: Project) -> Iterator[Change]:
    """A compound statement is replaced by the statements in it."""

    def unwrap(block: list[ast.stmt], statement: ast.stmt) -> None:
        index = block.index(statement)
        block[index : index + 1] = inner(statement)

    for block, statement in statements_of(project):
        if not all(map(is_filler, inner(statement))):
            yield partial(unwrap, block, statement), [statement]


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
                yield partial(remove_parameter, node, parameter), [start, parameter]
        if isinstance(node, ast.Dict):
            yield from ((partial(remove_item, node, value), [start, value]) for value in node.values)
            continue
        for field in (*LISTS, *(["args"] if isinstance(node, ast.Call) else [])):
            items = getattr(node, field, [])
            if field != "names" or len(items) > 1:
                yield from ((partial(items.remove, item), [start, item]) for item in items)
        for field in ["value"] if isinstance(node, ast.AnnAssign) else OPTIONAL:
            if getattr(node, field, None) is not None:
                yield partial(setattr, node, field, None), [start, field, getattr(node, field)]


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
            yield partial(block.__setitem__, index, value), [statement]
    for start, parent in nodes_of(project):
        for field, node in children_of(parent):
            if isinstance(node, ast.expr) and not isinstance(node, ast.JoinedStr):
                for child in [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)][:3]:
                    yield partial(replace, parent, field, node, child), [start, node, child]


STEPS: dict[str, Callable[[Project], Iterator[Change]]] = {
    "ini": partial(lines, is_code=False),
    "texts": whole_texts,
    "words": single_words,
    "unused": lambda project: ((remove, [node]) for node, remove in unused(project).items()),
    "files": files,
    "merge": merged,
    "lines": partial(lines, is_code=True),
    "definitions": definitions,
    "statements": lambda project: ((partial(block.remove, each), [each]) for block, each in statements_of(project)),
    "unwrap": unwrapped,
    "inline": inlined,
    "parts": parts,
    "operands": operands,
}
