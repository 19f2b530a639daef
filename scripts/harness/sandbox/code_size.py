"""Counts the code that the checkers are pointed at."""

from __future__ import annotations

import ast
import contextlib
from pathlib import Path

from probe.plant import checked_files
from syntax import FUNCTIONS, UNPARSABLE, placed


def main(root: str, paths: list[str]) -> dict[str, object]:
    files = checked_files(Path(root, "workspace"), paths)
    lines, functions = 0, []
    for path in files:
        source = path.read_bytes()
        lines += len(source.splitlines())
        with contextlib.suppress(*UNPARSABLE):
            functions += [is_annotated(node) for _, node in placed(ast.parse(source)) if isinstance(node, FUNCTIONS)]
    annotated = round(sum(functions) / len(functions), 3) if functions else None
    return {"files": len(files), "lines": lines, "annotated": annotated}


def is_annotated(function: ast.FunctionDef | ast.AsyncFunctionDef) -> bool:
    parameters = [*function.args.posonlyargs, *function.args.args, *function.args.kwonlyargs]
    return function.returns is not None or any(parameter.annotation for parameter in parameters)
