"""Finds the names that some modules bind and use, and gives a definition to those that have lost theirs."""

from __future__ import annotations

import ast
import builtins
import contextlib
import re
import sys
from collections.abc import Iterator

from syntax import ANYTHING, DEFINITIONS, FUNCTIONS, IMPORTS, UNPARSABLE, children_of
from why.comments import is_comment

ALWAYS = {*dir(builtins), "__file__", "__path__", "__class__", "__module__", "__qualname__", "__annotations__"}
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
# The fields that are evaluated before the others of their node.
FIRST = ("decorator_list", "type_params", "defaults", "kw_defaults", "generators", "iter", "annotation", "value")
# Stands in the scope of a class, which its methods do not see.
CLASS = "<class>"

# The names of a scope, and whether each has a value by now.
Scope = dict[str, bool]


def own_binding(node: ast.AST) -> str | None:
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    if isinstance(node, ast.Name):
        return node.id if isinstance(node.ctx, ast.Store) else None
    name = getattr(node, "name", None) or getattr(node, "rest", None)
    return node.arg if isinstance(node, ast.arg) else name if isinstance(name, str) else None


def bound(node: ast.AST) -> set[str]:
    """What a module or a statement binds in its scope."""
    names, nodes = set(), [node]
    for each in nodes:
        names.add(own_binding(each) or "")
        if not isinstance(each, (*DEFINITIONS, ast.Lambda, *COMPREHENSIONS)):
            nodes += ast.iter_child_nodes(each)
    return names - {""}


def locals_of(function: ast.FunctionDef | ast.AsyncFunctionDef) -> Scope:
    shared = (node.names for node in ast.walk(function) if isinstance(node, (ast.Global, ast.Nonlocal)))
    return dict.fromkeys(set().union(*map(bound, function.body)).difference(*shared), False)


def without_classes(scopes: list[Scope]) -> list[Scope]:
    return [scope for scope in scopes if CLASS not in scope]


def mentioned(root: ast.AST) -> Iterator[str]:
    for node in ast.walk(root):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and not re.search(r"\w\s+\w", node.value):
            yield from re.findall(r"\w+", node.value)


