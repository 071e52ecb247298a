"""Keeps a hook's failure to its own plugin. Order and wrappers are left to pluggy."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import pluggy

from bitfreight.plugins.environments import Environment
from bitfreight.plugins.flaws import explain_import_error

_PROGRESS = "bitfreight_progress"


class Offer(NamedTuple):
    """A class or a light reference, and the implementation that returned it."""

    hook: pluggy.HookImpl
    entry: Any


class HookGuard:
    """`fail(plugin, cause, fix)` is told of each implementation that raises."""

    def __init__(self, fail: Callable[[str, str, str], None]) -> None:
        self._fail = fail
        self._offers: list[Offer] = []

    def protect(self, manager: pluggy.PluginManager, plugin: object) -> None:
        for caller in set(manager.get_hookcallers(plugin) or ()):
            for hook in caller.get_hookimpls():
                if hook.plugin is plugin:
                    is_wrapper = hook.wrapper or hook.hookwrapper
                    guarded = self._wrapper if is_wrapper else self._plain
                    hook.function = guarded(caller.name, hook, hook.function)  # type: ignore[misc]

    def collect(self, caller: pluggy.HookCaller) -> list[Offer]:
        """What the plugins return, as the wrappers leave it."""
        outer, self._offers = self._offers, []  # a hook may itself look into the registry
        try:
            kept = {id(entry) for entry in _flattened(caller())}
            return [offer for offer in self._offers if id(offer.entry) in kept]
        finally:
            self._offers = outer

    def _plain(
        self, name: str, hook: pluggy.HookImpl, function: Callable[..., Any]
    ) -> Callable[..., Any]:
        def guarded(*arguments: Any) -> Any:
            try:
                returned = function(*arguments)
                if name == _PROGRESS or returned is None:
                    return returned
                entries = _listed(returned)
            except (Exception, SystemExit) as error:
                self._blame(name, hook, error)
                return None
            self._offers += [Offer(hook, entry) for entry in entries]
            return entries

        return guarded

    def _wrapper(
        self, name: str, hook: pluggy.HookImpl, function: Callable[..., Any]
    ) -> Callable[..., Any]:
        """A wrapper that fails is as if it were not there."""

        def guarded(*arguments: Any) -> Generator[None, Any, Any]:
            try:
                wrapper = function(*arguments)
                next(wrapper)
            except (Exception, SystemExit) as error:
                self._blame(name, hook, error)
                return (yield)
            outcome = yield
            before = outcome.get_result() if hook.hookwrapper else outcome
            try:
                after = _finish(wrapper, outcome)
                after = outcome.get_result() if hook.hookwrapper else after
                if name != _PROGRESS:
                    after = [_listed(one) for one in after]
                    known = {id(offer.entry) for offer in self._offers}
                    self._offers += [
                        Offer(hook, e) for e in _flattened(after) if id(e) not in known
                    ]
            except (Exception, SystemExit) as error:
                self._blame(name, hook, error)
                after = before
            if hook.hookwrapper:
                outcome.force_result(after)
            return after

        return guarded

    def _blame(self, name: str, hook: pluggy.HookImpl, error: BaseException) -> None:
        if name != _PROGRESS:
            self._fail(hook.plugin_name, *explain_import_error(error))
        elif isinstance(error, Exception):
            cause = f"{name} raised {type(error).__name__}: {error}"
            self._fail(hook.plugin_name, cause, "correct the plugin")
        else:
            raise error  # the user's way to end the program from a hook


def _finish(wrapper: Generator[None, Any, Any], outcome: Any) -> Any:
    try:
        wrapper.send(outcome)
    except StopIteration as stop:
        return stop.value
    raise RuntimeError("a wrapper may yield only once")


def _listed(returned: Any) -> list[Any]:
    return [returned] if isinstance(returned, str | type | Environment) else list(returned or ())


def _flattened(results: list[list[Any]]) -> list[Any]:
    return [entry for entries in results for entry in entries]
