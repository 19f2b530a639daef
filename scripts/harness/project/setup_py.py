"""Reads what a setup.py spells out in its call of setup(). None of it is run."""

from __future__ import annotations

import ast
import warnings


class Computed(Exception):
    """Only running the file would give the value."""


def main(source: str) -> dict[str, object]:
    """`computed` names the lists that may hold more than is returned."""
    warnings.simplefilter("ignore")
    try:
        tree = ast.parse(source)
    except SyntaxError as error:
        return {"error": f"line {error.lineno or 1}: {error.msg}"}
    except (ValueError, RecursionError, MemoryError):
        return {"error": "it is not Python source"}

    script = Script(tree)
    computed: list[str] = []

    def read(key: str, node: ast.expr) -> list[str] | None:
        if script.is_changed(node):
            computed.append(key)
        try:
            return script.lines(node)
        except (Computed, RecursionError):
            computed.append(key)
            return None

    arguments: dict[str, ast.expr] = {}
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and getattr(call.func, "id", getattr(call.func, "attr", "")) == "setup":
            entries, whole = script.keywords(call)
            arguments.update(entries)
            if not whole and "install_requires" not in entries:
                computed.append("install_requires")

    required = read("install_requires", arguments["install_requires"]) if "install_requires" in arguments else None
    lists, whole = script.entries(arguments["extras_require"]) if "extras_require" in arguments else ({}, True)
    if not whole:
        computed.append("extras_require")
    return {
        "name": script.text(arguments.get("name")),
        "python": script.text(arguments.get("python_requires")),
        "required": required,
        "extras": {name: read("extras_require", node) or [] for name, node in lists.items()},
        "computed": list(dict.fromkeys(computed)),
    }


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

    def entries(self, node: ast.expr) -> tuple[dict[str, ast.expr], bool]:
        """A dictionary's entries, and whether they are all of them."""
        value = self.follow(node)
        found: dict[str, ast.expr] = {}
        whole = False
        if isinstance(value, ast.Call) and getattr(value.func, "id", "") == "dict":
            found = {each.arg: each.value for each in value.keywords if each.arg}
            whole = not value.args and len(found) == len(value.keywords)
        elif isinstance(value, ast.Dict):
            found = {name: item for key, item in zip(value.keys, value.values) if (name := self.text(key))}
            whole = len(found) == len(value.keys)
        return found, whole and not self.is_changed(node)

    def keywords(self, call: ast.Call) -> tuple[dict[str, ast.expr], bool]:
        parts = [({each.arg: each.value}, True) if each.arg else self.entries(each.value) for each in call.keywords]
        return {key: value for found, _ in parts for key, value in found.items()}, all(whole for _, whole in parts)