class Undefined:
    """The names that are read where nothing has bound them yet. It goes through each scope from its top."""

    def __init__(self, module: ast.Module, is_stub: bool) -> None:
        self.names: set[str] = set()
        # A definition at the top of the module would not help these: they are local, or have been deleted.
        self.unbound: set[str] = set()
        # Annotations are read once all else is bound.
        future = (bound(node) for node in module.body if getattr(node, "module", "") == "__future__")
        self.is_lazy = sys.version_info >= (3, 14) or any("annotations" in names for names in future)
        top = {name for node in ast.walk(module) if isinstance(node, ast.Global) for name in node.names}
        top |= ALWAYS | (bound(module) if is_stub else set())
        imports = (node for node in ast.walk(module) if isinstance(node, IMPORTS))
        self.typing = {name for node in imports if "typing" in ast.unparse(node) for name in bound(node)}
        self.top = dict.fromkeys(top, True)
        self.later: list[tuple[ast.AST, list[Scope], bool]] = [(module, [self.top], False)]
        for each in self.later:
            self.visit(*each)
        # Any name may come from a star, so that is itself taken for one that is not defined.
        self.names = {"*"} if "*" in self.top else self.names

    def visit(self, node: ast.AST, scopes: list[Scope], is_type: bool) -> None:
        if isinstance(node, COMPREHENSIONS):
            return self.visit_comprehension(node, node.generators[0], scopes)
        name, read = own_binding(node), node.target if isinstance(node, ast.AugAssign) else node
        is_read = isinstance(read, ast.Name) and (read is not node or not name)
        if is_read:
            has_value = next((scope[read.id] for scope in reversed(scopes) if read.id in scope), None)
            if not has_value:
                (self.names if has_value is None else self.unbound).add(read.id)
            if isinstance(read.ctx, ast.Del) and read.id in scopes[-1]:
                scopes[-1][read.id] = False
        if is_type and isinstance(node, ast.Constant) and isinstance(node.value, str):
            with contextlib.suppress(*UNPARSABLE):
                self.later.append((ast.parse(node.value), scopes, True))
        is_alias = type(node).__name__ == "TypeAlias"
        is_handler = isinstance(node, ast.ExceptHandler)
        stays = not is_handler or scopes[-1].get(name or "", False)
        scopes[-1].update(dict.fromkeys(bound(node) if is_alias else [name] if name and is_handler else [], True))
        outer = without_classes(scopes)
        inside = [*scopes, {}] if is_alias or isinstance(node, (*FUNCTIONS, ast.Lambda)) else scopes
        if isinstance(node, ast.ClassDef):
            inside = [*outer, {CLASS: True}]
        local = locals_of(node) if isinstance(node, FUNCTIONS) else {}
        for field, child in fields_of(node):
            is_annotation = field in ("annotation", "returns")
            if field == "body" and isinstance(node, (*FUNCTIONS, ast.Lambda)):
                self.later.append((child, [*outer, local, inside[-1]], False))
            elif (is_annotation and self.is_lazy) or (is_alias and field == "value") or field == "bound":
                self.later.append((child, inside, True))
            else:
                is_header = isinstance(node, ast.ClassDef) and field != "body"
                here = [*scopes, inside[-1]] if is_header else inside
                self.visit(child, here, is_annotation or self.holds_type(node, child, is_type))
        scopes[-1].update({name: stays} if name else {})

    def visit_comprehension(self, node: ast.AST, first: ast.comprehension, scopes: list[Scope]) -> None:
        """Only what it first iterates over can see the variables of a class."""
        self.visit(first.iter, scopes, False)
        inside = [*without_classes(scopes), {}]
        for each in (first.target, *first.ifs, *(child for _, child in fields_of(node) if child is not first)):
            self.visit(each, inside, False)

    def holds_type(self, node: ast.AST, child: ast.AST, is_type: bool) -> bool:
        """Whether a string in this child of a node would be read as a type."""
        head = getattr(node, "func", getattr(node, "annotation", getattr(node, "value", None)))
        head = head if isinstance(head, (ast.Name, ast.Attribute)) else None
        first, *_, last = [*ast.unparse(head).split(".")] * 2 if head else ["", ""]
        if isinstance(node, ast.Call):
            is_first = child in node.args[:1]
            return (last == "cast" and is_first) or (last in ("TypeVar", "NewType") and not is_first)
        if isinstance(node, ast.Subscript):
            if last == "Annotated":
                self.later += [
                    (each, [self.top], True)
                    for each in getattr(child, "elts", [])[:1]
                    if isinstance(each, ast.Constant)
                ]
            return (is_type or first in self.typing) and last not in ("Literal", "Annotated")
        return is_type or (isinstance(node, ast.AnnAssign) and last == "TypeAlias")


def fields_of(node: ast.AST) -> list[tuple[str, ast.AST]]:
    """In the order in which they are evaluated. An annotation without a value binds nothing."""
    is_bare = isinstance(node, ast.AnnAssign) and node.simple and not node.value
    children = [each for each in children_of(node) if not is_comment(each[1]) and not (is_bare and each[0] == "target")]
    return sorted(children, key=lambda each: (*FIRST, each[0]).index(each[0]))


def define(module: ast.Module, names: set[str]) -> None:
    """One line after the imports gives them all the type Any."""
    if names:
        module.body.insert(first_code(module), ast.parse(" = ".join([*sorted(names), ANYTHING])).body[0])


def undefine(module: ast.Module) -> None:
    """Takes that line out again."""
    at = first_code(module)
    if any(isinstance(each, ast.Assign) and ast.unparse(each.value) == "eval('')" for each in module.body[at : at + 1]):
        del module.body[at]


def first_code(module: ast.Module) -> int:
    for at, node in enumerate(module.body):
        is_docstring = at < 2 and isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if not (isinstance(node, IMPORTS) or is_comment(node) or is_docstring):
            return at
    return len(module.body)
