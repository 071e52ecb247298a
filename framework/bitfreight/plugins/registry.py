"""Finds plugins, and holds the problems, solvers, formats and suites that they add.

A plugin that is broken in any way is recorded as a `PluginFailure`, and the rest keep working.
"""

import importlib
import inspect
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from importlib.metadata import entry_points
from typing import Any

import pluggy
import pydantic

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.inputs.traffic import reading
from bitfreight.inputs.traffic.formats import TrafficFormat
from bitfreight.model.formats import InstanceFormat, ResultFormat
from bitfreight.model.online.controller import Controller
from bitfreight.model.online.episode import Episode
from bitfreight.model.problem import Problem
from bitfreight.model.result import Progress
from bitfreight.model.solver import Solver, problems_of
from bitfreight.model.suite import Definition, Suite
from bitfreight.plugins import builtin_formats, hooks
from bitfreight.plugins.environments import (
    HOW_TO_REGISTER,
    POLICY,
    Environment,
    EnvironmentBase,
    environment_of,
    flaw_of_environment,
)
from bitfreight.plugins.flaws import (
    PluginFailure,
    explain_import_error,
    flaw_of_method,
    flaw_of_problem,
    flaw_of_suite,
)
from bitfreight.plugins.hook_guard import HookGuard, Offer

API_VERSION = 1


