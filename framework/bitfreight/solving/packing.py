"""A job for another process, with the plugins that a user's code may look up there."""

from collections.abc import Callable, Container
from functools import partial
from pathlib import Path
from typing import Any

from bitfreight.handover import libraries, live
from bitfreight.plugins.flaws import PluginFailure
from bitfreight.plugins.registry import registry


def pack(
    job: Any, method: type, withheld: Container[int] = ()
) -> tuple[Callable[[Path], Any], dict[str, bytes]]:
    """A function that unpacks the job, and the texts of the user's modules in it.

    Args:
        job: Any value.
        method: The solver or controller. If it is the user's, all that is registered travels too.
        withheld: The identities of objects that must stay here.
    """
    package = method.__module__.partition(".")[0]
    payload, texts = live.pack(job, package, withheld)
    if libraries.is_built_in(method):
        return partial(_unpack, payload, None), texts
    plugins: dict[str, bytes | PluginFailure] = {}
    for name, plugin in registry().registered().items():
        try:
            plugins[name], its_texts = live.pack(plugin, package, withheld)
            texts |= its_texts
        except Exception as error:
            plugins[name] = _left_behind(name, error)
    return partial(_unpack, payload, plugins), texts


def _unpack(payload: bytes, plugins: dict[str, bytes | PluginFailure] | None, scratch: Path) -> Any:
    """In the host."""
    if plugins is not None:
        registry().replace_registered({})  # importing a module may register its classes again
    job = live.unpack(payload, scratch)
    if plugins is not None:
        loaded: dict[str, Any] = {}
        for name, packed in plugins.items():
            try:
                loaded[name] = live.unpack(packed, scratch) if isinstance(packed, bytes) else packed
            except (Exception, SystemExit) as error:
                loaded[name] = _left_behind(name, error)
        registry().replace_registered(loaded)
        _ = registry().failures  # which finds everything now, off the clock
    return job


def _left_behind(name: str, error: BaseException) -> PluginFailure:
    cause = f"it cannot be handed to the solver's process ({type(error).__name__}: {error})"
    return PluginFailure(name, cause, "give isolated=False")
