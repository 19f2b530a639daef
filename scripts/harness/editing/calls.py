"""What real code uses most of a module, and where a parameter goes into that function and a member into that class."""

from __future__ import annotations

import ast
import re
import tokenize
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, Union

from syntax import DEFINITIONS, IMPORTS, lines_of, parse

Function = Union[ast.FunctionDef, ast.AsyncFunctionDef]

# A parameter or a member that is added to one of these would be a mistake, or would make one of its users.
FIXED_SIGNATURE = "overload|property|setter|deleter"
FIXED_MEMBERS = "Enum|Flag|NamedTuple|TypedDict|Protocol"


class Definitions:
    """A module's top-level classes, and its functions and methods by dotted name. Each is defined only once."""

    def __init__(self, module: ast.Module) -> None:
        top = defined_once(module.body)
        self.classes = {name: node for name, node in top.items() if isinstance(node, ast.ClassDef)}
        members = {f"{name}.{key}": node for name in self.classes for key, node in self.members_of(name).items()}
        self.functions: dict[str, Function] = {
            name: node
            for name, node in {**top, **members}.items()
            if not isinstance(node, ast.ClassDef) and not mentions(FIXED_SIGNATURE, node.decorator_list)
        }
        self.instances = dict(instances_in(module.body, {name: name for name in self.classes}))

    def members_of(self, name: str) -> dict[str, Function | ast.ClassDef]:
        node = self.classes[name]
        return {} if mentions("Protocol", node.bases) else defined_once(node.body)

    def takes_members(self, name: str) -> bool:
        node = self.classes[name]
        return not mentions(FIXED_MEMBERS, node.bases) and node.body[0].lineno > (node.bases or [node])[-1].lineno

    def used_by(self, importer: ast.Module, module_name: str) -> set[str]:
        """The functions that an importer calls, and the classes that it names. A receiver's class must be spelt out."""
        nodes, tail = list(ast.walk(importer)), module_name.rpartition(".")[2]
        aliases = [each for node in nodes if isinstance(node, IMPORTS) for each in node.names]
        spellings = {each.asname or tail for each in aliases if each.name.rpartition(".")[2] == tail}
        names = {
            each.asname or each.name: each.name
            for node in nodes
            if isinstance(node, ast.ImportFrom) and (node.module or tail).rpartition(".")[2] == tail
            for each in node.names
        }
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        names |= {node.attr: node.attr for node in attributes if last_name(node.value) in spellings}
        classes = {local: name for local, name in names.items() if name in self.classes}
        receivers = {local: self.instances[name] for local, name in names.items() if name in self.instances}
        receivers |= classes | dict(instances_in(nodes, classes))
        used = {*receivers.values()}
        for node in nodes:
            if isinstance(node, ast.Call):
                name, receiver = last_name(node.func), receiver_of(node.func)
                if receiver in receivers:
                    used.add(f"{receivers[receiver]}.{name}")
                elif name in names and (receiver is None or receiver in spellings):
                    used |= {names[name], f"{names[name]}.__init__"}
            elif isinstance(node, ast.ClassDef):
                bases = [classes[name] for name in map(last_name, node.bases) if name in classes]
                used.update(f"{base}.{method}" for base in bases for method in inherited_calls(node))
            # Django's settings are read in this way.
            elif isinstance(node, ast.Attribute) and (owner := receivers.get(last_name(node.value))):
                used.update([] if node.attr in self.members_of(owner) else [f"{owner}.__getattr__"])
        return used & {*self.functions, *self.classes}


def most_used(definitions: Definitions, source: bytes, uses: dict[str, set[str]]) -> tuple[str | None, str | None]:
    """The function and the class, given what each importer uses."""
    counts = Counter(name for used in uses.values() for name in used)
    # A signature in a comment would no longer fit, which stops mypy.
    has_type_comments = re.search(rb"#\s*type:\s*\(", source)
    functions = [name for name in definitions.functions if counts[name] and not has_type_comments]
    classes = filter(definitions.takes_members, definitions.classes)
    return (
        max(functions, key=counts.__getitem__, default=None),
        max(classes, key=lambda name: (counts[name], len(definitions.classes[name].body)), default=None),
    )


