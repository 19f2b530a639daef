"""The files of one session as they are edited. Each edit brings a new name, which only a fresh check can say."""

from __future__ import annotations

import os
import sys
import textwrap
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from editing.calls import Insertion, member_place, parameter_place
from probe.plant import with_planted

# The parameter changes too, as some releases of pyrefly do not take a renamed class for a change.
EXPORT = """\
import typing as _typeclock_typing
_TypeclockT = _typeclock_typing.TypeVar("_TypeclockT")
class {name}(_typeclock_typing.Generic[_TypeclockT]):
    def __init__(self, value: _TypeclockT) -> None:
        self.value: _TypeclockT = value
def typeclock_export(value: _TypeclockT, {parameter}: int = 0) -> {name}[_TypeclockT]:
    return {name}(value)
"""
# Absolute, because a relative import would hide that a checker takes the package from its own stubs.
IMPORT = "from {module} import typeclock_export as _typeclock_export\n"
# A wrong `await` is the one mistake for which every checker's defaults name the class. The type's argument
# tells the files apart in a command's output, whatever its format.
USE = """\
class TypeclockFile{number}: ...
async def typeclock_use_{number}() -> None:
    await {function}(TypeclockFile{number}())
"""
BODY = "def typeclock_body() -> None:\n    {name}\n"
# Completion lists the first member. Hover shows the second's parameter, and each edit moves it to a new line.
MEMBERS = """\
def {name}(self) -> None: ...
{blank_lines}def typeclock_member(self, {name}: int) -> None: ...
"""
OWN_CLASS = "TypeclockValue"
CURSOR = """\
from {module} import {class_name} as _TypeclockValue
def typeclock_cursor(value: _TypeclockValue) -> None:
    value.typeclock_member(0)
    value{typed}
"""
DEPENDENCY_USE = """\
from typeclock_dependency import witness as _typeclock_witness
async def typeclock_sight() -> None:
    await _typeclock_witness()
"""
UNANNOTATED = "def typeclock_unannotated():\n    typeclock_loose\n"
# What `witness` returns. No file of the workspace holds this name.
INSTALLED = "TypeclockInstalled"
LOOSE = "typeclock_loose"


class Change(NamedTuple):
    file: str
    name: str
    expected: list[str]
    """The files for which a diagnostic must hold the name."""


class EditedFiles:
    def __init__(self, root: str, chosen: dict[str, Any], measures: list[str]) -> None:
        """`chosen` is what choose_files.py gave. The measures decide which files hold planted code from the start."""
        self.workspace, self.module = Path(root, "workspace"), chosen["hub"] or {}
        importers, rarely_imported = self.module.get("open", []), chosen["leaf"]
        if "project" in measures:
            importers, rarely_imported = self.module.get("importers", []), None
        elif "long" in measures:
            importers, rarely_imported = [], None if self.module else chosen["visited"][0]
        self.rarely_imported, self.visited = rarely_imported, chosen["visited"]
        self.widely_imported: str | None = self.module.get("file")
        self.users = [self.widely_imported, *importers] if self.widely_imported else []
        all_users = [self.widely_imported, *self.module.get("importers", [])]
        self.numbers = {file: number for number, file in enumerate(all_users)}
        files = list(dict.fromkeys([*self.users, *filter(None, [rarely_imported])]))
        self.first, self.last = files[0], (self.users or files)[-1]
        self.edits: Counter[str] = Counter()
        self.export_name, self.parameter, self.member = new_name(0), "", ""
        self.body_names = {rarely_imported: new_name(0)} if rarely_imported else {}
        # The importer in which requests are made, and what was last typed there without saving.
        self.cursor_file, self.typed = importers[0] if importers else "", ""
        self.halves = {file: take_halves(self.workspace / file) for file in files}
        signature, class_name = self.module.get("signature"), self.module.get("class")
        code = self.halves[self.first][1]
        self.parameter_place = parameter_place(code, signature["name"]) if signature else None
        self.member_place = member_place(code, class_name) if class_name else None
        for file in files:
            self.write(file)

    def state(self, file: str) -> Change:
        """What is expected after the last edit of a file."""
        if file == self.widely_imported:
            return Change(file, self.export_name, list(self.users))
        return Change(file, self.body_names[file], [file])

    def edit(self, file: str, member: bool = False) -> Change:
        """Changes a function's body or, in the widely imported file, a signature or else the members of a class."""
        self.edits[file] += 1
        name = new_name(self.edits[file])
        if file != self.widely_imported:
            self.body_names[file] = name
        elif member:
            self.export_name, self.member = name, name.lower()
        else:
            self.export_name, self.parameter = name, name.lower()
        self.write(file)
        return self.state(file)

    def plant(self, file: str) -> Change:
        """Takes one more file in hand."""
        self.halves[file] = self.halves.get(file) or take_halves(self.workspace / file)
        self.body_names[file] = new_name(self.edits[file])
        if file in self.numbers:
            self.users.append(file)
        self.write(file)
        return self.state(file)

    def restore(self, file: str) -> None:
        del self.body_names[file]
        self.users = [user for user in self.users if user != file]
        self.write(file)

    def text(self, file: str) -> str:
        before, after = self.halves[file]
        blocks = [DEPENDENCY_USE] if file == self.first else []
        # Over the whole project this file is closed, and pyrefly checks more of an open one.
        blocks += [UNANNOTATED] if file == self.last else []
        if file == self.widely_imported:
            blocks.append(EXPORT.format(name=self.export_name, parameter=self.export_name.lower()))
            blocks.append(USE.format(number=0, function="typeclock_export"))
            after = self.edited_code(after)
        elif file in self.users:
            blocks.append(IMPORT.format(**self.module))
            blocks.append(USE.format(number=self.numbers[file], function="_typeclock_export"))
        if file in self.body_names:
            blocks.append(BODY.format(name=self.body_names[file]))
        if file == self.cursor_file and self.member:
            class_name = self.module.get("class") or OWN_CLASS
            blocks.append(CURSOR.format(module=self.module["module"], class_name=class_name, typed=self.typed))
        return "".join([before, *blocks, after])

    def edited_code(self, code: str) -> str:
        """The widely imported file's own code, with the new parameter and the new members."""
        insertions: list[tuple[int, str]] = []
        if self.member:
            offset, before, indentation = self.member_place or Insertion(0, f"class {OWN_CLASS}:\n", "    ")
            members = MEMBERS.format(name=self.member, blank_lines="\n" * self.edits[self.first])
            insertions.append((offset, before + textwrap.indent(members, indentation)))
        if self.parameter and (place := self.parameter_place):
            # With an annotation, mypy would begin to check a function that has none.
            insertions.append((place.offset, f"{place.before}{self.parameter}=0{place.after}"))
        for offset, inserted in sorted(insertions, reverse=True):
            code = code[:offset] + inserted + code[offset:]
        return code

    def write(self, file: str) -> None:
        (self.workspace / file).write_bytes(self.text(file).encode())


def new_name(edit: int) -> str:
    """Its length alternates, because mypy misses an edit that keeps a file's size within the same second."""
    return f"Typeclock{os.urandom(4).hex()}{'x' * (edit % 2)}"


def take_halves(path: Path) -> tuple[str, str]:
    """A file's text before and after the place where the probe plants its errors."""
    planted = with_planted(path.read_bytes(), "\0")  # No source that parses holds this byte.
    if isinstance(planted, str):
        sys.exit(f"{path.name} was chosen, but cannot be edited: {planted}")
    path.unlink()  # It may be a hard link into uv's cache.
    before, _, after = planted.decode().partition("\0")
    return before, after