class Registry:
    def __init__(self) -> None:
        # By name, in the order of their right to a name. One that could not be added is a failure.
        self.plugins: dict[str, object] = {}
        self.is_complete = False  # until the installed plugins are added
        self.reset({"bitfreight": builtin_formats})
        self._installed = dict(self.plugins)
        self._built_in = set(self.plugins)

    def add_installed(self) -> None:
        # Our own come first, so that they keep their names. pluggy's loop over entry points would
        # stop at the first that fails to import.
        for point in sorted(entry_points(group=hooks.PROJECT), key=_installed_order):
            name = f"{point.name} ({_package_name(point.dist)})" if point.dist else point.name
            try:
                plugin = point.load()
            except (Exception, SystemExit) as error:
                plugin = PluginFailure(name, *explain_import_error(error))
            self.add(plugin, name)
            self._installed[name] = self.plugins[name]
            if not _is_foreign(point):
                self._built_in.add(name)
        self.is_complete = True
        self.reset(self.plugins)

    def registered(self) -> dict[str, object]:
        """The plugins that another process would not find by itself."""
        installed = self._installed
        return {name: one for name, one in self.plugins.items() if installed.get(name) is not one}

    def replace_registered(self, plugins: Mapping[str, object]) -> None:
        if plugins or self.registered():
            self.reset({**self._installed, **plugins})

    def add(self, plugin: object, name: str) -> None:
        """Add an object with hook implementations, in place of any earlier one of this name."""
        wanted = getattr(plugin, "BITFREIGHT_API", API_VERSION)
        if wanted != API_VERSION:
            cause = f"it wants plugin API {wanted!r}, and this bitfreight has {API_VERSION}"
            plugin = PluginFailure(name, cause, "upgrade whichever of the two is older")
        self.reset(self.plugins | {name: plugin})

    def reset(self, plugins: Mapping[str, object]) -> None:
        """Hold just these plugins, and forget what was found in the earlier ones."""
        self.plugins = dict(plugins)
        self._failures: dict[PluginFailure, None] = {}
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self._guard = HookGuard(self._fail)
        for name, plugin in self.plugins.items():
            if isinstance(plugin, PluginFailure):
                self._failures[plugin] = None
            elif not self._manager.is_registered(plugin):
                self._connect(plugin, name)
        for found in ("problems", "solvers", "controllers", "environments", "formats", "suites"):
            vars(self).pop(found, None)
        if self.is_complete and self is _registry:
            for watcher in _watchers:
                watcher(self.environments.values())

    @cached_property
    def problems(self) -> dict[str, Problem[Any]]:
        found: dict[str, Problem[Any]] = {}
        for plugin, problem_type in self._collect("bitfreight_problems", (Problem,)):
            if flaw := flaw_of_problem(problem_type):
                self._fail(plugin, *flaw)
            elif (name := problem_type.instance_type.problem) not in found:
                if problem := self._build(problem_type, plugin):
                    found[name] = problem
            elif type(found[name]) is not problem_type:
                self._fail(plugin, f"the problem name {quote(name)} is already in use", "rename it")
        return found

    @cached_property
    def solvers(self) -> dict[tuple[str, str], type[Solver]]:
        """By problem and name."""
        return self._methods(Solver, self.problems)

    @cached_property
    def controllers(self) -> dict[tuple[str, str], type[Controller]]:
        """By problem and name."""
        return self._methods(Controller, self.online_problems)

    @cached_property
    def environments(self) -> dict[str, Environment]:
        """By id. A problem's name stands for the first of its own."""
        found: dict[str, Environment] = {}
        for plugin, one in self._offered_environments():
            if flaw := flaw_of_environment(one):
                self._fail(plugin, *flaw)
            elif plugin not in self._built_in and one.problem not in self.problems:
                cause = f"its environment {one.id} is for the unknown problem {quote(one.problem)}"
                self._fail(plugin, cause, suggest(one.problem, self.problems))
            elif found.setdefault(one.id, one) != one:
                cause = f"the environment id {quote(one.id)} is already in use"
                self._fail(plugin, cause, "give it another name or version")
        return found

    def added_environments(self, problem: str) -> list[Environment]:
        """Those of a problem that are not built in."""
        added = self.environments_from(self.plugins.keys() - self._built_in)
        return [one for one in added if one.problem == problem]

    @property
    def online_problems(self) -> list[str]:
        """Those that say how they are revealed."""
        return [name for name, problem in self.problems.items() if problem.episode_type]

    @cached_property
    def formats(self) -> list[InstanceFormat | ResultFormat | TrafficFormat]:
        """The latest first, so that a plugin's format is tried before the general ones."""
        found = self._collect(
            "bitfreight_formats", (InstanceFormat, ResultFormat, TrafficFormat), latest_first=True
        )
        return [one for plugin, kind in found if (one := self._build(kind, plugin))]

    @cached_property
    def suites(self) -> dict[str, Definition]:
        found: dict[str, Definition] = {}
        kinds: dict[str, type] = {}
        for plugin, kind in self._collect("bitfreight_suites", (Suite,)):
            try:
                definition = Definition.of(kind())
            except pydantic.ValidationError as error:
                self._fail(plugin, *flaw_of_suite(kind, error))
                continue
            except (Exception, SystemExit) as error:
                self._fail(plugin, *explain_import_error(error))
                continue
            if kinds.setdefault(definition.name, kind) is kind:
                found[definition.name] = definition
            else:
                cause = f"the suite name {quote(definition.name)} is already in use"
                self._fail(plugin, cause, "rename it")
        return found

    @property
    def failures(self) -> list[PluginFailure]:
        _ = self.problems, self.solvers, self.controllers, self.formats, self.suites
        _ = self.environments
        return list(self._failures)

    def problem(self, name: str) -> Problem[Any]:
        if name not in self.problems:
            raise self.unknown(f"{quote(name)} is not a problem; {suggest(name, self.problems)}")
        return self.problems[name]

    def solver(self, problem: str, name: str) -> type[Solver]:
        if (problem, name) not in self.solvers:
            self._require_environment(problem, name)
            known = [solver for served, solver in self.solvers if served == problem]
            raise self.unknown(
                f"{quote(name)} is not a solver of {problem}; {suggest(name, known)}"
            )
        return self.solvers[problem, name]

    def controller(self, problem: str, name: str) -> type[Controller]:
        if (problem, name) not in self.controllers:
            self.episode(problem)
            self._require_environment(problem, name)
            known = [controller for served, controller in self.controllers if served == problem]
            raise self.unknown(
                f"{quote(name)} is not a controller of {problem}; {suggest(name, known)}"
            )
        return self.controllers[problem, name]

    def suite(self, name: str) -> Definition:
        if name not in self.suites:
            raise self.unknown(f"{quote(name)} is not a suite; {suggest(name, self.suites)}")
        return self.suites[name]

    def episode(self, problem: str) -> type[Episode]:
        if not (entry := self.problem(problem).episode_type):
            raise InputError(
                f"{problem} cannot be played step by step, as it has no episode; solve it, or "
                f"give an instance of {', '.join(self.online_problems)}"
            )
        if (found := self._resolve(entry, (Episode,), problem)) is None:
            raise self.unknown(f"the episode_type of {problem} cannot be used")
        return found

    def unknown(self, message: str) -> InputError:
        """The error for a name that a broken plugin may have been meant to add."""
        return InputError(message, *(f"perhaps because of {failure}" for failure in self.failures))

    def solvers_from(self, plugins: Container[str]) -> list[type[Solver]]:
        """The usable solvers that these plugins add."""
        usable = self.solvers.values()
        offered = self._collect("bitfreight_solvers", (Solver,))
        return [*{one: None for plugin, one in offered if plugin in plugins and one in usable}]

    def controllers_from(self, plugins: Container[str]) -> list[type[Controller]]:
        """The usable controllers that these plugins add."""
        usable = self.controllers.values()
        offered = self._collect("bitfreight_controllers", (Controller,))
        return [*{one: None for plugin, one in offered if plugin in plugins and one in usable}]

    def environments_from(self, plugins: Container[str]) -> list[Environment]:
        """The usable environments that these plugins add."""
        offered = [one for plugin, one in self._offered_environments() if plugin in plugins]
        return [one for one in self.environments.values() if one in offered]

    def announce(self, problem: str, solver: str, progress: Progress) -> None:
        self._manager.hook.bitfreight_progress(problem=problem, solver=solver, progress=progress)

    def _offered_environments(self) -> Iterator[tuple[str, Environment]]:
        for plugin, one in self._collect("bitfreight_environments", (EnvironmentBase,)):
            yield plugin, one if isinstance(one, Environment) else environment_of(one)

    def _require_environment(self, problem: str, method: str) -> None:
        if method == POLICY and problem in self.problems:
            raise self.unknown(
                f"{POLICY} plays an environment, and {problem} has none; {HOW_TO_REGISTER}"
            )

    def _methods(self, kind: type, problems: Collection[str]) -> dict[tuple[str, str], Any]:
        """The solvers or the controllers, which may serve these problems."""
        noun = kind.__name__.lower()
        found: dict[tuple[str, str], Any] = {}
        for plugin, method in self._collect(f"bitfreight_{noun}s", (kind,)):
            if flaw := flaw_of_method(method):
                self._fail(plugin, *flaw)
                continue
            for problem in problems_of(method, problems):
                if problem not in self.problems:
                    cause = f"its {noun} {method.name} is for the unknown problem {quote(problem)}"
                    self._fail(plugin, cause, suggest(problem, self.problems))
                elif problem not in problems:
                    cause = f"its {noun} {method.name} is for {problem}, which has no episode"
                    self._fail(plugin, cause, suggest(problem, problems))
                elif found.setdefault((problem, method.name), method) is not method:
                    cause = f"the {noun} name {quote(method.name)} is already in use for {problem}"
                    self._fail(plugin, cause, f"rename the {noun}")
        return found

    def _connect(self, plugin: object, name: str) -> None:
        try:
            self._manager.register(plugin, name)
            self._manager.check_pending()
        except (pluggy.PluginValidationError, ValueError) as error:
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            known = ", ".join(hook for hook in vars(hooks) if hook.startswith("bitfreight_"))
            self._fail(name, " ".join(str(error).split()), f"the hooks are {known}")
        else:
            self._guard.protect(self._manager, plugin)

    def _build(self, kind: type, plugin: str) -> Any:
        try:
            return kind()
        except (Exception, SystemExit) as error:
            self._fail(plugin, *explain_import_error(error))
            return None

    def _collect(
        self, hook_name: str, kinds: tuple[type, ...], *, latest_first: bool = False
    ) -> Iterator[tuple[str, Any]]:
        """Each plugin's classes, in the order of their right to a name or a suffix."""
        order = list(self.plugins)

        def rank(offer: Offer) -> tuple[int, ...]:
            name = offer.hook.plugin_name
            urgency = offer.hook.trylast - offer.hook.tryfirst
            if latest_first:
                return urgency, -order.index(name)
            return name not in self._built_in, urgency, order.index(name)

        offers = self._guard.collect(getattr(self._manager.hook, hook_name))
        for hook, entry in sorted(offers[::-1] if latest_first else offers, key=rank):
            if (found := self._resolve(entry, kinds, hook.plugin_name)) is not None:
                yield hook.plugin_name, found

    def _resolve(self, entry: Any, kinds: tuple[type, ...], plugin: str) -> Any:
        if isinstance(entry, Environment) and EnvironmentBase in kinds:
            return entry
        if isinstance(entry, str):
            module, _, attribute = entry.partition(":")
            try:
                entry = getattr(importlib.import_module(module), attribute)
            except (Exception, SystemExit) as error:
                self._fail(plugin, *explain_import_error(error))
                return None
        if not (isinstance(entry, type) and issubclass(entry, kinds)):
            wanted = " or ".join(f"bitfreight.{kind.__name__}" for kind in kinds)
            if EnvironmentBase in kinds:
                wanted = "bitfreight_envs.PlanningEnv, or bitfreight.Environment objects"
            self._fail(plugin, f"a hook returned {quote(entry)}", f"return subclasses of {wanted}")
            return None
        if inspect.isabstract(entry):
            missing = ", ".join(sorted(entry.__abstractmethods__))  # type: ignore[attr-defined]
            self._fail(plugin, f"{entry.__name__} lacks {missing}", "write that method")
            return None
        return entry

    def _fail(self, plugin: str, cause: str, fix: str) -> None:
        self._failures[PluginFailure(plugin, cause, fix)] = None


