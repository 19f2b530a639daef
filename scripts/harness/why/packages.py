"""Tells what an image's packages provide and require, from their metadata alone."""

import re
from pathlib import Path

# Every checker has its own copy of this one.
BUNDLED = {"typing_extensions"}
EXTRA = re.compile(r"\bextra\s*==")


def main(image: str) -> list[dict[str, object]]:
    from importlib.metadata import distributions  # Slow to import, and `installed_names` does without it.

    return [
        {
            "name": each.metadata["Name"],
            "modules": sorted({top(file.parts[0]) for file in each.files or []}),
            "requires": [re.split(r"[^\w.-]", line)[0] for line in each.requires or [] if not EXTRA.search(line)],
        }
        for each in distributions(path=list(map(str, folders(image))))
    ]


def installed_names(image: str) -> set[str]:
    return {top(path.name) for folder in folders(image) for path in folder.iterdir()} - BUNDLED - {""}


def folders(image: str) -> list[Path]:
    return [path for name in ("site-packages", "copied") for path in Path(image).glob(f"env/lib/python3*/{name}")]


def top(name: str) -> str:
    return name.partition(".")[0].removesuffix("-stubs")
