"""Runs a program under a time limit, and leaves none of its descendants alive."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import subprocess
import sys

PR_SET_CHILD_SUBREAPER = 36
LOW_DISK_BYTES = 1 << 20


class TimeLimitError(Exception):
    pass


def supervise(argv: list[str], root: str, env: dict[str, str], output: str, limit: float) -> int | None:
    """Returns the exit code, or None after `limit` seconds. SIGUSR1 starts the limit afresh."""

    def expire(*_: object) -> None:
        raise TimeLimitError

    # Orphans become our children, so even a process that left its group is found.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGALRM, expire)
    signal.signal(signal.SIGUSR1, lambda *_: signal.setitimer(signal.ITIMER_REAL, limit))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    try:
        with open(output, "ab") as file:
            signal.setitimer(signal.ITIMER_REAL, limit)
            workspace = os.path.join(root, "workspace")
            code = subprocess.call(argv, cwd=workspace, env=env, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
            signal.setitimer(signal.ITIMER_REAL, 0)
    except TimeLimitError:
        return None
    finally:
        for name in (signal.SIGALRM, signal.SIGTERM):
            signal.signal(name, signal.SIG_IGN)
        end_descendants()
    # A checker that could not write is not to blame for what it did next.
    disk = os.statvfs(root)
    if disk.f_blocks and disk.f_bavail * disk.f_frsize < LOW_DISK_BYTES:
        sys.exit("No space left on device")
    return code if code >= 0 else 128 - code


def end_descendants() -> None:
    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitpid(-1, os.WNOHANG)  # Raises once no child is left.
            for child in children():
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def children() -> list[int]:
    found = []
    for name in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError), open(f"/proc/{name}/stat", "rb") as file:
            if file.read().rpartition(b")")[2].split()[1:2] == [b"%d" % os.getpid()]:
                found.append(int(name))
    return found
