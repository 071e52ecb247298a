"""The machine that a run is played on: its description, and a share of its cores."""

import itertools
import os
import platform
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

from bitfreight.basics.version import __version__

_TURNS = itertools.count(os.getpid())


def usable_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


@contextmanager
def claimed_cores(count: int) -> Iterator[list[int]]:
    """Cores that no other run on this machine holds, as far as there are any."""
    cores = usable_cores()
    claimed = list[int]()
    with ExitStack() as locks:
        for core in cores:
            if len(claimed) < count and sys.platform == "linux":
                # A lock on the core's own folder is seen by every process, and dies with ours.
                with suppress(OSError, ImportError):
                    import fcntl

                    folder = os.open(f"/sys/devices/system/cpu/cpu{core}", os.O_RDONLY)
                    locks.callback(os.close, folder)
                    fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    claimed.append(core)
        rest = [core for core in cores if core not in claimed]
        while rest and len(claimed) < count:
            claimed.append(rest.pop(next(_TURNS) % len(rest)))
        yield claimed


def pin_to(cores: Sequence[int]) -> None:
    """Every thread of this process, where the platform can."""
    if hasattr(os, "sched_setaffinity"):
        for thread in psutil.Process().threads():
            with suppress(OSError):  # it may just have ended
                os.sched_setaffinity(thread.id, cores)


@cache
def hardware() -> dict[str, str]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    return {
        "processor": processor,
        "cores": str(os.cpu_count()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.release()}",
        "python": platform.python_version(),
    }


def library_versions() -> dict[str, str]:
    """Of the distributions that this process has imported under their own names."""
    versions = {"bitfreight": __version__}
    imported = {name.partition(".")[0] for name in sys.modules} - sys.stdlib_module_names
    for name in sorted(imported):
        with suppress(metadata.PackageNotFoundError, ValueError):
            versions.setdefault(name, metadata.version(name))
    return versions
