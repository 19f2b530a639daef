"""Starts the commands of local sandboxes, one at a time. A fork takes a tenth of the time of a new interpreter.

It reads a line of JSON for each command, and answers with one. It sleeps while the command runs.
"""

from __future__ import annotations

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


def serve() -> str:
    """Returns only in a child that is to run an operation of the harness, and gives that operation's name."""
    for name in PRELOADED:
        importlib.import_module(name)
    while line := sys.stdin.buffer.readline():
        command = json.loads(line)
        (stdin, feed), (out, stdout), (err, stderr) = os.pipe(), os.pipe(), os.pipe()
        child = os.fork()
        if child == 0:
            os.setpgid(0, 0)
            for number, stream in enumerate((stdin, stdout, stderr)):
                os.dup2(stream, number)
            for stream in (stdin, feed, out, stdout, err, stderr):
                os.close(stream)
            os.chdir(command["cwd"])
            argv = command["argv"]
            if argv[0] == sys.executable and argv[-2].endswith("/harness"):
                return argv[-1]
            os.execvp(argv[0], argv)
        with contextlib.suppress(PermissionError):  # The child got there first.
            os.setpgid(child, child)
        for stream in (stdin, stdout, stderr):
            os.close(stream)
        print(json.dumps(communicate(child, command["stdin"].encode(), feed, out, err)), flush=True)
    os._exit(0)


def communicate(child: int, data: bytes, feed: int, out: int, err: int) -> dict[str, object]:
    """If our own input closes meanwhile, the worker has given up or was killed, and the child's group is ended."""
    outputs = {out: bytearray(), err: bytearray()}
    readers, writers, unsent = [out, err], [feed], memoryview(data)
    os.set_blocking(feed, False)
    while readers:
        readable, writable, _ = select.select([0, *readers], writers, [])
        if 0 in readable:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child, signal.SIGTERM)
                select.select([out], [], [], GRACE_SECONDS)
                os.killpg(child, signal.SIGKILL)
            os.waitpid(child, 0)
            os._exit(0)
        for stream in readable:
            outputs[stream] += (chunk := os.read(stream, 1 << 16))
            if not chunk:
                readers.remove(stream)
        if writable:
            try:
                unsent = unsent[os.write(feed, unsent) :]
            except BrokenPipeError:
                unsent = unsent[:0]
            if not unsent:
                os.close(writers.pop())
    for stream in (out, err, *writers):
        os.close(stream)
    # It is not reaped yet, so its group's id cannot pass to another.
    os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    stdout, stderr = (output.decode(errors="replace") for output in outputs.values())
    return {"exitCode": code if code >= 0 else 128 - code, "stdout": stdout, "stderr": stderr}
