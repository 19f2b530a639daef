"""Drops files from the page cache, and measures how much of them stayed."""

import ctypes
import itertools
import json
import mmap
import os
from collections.abc import Callable, Iterator

libc = ctypes.CDLL(None, use_errno=True)
libc.mmap.restype = ctypes.c_void_p
libc.mmap.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_long]
libc.munmap.argtypes = [ctypes.c_void_p, ctypes.c_size_t]
libc.mincore.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p]
MAP_FAILED = ctypes.c_void_p(-1).value
SYS_CACHESTAT = 451
WHOLE_FILE, CACHE_COUNTS = (ctypes.c_uint64 * 2)(), (ctypes.c_uint64 * 5)()

# In the standard library's folder, but read by no checker: other packages, CPython's own tests, and bytecode for -O.
NOT_THE_LIBRARY = ("site-packages", "test")
OPTIMIZED = (".opt-1.pyc", ".opt-2.pyc")

Counts = dict[str, int]


def evict(image: str, workspace: str) -> dict[str, Counts]:
    """Takes two processes, each with every other file, because this is most of what a cold sandbox costs."""
    reader, writer = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            os.write(writer, json.dumps(evict_half(image, workspace, 1)).encode())
        finally:
            os._exit(0)
    os.close(writer)
    ours = evict_half(image, workspace, 0)
    with open(reader, "rb") as pipe:
        theirs = json.load(pipe)
    os.waitpid(child, 0)
    return {name: {key: counts[key] + theirs[name][key] for key in counts} for name, counts in ours.items()}


def evict_half(image: str, workspace: str, half: int) -> dict[str, Counts]:
    project = os.path.join(os.path.dirname(workspace), "project")
    folders = {
        # With a project's own settings, the workspace is one folder of the project's copy.
        "workspace": files_under(project if os.path.islink(workspace) else workspace),
        "environment": files_under(os.path.join(image, "env")),
        "standard library": files_under(os.path.dirname(os.__file__), skip=NOT_THE_LIBRARY),
    }
    return {name: evict_files(itertools.islice(files, half, None, 2)) for name, files in folders.items()}


def evict_files(paths: Iterator[str]) -> Counts:
    total = resident = 0
    synced, measure = False, None
    user = os.geteuid()
    for path in paths:
        try:
            descriptor = os.open(path, os.O_RDONLY)
        except PermissionError:
            continue  # What we cannot read, no checker of ours can.
        try:
            # The kernel drops anyone's file, but tells only of one that we own or may write.
            measurable = user == 0 or os.fstat(descriptor).st_uid == user or os.access(path, os.W_OK)
            size = os.lseek(descriptor, 0, os.SEEK_END) if measurable else 0
            measure = measure or (choose_measure(descriptor) if size else None)
            drop(descriptor)
            left = measure(descriptor, size) if measure and size else 0
            if left and measure and not synced:
                # Pages that are not yet written cannot be dropped. One sync serves the whole folder.
                libc.syncfs(descriptor)
                synced = True
                drop(descriptor)
                left = measure(descriptor, size)
        finally:
            os.close(descriptor)
        total += size
        resident += left
    return {"bytes": total, "residentBytes": resident}


def files_under(folder: str, skip: tuple[str, ...] = ()) -> Iterator[str]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_file(follow_symlinks=False) and not entry.name.endswith(OPTIMIZED):
                yield entry.path
            elif entry.is_dir(follow_symlinks=False) and entry.name not in skip:
                yield from files_under(entry.path)


def drop(descriptor: int) -> None:
    os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def choose_measure(descriptor: int) -> Callable[[int, int], int]:
    """cachestat(2) is three times faster, but it is new, and it sees no pages at all under an overlay."""
    os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_RANDOM)  # So that only one page is read.
    os.pread(descriptor, 1, 0)
    works = libc.syscall(SYS_CACHESTAT, descriptor, WHOLE_FILE, CACHE_COUNTS, 0) == 0 and CACHE_COUNTS[0] > 0
    return by_cachestat if works else by_mincore


def by_cachestat(descriptor: int, size: int) -> int:
    """How many of a file's bytes are in the page cache. If measuring fails, all are."""
    failed = libc.syscall(SYS_CACHESTAT, descriptor, WHOLE_FILE, CACHE_COUNTS, 0)
    return size if failed else min(size, CACHE_COUNTS[0] * mmap.PAGESIZE)


def by_mincore(descriptor: int, size: int) -> int:
    address = libc.mmap(None, size, mmap.PROT_READ, mmap.MAP_SHARED, descriptor, 0)
    if address == MAP_FAILED:
        return size
    pages = ctypes.create_string_buffer(-(-size // mmap.PAGESIZE))
    failed = libc.mincore(address, size, pages)
    libc.munmap(address, size)
    return size if failed else min(size, (len(pages) - pages.raw.count(0)) * mmap.PAGESIZE)
