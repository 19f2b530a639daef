"""Brings the programs of several checkers into the page cache in the same way.

A file that was copied, written in pieces or faulted in lies there in pieces of different sizes. That alone changed the
CPU time of a short run by a tenth.
"""

import contextlib
import os

from timing.evict import drop, files_under

CHUNK = 1 << 20


def main(sides: list[dict[str, str]]) -> dict[str, object]:
    """Returns how many files were read again. One that all sides share favours none, and is left alone."""
    found = [programs(**side) for side in sides]
    paths = {key: path for own in found for key, path in own.items() if not all(key in other for other in found)}
    return {"files": sum(map(reread, paths.values()))}


def programs(environment: str, command: str) -> dict[tuple[int, int], str]:
    """What a side may map into memory, by device and inode."""
    found = {}
    for path in [*files_under(environment), *([command] if os.path.isabs(command) else [])]:
        if ".so" in os.path.basename(path) or os.access(path, os.X_OK):
            status = os.stat(path)
            found[status.st_dev, status.st_ino] = path
    return found


def reread(path: str) -> bool:
    # A program can be executable and yet not readable.
    with contextlib.suppress(PermissionError), open(path, "rb", buffering=0) as file:
        # Pages that are not yet written cannot be dropped. A read-only file system may refuse, and has none.
        with contextlib.suppress(OSError):
            os.fsync(file)
        drop(file.fileno())
        while file.read(CHUNK):
            pass
        return True
    return False
