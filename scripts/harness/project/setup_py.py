"""Reads what a setup.py spells out in its call of setup(). None of it is run."""

from __future__ import annotations

import ast
from typing import Optional

from syntax import UNPARSABLE

# Of a dictionary or a call. The key None says that there may be more.
Entries = dict[Optional[str], ast.expr]


class Computed(Exception):
    """Only running the file would give the value."""


def main(source: str) -> dict[str, object]:
    """`computed` names the lists that may hold more than is returned."""
    try:
        tree = ast.parse(source)
    except SyntaxError as error:
        return {"error": f"line {error.lineno or 1}: {error.msg}"}
    except UNPARSABLE:
        return {"error": "it is not Python source"}

    script = Script(tree)
    arguments: Entries = {}
    computed = {"install_requires": False}
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and getattr(call.func, "id", getattr(call.func, "attr", "")) == "setup":
            own: Entries = {}
            for each in call.keywords:
                own.update({each.arg: each.value} if each.arg else script.entries(each.value))
            computed["install_requires"] |= None in own and "install_requires" not in own
            arguments.update(own)
    lists = script.entries(arguments["extras_require"]) if "extras_require" in arguments else {}
    computed["extras_require"] = None in lists

    def read(key: str, node: ast.expr) -> list[str] | None:
        computed[key] |= script.is_changed(node)
        try:
            return script.lines(node)
        except (Computed, RecursionError):
            computed[key] = True
            return None

    found = {
        "name": script.text(arguments.get("name")),
        "python": script.text(arguments.get("python_requires")),
        "required": read("install_requires", node) if (node := arguments.get("install_requires")) else None,
        "extras": {name: read("extras_require", node) or [] for name, node in lists.items() if name},
        "computed": [key for key, is_computed in computed.items() if is_computed],
    }
    return {key: value for key, value in found.items() if value is not None}


class Script:
    """Follows a name to the first value that it is given."""

    def __init__(self, tree: ast.Module) -> None:
        self.values: dict[str, ast.expr] = {}
        self.changed: set[str] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.Assign):
                for target in node.targets:
                    self.assign(target, node.value)
            elif isinstance(node, ast.AnnAssign) and node.value:
                self.assign(node.target, node.value)
            elif isinstance(node, ast.AugAssign):
                self.changed.add(getattr(node.target, "id", ""))
            elif isinstance(node, ast.Attribute) and node.attr in ("append", "extend", "insert", "update", "remove"):
                self.changed.add(getattr(node.value, "id", ""))

    def assign(self, target: ast.expr, value: ast.expr) -> None:
        if isinstance(target, ast.Subscript):
            self.changed.add(getattr(target.value, "id", ""))
        elif isinstance(target, ast.Name) and self.values.setdefault(target.id, value) is not value:
            self.changed.add(target.id)

    def is_changed(self, node: ast.expr) -> bool:
        return any(isinstance(each, ast.Name) and each.id in self.changed for each in ast.walk(node))

    def follow(self, node: ast.expr) -> ast.expr:
        for _ in self.values:
            if not isinstance(node, ast.Name) or node.id not in self.values:
                break
            node = self.values[node.id]
        return node

    def text(self, node: ast.expr | None) -> str | None:
        node = node and self.follow(node)
        return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None

    def lines(self, node: ast.expr) -> list[str]:
        node = self.follow(node)
        if (text := self.text(node)) is not None:
            return text.splitlines()
        if isinstance(node, (ast.List, ast.Tuple, ast.Set)):
            return [line for item in node.elts for line in self.lines(item)]
        if isinstance(node, ast.Starred):
            return self.lines(node.value)
        # Adding two strings makes one requirement, not two.
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add) and self.text(node.left) is None:
            return self.lines(node.left) + self.lines(node.right)
        raise Computed

    def entries(self, node: ast.expr) -> Entries:
        value = self.follow(node)
        more: Entries = {None: node} if self.is_changed(node) or getattr(value, "args", None) else {}
        if isinstance(value, ast.Dict):
            return {self.text(key): item for key, item in zip(value.keys, value.values)} | more
        if isinstance(value, ast.Call) and getattr(value.func, "id", "") == "dict":
            return {each.arg: each.value for each in value.keywords} | more
        return {None: node}