def _installed_order(point: Any) -> tuple[bool, str]:
    return _is_foreign(point), _package_name(point.dist)


def _is_foreign(point: Any) -> bool:
    return _package_name(point.dist) != hooks.PROJECT


@lru_cache(64)
def _package_name(distribution: Any) -> str:
    """Asking a distribution for its name reads all its metadata each time."""
    return distribution.name if distribution else ""


_registry: Registry | None = None
_watchers: list[Callable[[Iterable[Environment]], None]] = []


def registry() -> Registry:
    """The registry of this process."""
    global _registry
    if _registry is None:
        _registry = Registry()  # set first, as a plugin may call `register` while it is imported
        _registry.add_installed()
    return _registry


def watch_environments(watcher: Callable[[Iterable[Environment]], None]) -> None:
    """Tell it the environments now if there may be any but our own, and after each change."""
    _watchers.append(watcher)
    if _registry is None and any(map(_is_foreign, entry_points(group=hooks.PROJECT))):
        # The caller may be imported by a plugin that has no hooks yet. The process's own registry
        # would keep it so for good.
        glimpse = Registry()
        glimpse.add_installed()
        watcher(glimpse.environments.values())
    if _registry and _registry.is_complete:
        # A plugin that calls `register` may just have made it, before that plugin had its hooks.
        _registry.reset(_registry.plugins)


def traffic_formats() -> list[TrafficFormat]:
    return [one for one in registry().formats if isinstance(one, TrafficFormat)]


reading.installed_formats = traffic_formats
