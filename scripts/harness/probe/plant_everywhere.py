"""Plants errors in every file of a project, for a check whose own settings choose the files and the rules."""

from pathlib import Path

from probe.lines import IGNORE, UNIGNORED
from probe.plant import checked_files, why_shadowed, with_cell, with_planted

# Any one of these counts, since settings may turn off the rule for another. The last is split, as snippets echo it.
MISTAKES = """\
    typeclock_{kind}_{n}
    "".typeclock_{kind}_{n}
    reveal_type("typeclock_{kind}" "_{n}")
"""
ERRORS = (
    "def typeclock_annotated_{n}() -> None:\n    import typeclock_dependency as typeclock_sight\n"
    + MISTAKES.replace("{kind}", "undefined")
    + "def typeclock_unannotated_{n}():\n"
    + MISTAKES.replace("{kind}", "loose")
)
STUB_ERRORS = "from typing import typeclock_undefined_{n}\ntypeclock_annotated_{n}: typeclock_missing_{n}\n"


def main(root: str, paths: list[str], extra: str = "") -> dict[str, object]:
    """Returns the names of the files in the order of their numbers.

    With `extra`, each module gets that code too, and loses its ignore comments.
    """
    workspace = Path(root, "workspace")
    # A script without an ending is checked if the command names it.
    scripts = [workspace / name for name in paths if (workspace / name).is_file() and not Path(name).suffix]
    names = []
    for path in [*checked_files(workspace, [".", *paths], notebooks=True), *scripts]:
        # What a link leads to is either planted under its own name, or not ours to change.
        if path.is_symlink() or Path(root) not in path.resolve().parents or why_shadowed(path):
            continue
        code = (STUB_ERRORS if path.suffix == ".pyi" else ERRORS).format(n=len(names))
        source = IGNORE.sub(UNIGNORED, path.read_bytes()) if extra and path.suffix != ".ipynb" else path.read_bytes()
        code += "" if path.suffix in (".pyi", ".ipynb") else extra.format(n=len(names))
        planted = with_cell(source, code) if path.suffix == ".ipynb" else with_planted(source, code, True)
        if isinstance(planted, bytes):
            path.write_bytes(planted)
            names.append(str(path.relative_to(workspace)))
    return {"names": names}
