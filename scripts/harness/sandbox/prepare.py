"""Readies a new sandbox and describes its machine, without reading the tool or the target."""

import os

from process import machine


def main(root: str, files: dict[str, str], caches: list[str]) -> dict[str, object]:
    """Writes `files` into the workspace, and names whatever an earlier run must have left behind."""
    workspace = os.path.join(root, "workspace")
    leftovers = [name for name in caches if os.path.lexists(os.path.join(workspace, name))]
    for name in ("home", "tmp", "scratch"):
        os.makedirs(os.path.join(root, name), exist_ok=True)
        leftovers += [f"{name}/{entry}" for entry in os.listdir(os.path.join(root, name))]
    for name, text in files.items():
        path = os.path.join(workspace, name)
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(path, "w", encoding="utf-8", newline="") as file:
            file.write(text)
    return {"leftovers": leftovers, "machine": machine.main()}
