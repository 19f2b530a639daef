"""Plants errors with unique names in every countable file of a workspace."""

from __future__ import annotations

import ast
import codecs
import hashlib
import io
import json
import re
import tokenize
from pathlib import Path

from syntax import UNPARSABLE

ERRORS = """\
def typeclock_annotated_{n}() -> None:
    import typeclock_missing_{n}
    typeclock_undefined_{n}
def typeclock_unannotated_{n}():
    typeclock_loose_{n}
"""
# A stub has no bodies.
STUB_ERRORS = """\
import typeclock_missing_{n}
typeclock_annotated_{n}: typeclock_undefined_{n}
"""
EXAMPLES = 3

SKIPPED_FOLDERS = {"dist", "venv", "node_modules", "site-packages", "__pycache__"}

# Comments that silence a whole file for some checker: these from anywhere, the next only from above all code.
SILENCER = re.compile(
    r"#\s*(mypy:.*\b(ignore[-_]errors|disable[-_]error[-_]code)"
    r"|pyright:.*\breport(UndefinedVariable|MissingImports)\s*=\s*(?i:false|none)"
    r"|pyrefly:\s*ignore-errors|pyre-ignore-all-errors)"
)
LEADING_SILENCER = re.compile(r"#\s*(type|ty|pyright|pyrefly|zuban):\s*ignore\b")


def main(
    root: str, extra: dict[str, str], paths: list[str] | None = None, notebooks: bool = False
) -> dict[str, object]:
    """Plants in the files under `paths`, or all, and puts the `extra` files beside the first of them."""
    workspace = Path(root, "workspace")
    planted: list[Path] = []
    uncounted: dict[str, list[str]] = {}

    def plant(path: Path, template: str) -> None:
        code = template.format(n=len(planted))
        insert = with_cell if path.suffix == ".ipynb" else with_planted
        outcome = why_skipped(path, workspace) or insert(path.read_bytes(), code)
        if isinstance(outcome, str):
            uncounted.setdefault(outcome, []).append(str(path.relative_to(workspace)))
            return
        path.unlink()  # It may be a hard link into uv's cache.
        path.write_bytes(outcome)
        planted.append(path)

    files = checked_files(workspace, paths or ["."], notebooks)
    for path in files:
        if path.suffix != ".pyi":
            plant(path, ERRORS)
    sources = len(planted)
    stubs = [path for path in files if path.suffix == ".pyi"]
    # A few sources prove little about a target that is mostly stubs.
    if not sources or sum(not path.with_suffix(".py").exists() for path in stubs) > sources:
        for path in stubs:
            plant(path, STUB_ERRORS)
    elif stubs:
        uncounted["stub"] = [str(path.relative_to(workspace)) for path in stubs]

    folder = min((path.parent for path in planted), key=lambda parent: len(parent.parts), default=workspace)
    for name, text in extra.items():
        (folder / name).write_text(text)
    return {
        "files": len(planted),
        "stubs": len(planted) - sources,
        "folder": str(folder.relative_to(workspace)),
        "selection": hashlib.sha256(b"\0".join(bytes(path.relative_to(workspace)) for path in files)).hexdigest()[:12],
        "uncounted": [
            {"reason": reason, "files": len(names), "examples": names[:EXAMPLES]}
            for reason, names in sorted(uncounted.items())
        ],
    }


def checked_files(workspace: Path, paths: list[str], notebooks: bool = False) -> list[Path]:
    """The Python files at or under `paths`. A checker is pointed at a stub alone, but that stands for its source."""
    found: set[Path] = set()
    for path in (workspace / name for name in paths):
        source = [path.with_suffix(".py")] if path.suffix == ".pyi" else []
        found.update(path.rglob("*.*py*") if path.is_dir() else [path, *source])
    endings = (".py", ".pyi", ".ipynb") if notebooks else (".py", ".pyi")
    return sorted(path for path in found if path.suffix in endings and path.is_file())


def why_skipped(path: Path, workspace: Path) -> str | None:
    """Why some checker rightly passes over a file, whatever it holds."""
    if any(part.startswith(".") or part in SKIPPED_FOLDERS for part in path.relative_to(workspace).parts):
        return "skipped-folder"
    return why_shadowed(path)


def why_shadowed(path: Path) -> str | None:
    if path.suffix == ".py" and path.with_suffix(".pyi").exists():
        return "has-stub"
    if path.suffix != ".ipynb" and any((path.parent / path.stem).glob("__init__.py*")):
        return "shadowed"
    return None


def with_planted(source: bytes, code: str, though_silenced: bool = False) -> bytes | str:
    """The source with the code planted in it, or the reason why it can hold none."""
    try:
        module = ast.parse(source)
        if not though_silenced and is_silenced(source):
            return "silenced"
    except (*UNPARSABLE, tokenize.TokenError):
        return "syntax"
    mark = codecs.BOM_UTF8 if source.startswith(codecs.BOM_UTF8) else b""
    lines = source[len(mark) :].splitlines(keepends=True)
    index = first_free_line(module, len(lines))
    before = b"".join(lines[:index])
    joint = b"" if not before or before.endswith((b"\n", b"\r")) else b"\n"
    return mark + before + joint + code.encode() + b"".join(lines[index:])


def with_cell(source: bytes, code: str) -> bytes | str:
    """The same for a notebook. The new cell is the first, unless an import from `__future__` must be."""
    cell = {"cell_type": "code", "id": "typeclock", "metadata": {}, "execution_count": None, "outputs": []}
    try:
        notebook = json.loads(source)
        metadata, cells = notebook["metadata"], notebook["cells"]
        language = metadata.get("language_info", {}).get("name") or metadata.get("kernelspec", {}).get("language")
        cells.insert(len(cells) if b"__future__" in source else 0, {**cell, "source": code})
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return "syntax"
    return json.dumps(notebook).encode() if str(language or "python").lower() == "python" else "syntax"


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
