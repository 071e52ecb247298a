"""`register`: plugins that come from Python or from a file, rather than from an entry point."""

import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.traffic.formats import TrafficFormat
from bitfreight.model.formats import InstanceFormat, ResultFormat
from bitfreight.model.online.controller import Controller
from bitfreight.model.problem import Problem
from bitfreight.model.solver import Solver
from bitfreight.model.suite import Suite
from bitfreight.plugins import hooks
from bitfreight.plugins.environments import Environment, EnvironmentBase
from bitfreight.plugins.flaws import PluginFailure, explain_import_error
from bitfreight.plugins.registry import registry
from bitfreight.plugins.single_file import import_file, module_name

T = TypeVar("T")
_FORMATS = (InstanceFormat, ResultFormat, TrafficFormat)
_KINDS = (Solver, Controller, Problem, EnvironmentBase, Suite, *_FORMATS)


def register(thing: T) -> T:
    """Add a plugin: a class, something with hooks, or a `.py` file.

    Args:
        thing: What to add. A class is a solver, controller, problem, environment, suite or format.
            Registering the same class or file again replaces the earlier one.

    Returns:
        `thing`, so that this also serves as a decorator.

    Raises:
        InputError: If the plugin is broken or its name is in use. Nothing has then changed.
    """
    if isinstance(thing, str | os.PathLike):
        path = require_plugin_file(Path(thing))
        with _all_or_nothing(str(path), module_name(path)):
            add_file(path)
    else:
        name = _name_of(thing)
        with _all_or_nothing(name):
            registry().add(_as_plugin(thing, name), name)
    return thing


def require_plugin_file(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"{path}: there is no such plugin file; give the path of a .py file")
    if not path.is_file() or path.suffix != ".py":
        raise InputError(f"{path}: this is not a Python file; give the path of a .py file")
    return path.resolve()


def add_file(path: Path) -> None:
    """Import and add a file. What is wrong with it is recorded in the registry, not raised."""
    name = str(path)
    prefix = f"{module_name(path)}."
    # Its classes may have registered themselves, and must make way for their successors.
    others = {key: one for key, one in registry().plugins.items() if not key.startswith(prefix)}
    registry().reset(others | {name: _Classes([])})
    try:
        module = import_file(path)
    except (Exception, SystemExit) as error:
        registry().reset(others | {name: PluginFailure(name, *explain_import_error(error))})
        return
    registry().add(_as_plugin(module, name), name)
    if isinstance(outcome := registry().plugins[name], PluginFailure):
        registry().reset(others | {name: outcome})


class _Classes:
    """The hooks for classes that came without any."""

    def __init__(self, classes: list[type], source: object = None) -> None:
        self._classes = classes
        if hasattr(source, "BITFREIGHT_API"):
            self.BITFREIGHT_API = source.BITFREIGHT_API

    @hooks.hookimpl
    def bitfreight_problems(self) -> list[type]:
        return [one for one in self._classes if issubclass(one, Problem)]

    @hooks.hookimpl
    def bitfreight_solvers(self) -> list[type]:
        return [one for one in self._classes if issubclass(one, Solver)]

    @hooks.hookimpl
    def bitfreight_controllers(self) -> list[type]:
        return [one for one in self._classes if issubclass(one, Controller)]

    @hooks.hookimpl
    def bitfreight_environments(self) -> list[type]:
        return [one for one in self._classes if issubclass(one, EnvironmentBase)]

    @hooks.hookimpl
    def bitfreight_formats(self) -> list[type]:
        return [one for one in self._classes if issubclass(one, _FORMATS)]

    @hooks.hookimpl
    def bitfreight_suites(self) -> list[type]:
        return [one for one in self._classes if issubclass(one, Suite)]


class Environments:
    """The hooks for some environments, and for their problem if that is not registered."""

    def __init__(self, environments: list[Environment], *problems: type) -> None:
        self._environments = environments
        self._problems = problems

    @hooks.hookimpl
    def bitfreight_problems(self) -> tuple[type, ...]:
        return self._problems

    @hooks.hookimpl
    def bitfreight_environments(self) -> list[Environment]:
        return self._environments


def _as_plugin(thing: object, name: str) -> object:
    if isinstance(thing, Environment):
        return Environments([thing])
    if isinstance(thing, type) and issubclass(thing, _KINDS):
        return _Classes([thing])
    if isinstance(thing, _KINDS):
        return PluginFailure(name, "it is an object, not a class", "register its class")
    if any(hasattr(one, f"{hooks.PROJECT}_impl") for _, one in inspect.getmembers_static(thing)):
        return thing
    if not inspect.ismodule(thing):
        fix = "give a Solver, Controller, Problem, Suite, format, object with hooks, or .py file"
        return PluginFailure(name, f"{quote(thing)} is not a plugin", fix)
    defined = _classes_of(thing)
    # An environment with no id may be the file's private one, unless it is all there is.
    classes = [one for one in defined if _label_of(one) or not issubclass(one, EnvironmentBase)]
    classes = classes or defined
    if not classes and not hasattr(thing, "BITFREIGHT_API"):
        fix = "define a subclass of bitfreight.Solver in it, or mark hooks with bitfreight.hookimpl"
        return PluginFailure(
            name, "it has no hook, solver, problem or format, and no controller or suite", fix
        )
    return _Classes(classes, thing)


def _classes_of(module: Any) -> list[type]:
    """What a module defines, without the classes that are only bases of the others."""
    defined: list[type] = [
        one
        for one in vars(module).values()
        if isinstance(one, type) and issubclass(one, _KINDS) and one.__module__ == module.__name__
    ]
    bases = {base for one in defined for base in one.__mro__[1:]}
    return [
        one
        for one in dict.fromkeys(defined)
        if one not in bases or (_label_of(one) and not inspect.isabstract(one))
    ]


def _label_of(kind: type) -> str:
    """What users call a solver, controller, problem, environment, suite or result format."""
    if issubclass(kind, EnvironmentBase):
        return str(vars(kind).get("id", ""))
    if issubclass(kind, Problem):
        return str(getattr(getattr(kind, "instance_type", None), "problem", ""))
    return str(getattr(kind, "name", getattr(kind, "suffix", "")))


def _name_of(thing: object) -> str:
    """The same for a notebook's cell that is run again, though the class is then a new one."""
    if inspect.ismodule(thing):
        return thing.__name__
    if isinstance(thing, Environment):
        return str(thing.id)
    kind = thing if isinstance(thing, type) else type(thing)
    label = _label_of(kind)
    return f"{kind.__module__}.{kind.__qualname__}" + (f" ({label})" if label else "")


@contextmanager
def _all_or_nothing(name: str, module: str = "") -> Iterator[None]:
    plugins = dict(registry().plugins)
    known = registry().failures
    earlier_module = sys.modules.get(module)
    yield
    if new := [one for one in registry().failures if one not in known or one.plugin == name]:
        registry().reset(plugins)
        sys.modules.pop(module, None)
        if earlier_module:
            sys.modules[module] = earlier_module
        raise InputError(*map(str, new))
