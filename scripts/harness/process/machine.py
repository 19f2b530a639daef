"""Describes the machine as a sandbox sees it, and what else it does while a checker runs."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import time

# These differ from core to core, or from moment to moment.
UNSTEADY = re.compile(r"(?i)^(processor|core id|physical id|(initial )?apicid|cpu mhz|bogomips|.*scaling mhz)\s*:")
# gVisor gives this as its kernel's version, whatever its own is. Only newer ones name themselves in the release.
GVISOR_VERSION = "#1 SMP Sun Jan 10 15:06:54 PST 2016"
# Nothing here differs between the containers of one host, so that equal machines are stored once.
PLATFORM_VARIABLES = ("MODAL_CLOUD_PROVIDER", "MODAL_FUNCTION_RUNTIME", "MODAL_IMAGE_ID", "MODAL_REGION")


def main() -> dict[str, object]:
    with open("/proc/cpuinfo") as file:
        blocks = list(dict.fromkeys(steady(block) for block in file.read().strip().split("\n\n")))
    lscpu = steady(read_lscpu())
    system = os.uname()
    return {
        "arch": system.machine,
        "cpuKind": gvisor_cpu_kind(blocks[0]) if is_gvisor() else cpu_kind(blocks[0], lscpu),
        "cpus": len(os.sched_getaffinity(0)),
        "memoryBytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        "kernel": system.release,
        "cpuinfo": "\n\n".join(blocks),
        "lscpu": lscpu,
        "python": ".".join(map(str, sys.version_info[:3])),
        "platform": {name: os.environ[name] for name in PLATFORM_VARIABLES if name in os.environ},
        **({"gvisor": True} if is_gvisor() else {}),
    }


def is_gvisor() -> bool:
    system = os.uname()
    return "gvisor" in system.release.lower() or system.version == GVISOR_VERSION


def steady(text: str) -> str:
    return "\n".join(line for line in text.splitlines() if not UNSTEADY.match(line.strip()))


def read_lscpu() -> str:
    """Empty where there is no lscpu. Importing `subprocess` would take longer than all else here."""
    program = next(filter(os.path.exists, ("/usr/bin/lscpu", "/bin/lscpu")), None)
    if program is None:
        return ""
    reader, writer = os.pipe()
    child = os.posix_spawn(program, [program], {"LC_ALL": "C"}, file_actions=[(os.POSIX_SPAWN_DUP2, writer, 1)])
    os.close(writer)
    with open(reader) as output:
        text = output.read()
    os.waitpid(child, 0)
    return text


def cpu_kind(cpuinfo: str, lscpu: str) -> str:
    """The model's name or, where a hypervisor hides it, the numbers that it cannot hide."""
    for name in (field(cpuinfo, "model name"), field(lscpu, "Model name")):
        if name not in ("", "-", "unknown"):
            return name
    numbers = ("vendor_id", "cpu family", "model", "CPU implementer", "CPU part")
    known = [f"{name} {field(cpuinfo, name)}" for name in numbers if field(cpuinfo, name)]
    return ", ".join(known).removeprefix("vendor_id ") or "unknown"


def gvisor_cpu_kind(cpuinfo: str) -> str:
    """Older gVisors print the two parts of a family side by side, as 0xAF, where Linux adds them up to 25."""
    family = field(cpuinfo, "cpu family")
    extended, base = divmod(int(family) if family.isdigit() else 0, 16)
    if base == 15 and extended > 1:
        cpuinfo = f"cpu family: {extended + base}\n{cpuinfo}"
    return f"{cpu_kind(cpuinfo, '')} (seen through gVisor)"


def field(text: str, name: str) -> str:
    match = re.search(rf"(?m)^\s*{name}\s*:(.*)$", text)
    return " ".join(match[1].split()) if match else ""


class Background:
    """The CPU time that the machine gives to anything but us, from now on."""

    def __init__(self) -> None:
        self.started, self.before = time.monotonic(), others_cpu_seconds()

    def report(self) -> dict[str, float | None]:
        now = others_cpu_seconds()
        cpu_seconds = None if now is None or self.before is None else now - self.before
        return {"seconds": time.monotonic() - self.started, "cpuSeconds": cpu_seconds}


def others_cpu_seconds() -> float | None:
    """A counter. None where the kernel does not tell."""
    with contextlib.suppress(OSError, ValueError), open("/proc/stat") as file:
        ticks = busy_ticks(file.readline())
        # gVisor's counters are zeros or its own guests', and neither means an idle host.
        if ticks and not is_gvisor():
            return ticks / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])
    return None


def busy_ticks(totals: str) -> int:
    """Stolen time counts too: a hypervisor that serves other guests slows a run as much as a process here."""
    user, nice, system, _idle, _iowait, _irq, _softirq, steal = map(int, totals.split()[1:9])
    return user + nice + system + steal


def oom_kills() -> int | None:
    """How many processes the kernel has killed for memory, where it says."""
    with contextlib.suppress(OSError), open("/proc/vmstat") as file:
        if match := re.search(r"(?m)^oom_kill (\d+)", file.read()):
            return int(match[1])
    return None
