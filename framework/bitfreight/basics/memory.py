"""Refusing work that would exhaust the machine, before it starts."""

from contextlib import suppress
from pathlib import Path

from bitfreight.basics.errors import InputError

_ALWAYS_FITS = 1e8
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: float, what: str, fix: str) -> None:
    """`needed` is in bytes, and `what` starts the message."""
    if needed > _ALWAYS_FITS and needed > (free := _free_bytes()):
        raise InputError(
            f"{what} would take about {min(needed, 1e300) / 1e9:,.3g} GB of memory, and "
            f"{free / 1e9:,.3g} GB are free; {fix}"
        )


def _free_bytes() -> float:
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            room.append(int(Path(path).read_text()) - used.rss)
    with suppress(AttributeError):  # only some platforms have the limit
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            room.append(limit - used.vms)
    return min(room)
