"""Compiles an environment's bytecode, as an installer would. That only saves time, so no file may make it fail."""

import contextlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

# Larger modules are tables of data, which no checker runs and which can take minutes to compile.
MAX_BYTES = 1_000_000
# A process that is killed loses no more than its batch.
BATCH_SIZE = 300


def main(image: str) -> None:
    files = Path(image).glob("env/lib/python3*/site-packages/**/*.py")
    small = [bytes(path) for path in files if can_be_run(path) and path.stat().st_size <= MAX_BYTES]
    # The harness starts several times in every sandbox, and would compile itself each time.
    small += map(bytes, Path(image).glob("harness/**/*.py"))
    batches = [small[start : start + BATCH_SIZE] for start in range(0, len(small), BATCH_SIZE)]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(compile_batch, batches))


def can_be_run(path: Path) -> bool:
    """Python takes an extension module before the source beside it, and compiled mypy has one for nearly every file."""
    is_compiled = any(path.with_name(path.stem + suffix).exists() for suffix in EXTENSION_SUFFIXES)
    return path.is_file() and not is_compiled and "node_modules" not in path.parts[path.parts.index("site-packages") :]


def compile_batch(paths: list[bytes]) -> None:
    # The variable is uv's, and a runner whose files lose their times sets it.
    mode = os.environ.get("PYC_INVALIDATION_MODE", "timestamp").lower().replace("_", "-")
    command = [sys.executable, "-I", "-S", "-X", "utf8", "-m", "compileall", "-qq", "--invalidation-mode", mode, "-i-"]
    with contextlib.suppress(OSError):
        subprocess.run(command, input=b"\n".join(paths), capture_output=True, check=False)
