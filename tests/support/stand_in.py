"""A stand-in for ty that does what real checkers rarely do. `behaviour.txt`, beside it, says what."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

VERSION, BEHAVIOUR = Path(__file__).with_name("behaviour.txt").read_text().split()


def count_run():
    """The number of this run in its sandbox, from 1."""
    tally = Path.home() / "runs"
    with tally.open("a") as file:
        file.write(".")
    return len(tally.read_text())


def diagnostics(paths):
    for path in paths:
        for file in sorted(Path(path).rglob("*.py")) if Path(path).is_dir() else [Path(path)]:
            text = file.read_text()
            for name in re.findall(r"typeclock_(?:undefined|loose)_\d+", text):
                yield f"{file}: {name}" if BEHAVIOUR == "echoes" else f"{file.resolve()}: `{name}` is not defined"
            if "typeclock_dependency" in text and BEHAVIOUR == "blind":
                yield f"{file}: cannot resolve `typeclock_dependency`"
            if "x: list)" in text and "--error=missing-type-argument" in sys.argv and BEHAVIOUR != "lax":
                yield f"{file}: missing type argument"


def main():
    if "--version" in sys.argv:
        print("ty", "1.2.3" if BEHAVIOUR == "impostor" else VERSION)
        return 0
    run = count_run()
    found = [] if BEHAVIOUR == "idle" else list(diagnostics(arg for arg in sys.argv[2:] if not arg.startswith("-")))
    if BEHAVIOUR == "hangs":
        subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)", "stray"], start_new_session=True)
        print("thinking", flush=True)
        time.sleep(600)
    if BEHAVIOUR == "slow":
        time.sleep(0.4)
    if BEHAVIOUR == "killed":
        os.kill(os.getpid(), signal.SIGSEGV)
    if BEHAVIOUR == "greedy":
        print("FATAL ERROR: Reached heap limit Allocation failed - JavaScript heap out of memory", flush=True)
        os.abort()
    if BEHAVIOUR == "seventh" and run == 7:
        print("thread 'main' panicked at src/lib.rs:7:7:\nunlucky", file=sys.stderr)
        return 101
    if BEHAVIOUR == "renamed":
        found.append("warning[unknown-rule]: Unknown rule `unsound-return`")
    if BEHAVIOUR == "noisy":
        found += [f"{Path.cwd()}/tiny/a.py:{line}: variables {' '.join(sorted(os.environ))}" for line in range(9000)]
    print("\n".join(found))
    if BEHAVIOUR == "mute":
        return 1
    print(f"Found {len(found)} diagnostics" if found else "All checks passed!")
    return 1 if found else 0
