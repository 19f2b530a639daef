"""Starts the commands of local sandboxes, one at a time. A fork takes a tenth of the time of a new interpreter.

It reads a line of JSON for each command, and sleeps while the command runs. The command writes to this process's own
output, which then gets a zero byte, the exit code and a line end.
"""

import contextlib
import importlib
import json
import os
import select
import signal
import sys

# A library that is mapped here cannot leave the page cache. So this has only what a cold sandbox imports anyway, and
# those of the probe's imports that are written in Python.
PRELOADED = ("sandbox.prepare", "timing.hyperfine", "timing.once", "ast", "pathlib", "sysconfig", "tokenize")
GRACE_SECONDS = 2


def serve() -> tuple[str, str]:
    """Returns only in a child that is to run an operation of the harness, and gives its name and its request."""
    for name in PRELOADED:
        importlib.import_module(name)
    while line := sys.stdin.buffer.readline():
        command, (ended, running) = json.loads(line), os.pipe()
        child = os.fork()
        if child == 0:
            os.setpgid(0, 0)
            os.chdir(command["cwd"])
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            argv = command["argv"]
            if argv[0] == sys.executable and argv[-2].endswith("/harness"):
                return argv[-1], command["stdin"]
            os.set_inheritable(running, True)
            os.execvp(argv[0], argv)
        with contextlib.suppress(PermissionError):  # The child got there first.
            os.setpgid(child, child)
        os.close(running)
        code = wait(child, ended)
        os.close(ended)
        print(f"\0{code if code >= 0 else 128 - code}", flush=True)
    os._exit(0)


def wait(child: int, ended: int) -> int:
    """`ended` is a pipe that closes with the child. Nothing of the child's group is left afterwards."""
    with contextlib.suppress(ProcessLookupError):
        if 0 in select.select([0, ended], [], [])[0]:  # Our input has closed: the worker gave up, or was killed.
            os.killpg(child, signal.SIGTERM)
            select.select([ended], [], [], GRACE_SECONDS)
        else:  # It is not reaped yet, so its group's id cannot pass to another.
            os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
        os.killpg(child, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
