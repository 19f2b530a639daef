"""Makes sure that no process outlives the harness, however the harness ends."""

import contextlib
import ctypes
import os
import signal
import sys
from collections.abc import Generator

from process.memory import parent_and_group, processes

PR_SET_CHILD_SUBREAPER = 36
LOW_DISK_BYTES = 1 << 20
# Kills the groups on the last line that it read, once its pipe closes: even if the harness is killed outright.
WATCHDOG = 'while read -r line; do groups=$line; done; [ -z "$groups" ] || kill -s KILL -- $groups 2>&-'
# A child has ended, or hyperfine has finished a run. They are blocked, and then waited for.
WAKE_SIGNALS = (signal.SIGCHLD, signal.SIGUSR1)


class Supervisor:
    def __init__(self, pipe: int) -> None:
        self.pipe = pipe
        self.groups: set[int] = set()

    def update(self, groups: set[int]) -> None:
        """Names the process groups that must not outlive us."""
        self.groups = groups
        os.write(self.pipe, " ".join(f"-{group}" for group in groups).encode() + b"\n")


@contextlib.contextmanager
def supervised(root: str) -> Generator[Supervisor, None, None]:
    """Nothing that was started meanwhile is alive afterwards."""
    # Orphans become our children, so even a process that left its group is found.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    signal.pthread_sigmask(signal.SIG_BLOCK, WAKE_SIGNALS)
    reader, writer = os.pipe()
    try:
        stdin = (os.POSIX_SPAWN_DUP2, reader, 0)
        os.posix_spawn("/bin/sh", ["sh", "-c", WATCHDOG], {}, file_actions=[stdin], setpgroup=0)
        yield Supervisor(writer)
    finally:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        end_descendants()
        os.close(reader)
        os.close(writer)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    # A checker that could not write is not to blame for what it did next.
    disk = os.statvfs(root)
    if disk.f_blocks and disk.f_bavail * disk.f_frsize < LOW_DISK_BYTES:
        sys.exit("No space left on device")


def end_descendants() -> None:
    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitpid(-1, os.WNOHANG)  # Raises once no child is left.
            for child in [pid for pid in processes() if parent_and_group(pid)[0] == os.getpid()]:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
