"""Marks every countable file of a workspace with mistakes that have unique names."""

from __future__ import annotations

import ast
import io
import re
import tokenize
import warnings
from pathlib import Path

MARK = """\
def typeclock_annotated_{n}() -> None:
    import typeclock_missing_{n}
    typeclock_undefined_{n}
def typeclock_unannotated_{n}():
    typeclock_loose_{n}
"""

SKIPPED_FOLDERS = {"dist", "venv", "node_modules", "site-packages", "__pycache__"}

# Comments that silence a whole file for some checker: these from anywhere, the next only from above all code.
SILENCER = re.compile(
    r"#\s*(mypy:.*\b(ignore[-_]errors|disable[-_]error[-_]code)"
    r"|pyright:.*\breport(UndefinedVariable|MissingImports)\s*=\s*(?i:false|none)"
    r"|pyrefly:\s*ignore-errors|pyre-ignore-all-errors)"
)
LEADING_SILENCER = re.compile(r"#\s*(type|ty|pyright|pyrefly|zuban):\s*ignore\b")


def main(root: str, extra: dict[str, str]) -> dict[str, object]:
    """Marks the files, and puts the `extra` files beside the first of them."""
    workspace = Path(root, "workspace")
    marked: list[Path] = []
    for path in sorted(workspace.rglob("*.py")):
        if is_reachable(path, workspace) and (source := with_mark(path.read_bytes(), len(marked))):
            path.unlink()  # It may be a hard link into uv's cache.
            path.write_bytes(source)
            marked.append(path)
    if not marked:
        return {"files": 0, "folder": "."}
    folder = min((path.parent for path in marked), key=lambda parent: len(parent.parts))
    for name, text in extra.items():
        (folder / name).write_text(text)
    return {"files": len(marked), "folder": str(folder.relative_to(workspace))}


def is_reachable(path: Path, workspace: Path) -> bool:
    parts = path.relative_to(workspace).parts
    hidden = any(part.startswith(".") or part in SKIPPED_FOLDERS for part in parts)
    # A stub stands in for its source, and a package for a module of the same name.
    shadowed = path.with_suffix(".pyi").exists() or any((path.parent / path.stem).glob("__init__.py*"))
    return path.is_file() and not hidden and not shadowed


def with_mark(source: bytes, number: int) -> bytes | None:
    """None for a file that does not parse, or that a comment silences."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            module = ast.parse(source)
        if is_silenced(source):
            return None
    except (SyntaxError, ValueError, RecursionError, MemoryError, tokenize.TokenError):
        return None
    lines = source.splitlines(keepends=True)
    index = first_free_line(module, len(lines))
    before = b"".join(lines[:index])
    joint = b"" if not before or before.endswith((b"\n", b"\r")) else b"\n"
    return before + joint + MARK.format(n=number).encode() + b"".join(lines[index:])


def is_silenced(source: bytes) -> bool:
    suspect = SILENCER.search(source.decode(errors="replace"))
    leading = True
    for token in tokenize.tokenize(io.BytesIO(b"\n".join(source.splitlines())).readline):
        if token.type != tokenize.COMMENT:
            leading = leading and token.type in (tokenize.ENCODING, tokenize.NL)
            if not leading and not suspect:
                break
        elif token.line.lstrip().startswith("#") and (
            SILENCER.match(token.string) or (leading and LEADING_SILENCER.search(token.string))
        ):
            return True
    return False


def first_free_line(module: ast.Module, line_count: int) -> int:
    """After the docstring and `__future__` imports. The top, because the end of a file may be unreachable."""
    taken = 0
    for position, statement in enumerate(module.body):
        docstring = position == 0 and ast.get_docstring(module) is not None
        future = isinstance(statement, ast.ImportFrom) and statement.module == "__future__"
        if docstring or future or statement.lineno <= taken:
            taken = statement.end_lineno or statement.lineno
        else:
            starts: list[ast.stmt | ast.expr] = [statement, *getattr(statement, "decorator_list", [])]
            return taken or min(node.lineno for node in starts) - 1
    return line_count
