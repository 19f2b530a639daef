"""Finds the code that some places do not lead to."""

import ast
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from syntax import FUNCTIONS, IMPORTS, blocks, inner
from why.comments import is_comment
from why.names import bound, mentioned
from why.project import Import, Imports, Project

# Which class an attribute is of is not known, so methods go by their names alone.
ANY_CLASS = ""


def unused(project: Project) -> dict[ast.AST, Callable[[], object]]:
    """Each such statement or imported name, with what removes it."""
    imports, roots = Imports(project), project.roots
    needed: set[tuple[str, str]] = set()
    waiting: defaultdict[tuple[str, str], list[tuple[str, ast.AST]]] = defaultdict(list)
    dead: dict[ast.AST, Callable[[], object]] = {}
    live: list[tuple[str, ast.AST]] = list(project.modules.items())

    def need(file: str, name: str) -> None:
        if (file, name) not in needed:
            needed.add((file, name))
            live.extend(each for each in waiting[file, name] if dead.pop(each[1], None))
            for source in imports.sources(file, name):
                need(*source)

    def offer(file: str, node: ast.AST, remove: Callable[[], object], is_member: bool) -> None:
        names = bound(node)
        is_method = is_member and isinstance(node, FUNCTIONS) and not node.name.endswith("__")
        keys = {(ANY_CLASS if is_method else file, name) for name in names}
        is_place = not names and file in roots and set(mentioned(node)) <= set(roots[file])
        if is_place or "*" in names or keys & needed or (is_member and not is_method):
            live.append((file, node))
            return
        dead[node] = remove
        for key in keys:
            waiting[key].append((file, node))

    for file, word in ((file, word) for file, words in roots.items() for word in words):
        need(file, word)
        need(ANY_CLASS, word)
    for file, node in live:
        is_entered = not isinstance(node, FUNCTIONS) and (isinstance(node, ast.Module) or any(inner(node)))
        own = [block for owner, _, block in blocks(node) if owner is node] if is_entered else []
        for block, each in [(own_block, each) for own_block in own for each in own_block if not is_comment(each)]:
            if not isinstance(each, IMPORTS):
                offer(file, each, partial(block.remove, each), isinstance(node, ast.ClassDef))
            elif getattr(each, "module", "") != "__future__":
                for alias in each.names:
                    offer(file, alias, Import(block, each, alias).remove, False)
        for head in [each for each in ast.iter_child_nodes(node) if not isinstance(each, ast.stmt)] if own else [node]:
            for name in mentioned(head):
                need(file, name)
            for each in (each for each in ast.walk(head) if isinstance(each, ast.Attribute)):
                need(*(imports.member(file, each) or (ANY_CLASS, each.attr)))
    return dead