def defined_once(body: list[ast.stmt]) -> dict[str, Function | ast.ClassDef]:
    nodes = [node for node in body if isinstance(node, DEFINITIONS)]
    counts = Counter(node.name for node in nodes)
    counts.update(last_name(target) for node in body if isinstance(node, ast.Assign) for target in node.targets)
    return {node.name: node for node in nodes if counts[node.name] == 1}


def instances_in(nodes: list[ast.AST] | list[ast.stmt], classes: dict[str, str]) -> Iterator[tuple[str, str]]:
    """The variables that are annotated with one of the classes, or given a new instance of one."""
    for node in nodes:
        if isinstance(node, (ast.arg, ast.AnnAssign)) and node.annotation:
            spelt = re.sub(r"Optional\[|\| None|[]'\" ]|\w+\.", "", ast.unparse(node.annotation))
            if spelt in classes:
                yield node.arg if isinstance(node, ast.arg) else last_name(node.target), classes[spelt]
        elif isinstance(node, ast.Assign) and isinstance(node.value, ast.Call):
            made, variable = last_name(node.value.func), last_name(node.targets[0])
            if made in classes and variable:
                yield variable, classes[made]


def inherited_calls(subclass: ast.ClassDef) -> Iterator[str]:
    own = defined_once(subclass.body)
    for node in ast.walk(subclass):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            receiver, method = node.func.value, node.func.attr
            is_super = isinstance(receiver, ast.Call) and last_name(receiver.func) == "super"
            if is_super or (last_name(receiver) == "self" and method not in own):
                yield method


def receiver_of(callee: ast.expr) -> str | None:
    """`box` for `box.put`, and `Box` for `Box().put`."""
    if not isinstance(callee, ast.Attribute):
        return None
    return last_name(callee.value.func if isinstance(callee.value, ast.Call) else callee.value)


def last_name(node: ast.expr) -> str:
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""


def mentions(pattern: str, nodes: list[ast.expr]) -> bool:
    return any(re.search(pattern, ast.unparse(node)) for node in nodes)


class Insertion(NamedTuple):
    offset: int
    before: str
    after: str
    """What must surround the inserted code. For a member, `after` is its indentation."""


def parameter_place(text: str, function: str) -> Insertion:
    """For a keyword-only parameter with a default, which leaves every call valid."""
    node, lines = Definitions(parse(text.encode())).functions[function], lines_of(text)
    (row, column), previous, is_last = end_of_parameters(node, lines)
    comma = "" if previous in "(," else ", "
    star = "" if node.args.vararg or node.args.kwonlyargs else "*, "
    offset = sum(map(len, lines[: node.lineno + row - 2])) + column
    return Insertion(offset, comma + star, "" if is_last else ", ")


def end_of_parameters(node: Function, lines: list[str]) -> tuple[tuple[int, int], str, bool]:
    """The place of `**` or of the closing bracket, the token before it, and whether it is the bracket."""
    rest = (line.rstrip("\r\n") + "\n" for line in lines[node.lineno - 1 :])
    brackets: list[str] = []
    previous = ""
    for token in tokenize.generate_tokens(lambda: next(rest, "")):
        word = token.string
        if token.type == tokenize.OP:
            if brackets == ["("] and (word == ")" or (word == "**" and previous in "(,")):
                return token.start, previous, word == ")"
            brackets = [*brackets, word] if word in "([{" else brackets[:-1] if word in ")]}" else brackets
        if token.type not in (tokenize.COMMENT, tokenize.NL):
            previous = word
    raise ValueError(f"{node.name} has no parameter list")


def member_place(text: str, class_name: str) -> Insertion:
    """After the class's last line."""
    node, lines = Definitions(parse(text.encode())).classes[class_name], lines_of(text)
    first, above = lines[node.body[0].lineno - 1], "".join(lines[: node.end_lineno])
    indentation = first[: len(first) - len(first.lstrip())]
    return Insertion(len(above), "" if above.endswith(("\n", "\r")) else "\n", indentation)
