"""Ways to read and walk Python code."""

import ast
import functools
import re
import warnings
from collections.abc import Iterator

# Its type is Any for every checker, and it draws no diagnostic. `...` would draw one at each use.
ANYTHING = 'eval("")'
CODE = (".py", ".pyi")
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
IMPORTS = (ast.Import, ast.ImportFrom)
DEFINITIONS = (*FUNCTIONS, ast.ClassDef)
UNPARSABLE = (SyntaxError, ValueError, RecursionError, MemoryError)
CONTINUATION = re.compile(r"[)\]}]|(else|elif|except|finally)\b")

# What the compiler has to say about the code is not our business.
warnings.simplefilter("ignore")


@functools.lru_cache(200)
def parse(source: bytes) -> ast.Module:
    """For a tree that is only read."""
    return ast.parse(source)


def inner(node: ast.AST) -> Iterator[ast.stmt]:
    """The statements directly inside a compound one."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.stmt):
            yield child
        elif type(child).__name__ in ("ExceptHandler", "match_case"):
            yield from inner(child)


def blocks(root: ast.AST) -> Iterator[tuple[ast.AST, str, list[ast.stmt]]]:
    """Each list of statements with its owner and its field, the outermost first."""
    owners = [root]
    for owner in owners:
        for field in ("body", "handlers", "cases", "orelse", "finalbody"):
            block = getattr(owner, field, None)
            if block is not None and field not in ("handlers", "cases"):
                yield owner, field, block
            owners += block or []


def placed(root: ast.AST, order: int = 1) -> Iterator[tuple[list[ast.stmt], ast.stmt]]:
    """Each statement with its block. With an `order` of -1, the last of a block comes first."""
    return ((block, each) for *_, block in blocks(root) for each in block[::order])


def imports_of(module: ast.Module) -> Iterator[tuple[int, list[list[str]]]]:
    """Each import's leading dots, and the modules that it may mean, the likeliest first."""
    for _, node in placed(module):
        if isinstance(node, ast.Import):
            yield from ((0, [alias.name.split(".")]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = node.module.split(".") if node.module else []
            yield from ((node.level, [[*parts, alias.name], parts]) for alias in node.names)


def children_of(parent: ast.AST) -> Iterator[tuple[str, ast.AST]]:
    for field, held in ast.iter_fields(parent):
        yield from ((field, each) for each in (held if isinstance(held, list) else [held]) if isinstance(each, ast.AST))


def is_idle(node: ast.stmt) -> bool:
    """A docstring, `...` or `pass`."""
    return isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))


def lines_of(text: str) -> list[str]:
    """Split only where Python ends a line."""
    return [line.decode() for line in text.encode().splitlines(keepends=True)]


def by_indentation(lines: list[str], start: int, end: int) -> list[range]:
    """Divides text that cannot be parsed: a line goes with the deeper ones that follow it."""
    found: list[range] = []
    depth = 0
    for index in (index for index in range(start, end) if lines[index].strip()):
        text = lines[index].lstrip()
        indent = len(lines[index]) - len(text)
        goes_on = found and (CONTINUATION.match(text) or lines[found[-1][-1]].lstrip().startswith("@"))
        if found and (indent > depth or (indent == depth and goes_on)):
            found[-1] = range(found[-1].start, index + 1)
        else:
            found.append(range(index, index + 1))
            depth = indent
    return found
