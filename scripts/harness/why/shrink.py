"""Makes some files smaller in one way, for the worker to try. It only ever parses them."""

from __future__ import annotations

import ast
import contextlib
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from why.merge import MERGED, Modules, merge
from why.outline import DEFINITIONS, FUNCTIONS, IMPORTS, inner, is_idle, nested, parse

Change = Callable[[], object]
BLOCKS = ("body", "orelse", "finalbody")
# The lists from which an item can go, and the fields that can be left out.
LISTS = ("decorator_list", "bases", "keywords", "elts", "handlers", "cases", "ifs", "type_params", "values", "names")
OPTIONAL = ("returns", "annotation", "vararg", "kwarg", "guard", "optional_vars")


def main(files: dict[str, str], step: str, start: int, end: int) -> dict[str, object]:
    """Returns how many changes a step offers, and the texts with those from `start` to `end` made."""
    modules: Modules = {}
    for name, text in files.items():
        with contextlib.suppress(SyntaxError, ValueError, RecursionError):
            if name.endswith((".py", ".pyi")):
                modules[name] = parse(text)
    changes = list(STEPS[step](modules))
    parsed = set(modules)
    texts = {name: text for name, text in files.items() if name not in parsed}
    try:
        for change in reversed(changes[start:end]):
            change()
        for name, module in modules.items():
            texts[name] = ast.unparse(tidied(module)) + "\n" * bool(module.body)
            parse(texts[name])
            if step == "unwrap":
                # Only the compiler objects to a `return` outside a function. It runs nothing.
                compile(texts[name], name, "exec", dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError, LookupError, AttributeError, TypeError):
        return {"files": None, "offered": len(changes)}
    return {"files": texts, "offered": len(changes)}


def tidied(module: ast.Module) -> ast.Module:
    """A block that has lost all its statements gets `...`, which goes again once it has others."""
    for node, field, block in list(blocks(module)):
        block[:] = [each for each in block if not is_idle(each)]
        needs_one = field == "body" or (field == "finalbody" and not getattr(node, "handlers", True))
        if not block and needs_one and node is not module:
            block.append(ast.Expr(ast.Constant(...)))
    return ast.fix_missing_locations(module)


def blocks(root: ast.AST) -> Iterator[tuple[ast.AST, str, list[ast.stmt]]]:
    for node in ast.walk(root):
        for field in BLOCKS:
            if isinstance(getattr(node, field, None), list):
                yield node, field, getattr(node, field)


def statements_of(modules: Modules) -> Iterator[tuple[ast.AST, list[ast.stmt], ast.stmt]]:
    for module in modules.values():
        for owner, _, block in blocks(module):
            yield from ((owner, block, statement) for statement in block if not is_idle(statement))


def unused(modules: Modules) -> Iterator[Change]:
    """Definitions and imported names that nothing else mentions."""
    mentions = Counter(name for module in modules.values() for name in mentioned(module))
    for _, block, statement in statements_of(modules):
        if isinstance(statement, IMPORTS):
            names = [alias.asname or alias.name.partition(".")[0] for alias in statement.names]
            for alias, name in zip(statement.names, names):
                if not mentions[name] and name != "*":
                    yield partial(remove_alias, block, statement, alias)
        elif isinstance(statement, DEFINITIONS) and not has_code(statement):
            if mentions[statement.name] == list(mentioned(statement)).count(statement.name):
                yield partial(block.remove, statement)
        elif isinstance(statement, (ast.Assign, ast.AnnAssign)):
            target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            if isinstance(target, ast.Name) and not mentions[target.id]:
                yield partial(block.remove, statement)


def has_code(definition: ast.stmt) -> bool:
    """Whether a function in it has a body that was not emptied."""
    functions = (each for each in nested([definition]) if isinstance(each, FUNCTIONS))
    bodies = (statement for function in functions for statement in function.body if not is_idle(statement))
    return any(not isinstance(each, ast.Raise) and ast.unparse(each) != "return eval('')" for each in bodies)


def mentioned(root: ast.AST) -> Iterator[str]:
    for node in ast.walk(root):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.alias) and node.asname:
            yield node.name
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value.isidentifier():
            yield node.value


def remove_alias(block: list[ast.stmt], statement: ast.Import | ast.ImportFrom, alias: ast.alias) -> None:
    statement.names.remove(alias)
    if not statement.names:
        block.remove(statement)


def removals(modules: Modules, inside: tuple[type, ...] | None) -> Iterator[Change]:
    """Statements directly inside one of these kinds of node or, with None, inside any other."""
    for owner, block, statement in statements_of(modules):
        if isinstance(owner, inside) if inside else not isinstance(owner, (ast.Module, ast.ClassDef)):
            yield partial(block.remove, statement)


def unwrapped(modules: Modules) -> Iterator[Change]:
    """A compound statement is replaced by the statements in it."""

    def unwrap(block: list[ast.stmt], statement: ast.stmt) -> None:
        index = block.index(statement)
        block[index : index + 1] = inner(statement)

    for _, block, statement in statements_of(modules):
        if not all(map(is_idle, inner(statement))):
            yield partial(unwrap, block, statement)


def parts(modules: Modules) -> Iterator[Change]:
    """Decorators, bases, parameters, annotations, arguments and the items of collections."""
    for node in (node for module in modules.values() for node in ast.walk(module)):
        if isinstance(node, ast.arguments):
            for parameter in (*node.posonlyargs, *node.args, *node.kwonlyargs):
                yield partial(remove_parameter, node, parameter)
        if isinstance(node, ast.Dict):
            yield from (partial(remove_item, node, value) for value in node.values)
            continue
        for field in (*LISTS, *(["args"] if isinstance(node, ast.Call) else [])):
            items = getattr(node, field, [])
            if field != "names" or len(items) > 1:
                yield from (partial(items.remove, item) for item in items)
        for field in ["value"] if isinstance(node, ast.AnnAssign) else OPTIONAL:
            if getattr(node, field, None) is not None:
                yield partial(setattr, node, field, None)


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


def operands(modules: Modules) -> Iterator[Change]:
    """An expression is replaced by one of its own parts, or an assignment by its value."""

    def replace(parent: ast.AST, field: str, old: ast.AST, new: ast.AST) -> None:
        held: Any = getattr(parent, field)
        setattr(parent, field, [new if each is old else each for each in held] if isinstance(held, list) else new)

    for parent in (node for module in modules.values() for node in ast.walk(module)):
        for field, held in ast.iter_fields(parent):
            for node in held if isinstance(held, list) else [held]:
                if isinstance(node, (ast.Assign, ast.Return)) and node.value:
                    yield partial(replace, parent, field, node, ast.Expr(node.value))
                elif isinstance(node, ast.expr) and not isinstance(node, ast.JoinedStr):
                    children = (child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr))
                    yield from (partial(replace, parent, field, node, child) for child in list(children)[:3])


def merged(modules: Modules) -> Iterator[Change]:
    if list(modules) != [MERGED]:
        yield partial(merge, modules)


STEPS: dict[str, Callable[[Modules], Iterator[Change]]] = {
    "unused": unused,
    "merge": merged,
    "top": partial(removals, inside=(ast.Module,)),
    "members": partial(removals, inside=(ast.ClassDef,)),
    "statements": partial(removals, inside=None),
    "unwrap": unwrapped,
    "parts": parts,
    "operands": operands,
}
