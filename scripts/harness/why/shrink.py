"""Makes some files smaller in one way, for the worker to try. It only ever parses them."""

from __future__ import annotations

import ast
import contextlib
import tokenize
from collections import Counter
from pathlib import PurePosixPath

from syntax import CODE, UNPARSABLE, lines_of
from why.changes import DESCRIBED, STEPS
from why.comments import is_comment, read, write
from why.merge import MERGED
from why.names import Undefined, define, undefine
from why.project import Change, Imports, Project
from why.unused import unused

# After these, what has just lost its last use goes too.
SWEEPING = ("files", "definitions", "statements", "parts", "operands")


def main(
    files: dict[str, str],
    own: list[str],
    roots: dict[str, list[str]],
    mode: str,
    step: str | None,
    chosen: list[int] | None,
) -> object:
    """Without `chosen`, describes each change that a step offers. With it, returns the files after those changes.

    In the mode `defined` every name gets a definition, in `parsed` none does, and in `verbatim` only lines are removed.
    """
    modules: dict[str, ast.Module] = {}
    for name, text in files.items():
        with contextlib.suppress(*UNPARSABLE, tokenize.TokenError):
            if name.endswith(CODE) and mode != "verbatim":
                modules[name] = read(text)
    for module in modules.values() if mode == "defined" else []:
        undefine(module)
    others = {name: lines_of(text) for name, text in files.items() if name not in modules}
    project = Project(modules, others, own, {MERGED: [word for words in roots.values() for word in words], **roots})
    # Code near the places comes first, since all that only it needs goes with it.
    for name in Imports(project).outwards(list(roots)):
        modules[name] = modules.pop(name)
    changes = list(STEPS[step](project)) if step else []
    if chosen is None:
        return described(changes)
    try:
        spared = unused(project) if step in SWEEPING else {}
        for make, _ in (changes[index] for index in reversed(chosen)):
            make()
        for node, remove in unused(project).items() if step in SWEEPING else []:
            if node not in spared:
                remove()
        return texts_of(project, mode)
    except (*UNPARSABLE, tokenize.TokenError, LookupError, AttributeError, TypeError):
        return None


def described(changes: list[Change]) -> list[str]:
    """Each stays the same for as long as the code that it is about does. Those that are alike are numbered."""
    seen: Counter[str] = Counter()
    texts = ([ast.unparse(each) if isinstance(each, ast.AST) else str(each) for each in about] for _, about in changes)
    descriptions = (" / ".join(each[:DESCRIBED] for each in some) for some in texts)
    return [f"{each} {seen.update([each]) or seen[each]}" for each in descriptions]


def texts_of(project: Project, mode: str) -> dict[str, object]:
    """`faults` counts what is not valid, and `invented` the names that were given a definition."""
    modules, texts = project.modules, {name: "".join(lines) for name, lines in project.others.items()}
    drop_empty(modules)
    while broken := list(filter((imports := Imports(project)).is_broken, imports.all)):
        for each in broken:
            each.remove()
        drop_empty(modules)
    faults = invented = 0
    for name, module in modules.items():
        missing = Undefined(module, name.endswith(".pyi")).names if mode == "defined" else set()
        define(module, missing - {"*"})
        invented += len(missing)
        texts[name] = write(module)
    for name in (name for name in texts if name.endswith(CODE)):
        try:
            # Only the compiler objects to a `return` outside a function. It runs nothing.
            compile(texts[name], name, "exec", dont_inherit=True)
            left = Undefined(ast.parse(texts[name]), name.endswith(".pyi"))
            faults += len(left.names | left.unbound)
        except UNPARSABLE:
            faults += 1000
    return {"files": texts, "faults": faults, "invented": invented}


def drop_empty(modules: dict[str, ast.Module]) -> None:
    """A package's `__init__` stays for as long as another file does."""
    full = [
        name
        for name, module in modules.items()
        if not all(is_comment(each) or getattr(each, "module", "") == "__future__" for each in module.body)
    ]
    folders = {folder for name in full for folder in PurePosixPath(name).parents}
    for path in map(PurePosixPath, modules.keys() - full if full else []):
        if path.stem != "__init__" or path.parent not in folders:
            del modules[str(path)]
