"""Runs a command once, untimed, and returns its output."""

from __future__ import annotations

import os

from supervise import supervise


def main(root: str, argv: list[str], env: dict[str, str], limit: float, max_bytes: int) -> dict[str, object]:
    output = os.path.join(root, "scratch", "output")
    try:
        code = supervise(argv, root, env, output, limit)
        with open(output, "rb") as file:
            text = file.read(max_bytes).decode(errors="replace")
        return {"exitCode": code, "output": text, "cut": os.path.getsize(output) > max_bytes}
    except (FileNotFoundError, PermissionError) as error:
        return {"exitCode": 127, "output": f"{argv[0]}: {error.strerror}", "cut": False}
    finally:
        os.unlink(output)
