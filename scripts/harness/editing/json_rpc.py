"""JSON-RPC over a server's pipes. It never blocks on a server, and holds a bounded amount of what one sends."""

from __future__ import annotations

import collections
import contextlib
import fcntl
import json
import os
import re
import select
import signal
import subprocess
import time

from editing.proof import Message, StopError, flooded

MAX_HEADER_BYTES = 4096
MAX_MESSAGE_BYTES = 64 << 20
# For one edit.
MAX_BYTES = 256 << 20
MAX_MESSAGES = 100_000
LOG_BYTES = 4096
PIPE_BYTES = 1 << 20
F_SETPIPE_SZ = 1031
LENGTH = re.compile(rb"(?im)^content-length: *(\d{1,18})\s*$")


class Connection:
    def __init__(self, argv: list[str], cwd: str, env: dict[str, str]) -> None:
        (stdin, self.input), (self.output, stdout), (self.errors, stderr) = os.pipe(), os.pipe(), os.pipe()
        for descriptor in (self.input, self.output, self.errors):
            os.set_blocking(descriptor, False)
            with contextlib.suppress(OSError):  # So that a server need not wait while we parse.
                fcntl.fcntl(descriptor, F_SETPIPE_SZ, PIPE_BYTES)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])  # The server would inherit what we block.
        try:
            self.process = subprocess.Popen(argv, cwd=cwd, env=env, stdin=stdin, stdout=stdout, stderr=stderr)
        except (FileNotFoundError, PermissionError) as error:
            raise exited(127, f"{argv[0]}: {error.strerror}".encode()) from None
        for descriptor in (stdin, stdout, stderr):
            os.close(descriptor)
        self.readable = [self.output, self.errors]
        self.unsent, self.unframed, self.log = bytearray(), bytearray(), b""
        self.frames: collections.deque[tuple[float, bytearray]] = collections.deque()
        self.queued_bytes = self.bytes = self.messages = 0

    def reset_limits(self) -> None:
        self.bytes = self.messages = 0

    def send(self, message: Message) -> None:
        """Only queues it, so that an edit is encoded before the clock starts. The next `receive` writes it."""
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.unsent += b"Content-Length: %d\r\n\r\n%b" % (len(body), body)
        if len(self.unsent) > MAX_MESSAGE_BYTES:
            raise flooded()

    def flush(self) -> None:
        try:
            del self.unsent[: os.write(self.input, self.unsent)]
        except BlockingIOError:
            pass
        except BrokenPipeError:
            self.unsent.clear()  # Its exit tells the story.

    def receive(self, until: float) -> tuple[float, Message] | None:
        """The next message and when its last byte arrived, or None once the clock has passed `until`."""
        self.exchange(0)
        while not self.frames:
            if self.output not in self.readable:
                raise self.ending()
            if (left := until - time.monotonic()) <= 0:
                return None
            self.exchange(left)
        arrived, body = self.frames.popleft()
        self.queued_bytes -= len(body)
        try:
            message = json.loads(body)
        except (ValueError, RecursionError):
            raise malformed("a message that is not JSON", body) from None
        if not isinstance(message, dict) or not ("id" in message or "method" in message):
            raise malformed("a message that is no request, answer or notification", body)
        return arrived, message

    def exchange(self, seconds: float) -> None:
        readable = self.readable if self.queued_bytes < MAX_MESSAGE_BYTES else []
        ready, writable, _ = select.select(readable, [self.input] if self.unsent else [], [], seconds)
        if writable:
            self.flush()
        for descriptor in ready:
            data = os.read(descriptor, PIPE_BYTES)
            arrived = time.monotonic()
            self.bytes += len(data)
            if not data:
                self.readable.remove(descriptor)
            elif descriptor == self.errors:
                self.log = (self.log + data)[-LOG_BYTES:]
            else:
                self.unframed += data
                self.cut_frames(arrived)
        if self.bytes > MAX_BYTES or self.messages > MAX_MESSAGES:
            raise flooded()

    def cut_frames(self, arrived: float) -> None:
        while (end := self.unframed.find(b"\r\n\r\n", 0, MAX_HEADER_BYTES)) >= 0:
            length = LENGTH.search(self.unframed[:end])
            if length is None:
                raise malformed("a header without Content-Length", self.unframed)
            if int(length[1]) > MAX_MESSAGE_BYTES:
                raise flooded()
            stop = end + 4 + int(length[1])
            if len(self.unframed) < stop:
                return
            self.frames.append((arrived, self.unframed[end + 4 : stop]))
            self.queued_bytes += int(length[1])
            self.messages += 1
            del self.unframed[:stop]
        if len(self.unframed) >= MAX_HEADER_BYTES:
            raise malformed("text where a header should be", self.unframed)

    def ending(self) -> StopError:
        try:
            code = self.process.wait(1)
        except subprocess.TimeoutExpired:
            return malformed("the end of its output, though it still ran", b"")
        self.exchange(0)
        return exited(code if code >= 0 else 128 - code, self.unframed[:LOG_BYTES] + self.log)


def exited(code: int, output: bytes | bytearray) -> StopError:
    excerpt = {"head": output.decode(errors="replace"), "tail": "", "cutBytes": 0}
    return StopError("crashed", run={"exitCode": code, "output": excerpt})


def malformed(what: str, data: bytes | bytearray) -> StopError:
    return StopError("broken", f"spoke broken JSON-RPC, with {what}", data[:200].decode(errors="replace"))
