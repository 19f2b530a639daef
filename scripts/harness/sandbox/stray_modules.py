"""Finds modules above a sandbox that its code could import. pyrefly looks in every folder up to the root."""

import os
import re
import sys
from pathlib import Path

IMPORT = re.compile(rb"(?m)^(?:\xef\xbb\xbf)?[ \t]*(?:from|import)[ \t]+(\w+)")


def main(root: str, image: str) -> dict[str, object]:
    workspace = Path(root, "workspace")
    sources = (path for path in workspace.rglob("*.py*") if path.is_file())
    wanted = {name.decode() for path in sources for name in IMPORT.findall(path.read_bytes())}
    wanted |= {entry.stem for entry in Path(image).glob("env/lib/python3*/*/*")}
    # These are found before any folder above is tried.
    wanted -= {entry.stem for entry in workspace.iterdir()} | set(getattr(sys, "stdlib_module_names", ()))
    endings = (".py", ".pyi", "/__init__.py", "/__init__.pyi")
    candidates = (f"{folder / name}{end}" for folder in Path(root).parents for name in wanted for end in endings)
    return {"strays": sorted(filter(os.path.exists, candidates))}
