"""Adds the copy of a project's packages to an image, behind the checker's own."""

import os
import shutil
from pathlib import Path


def main(image: str, packages: str, runs_code: bool) -> None:
    (site_packages,) = Path(image).glob("env/lib/python3*/site-packages")
    shutil.copytree(packages, site_packages.parent / "copied", symlinks=True, copy_function=link_or_copy)
    lines = ["../copied"]
    if not runs_code:
        shutil.copy(Path(__file__).with_name("confine.py"), site_packages / "typeclock_confine.py")
        lines.insert(0, "import typeclock_confine")
    (site_packages / "copied.pth").write_text("\n".join(lines) + "\n")


def link_or_copy(source: str, destination: str) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copy(source, destination)
