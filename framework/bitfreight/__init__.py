"""Plan how data crosses a network for the least money.

The public interface is the names here, and the modules `fields`, `files` and `testing`. Each is
imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bitfreight.basics.version import __version__ as __version__

if TYPE_CHECKING:
    from bitfreight.api.catalog import catalog as catalog
    from bitfreight.api.check import check as check
    from bitfreight.api.demo import demo as demo
    from bitfreight.api.export_model import export_model as export_model
    from bitfreight.api.save import load_result as load_result
    from bitfreight.api.save import save as save
    from bitfreight.api.schema import schema as schema
    from bitfreight.basics.arrays import Bools as Bools
    from bitfreight.basics.arrays import Floats as Floats
    from bitfreight.basics.arrays import Ints as Ints
    from bitfreight.basics.errors import InputError as InputError
    from bitfreight.basics.errors import InputWarning as InputWarning
    from bitfreight.basics.errors import Unsupported as Unsupported
    from bitfreight.basics.options import Options as Options
    from bitfreight.formats.loading import load as load
    from bitfreight.inputs.time.calendar import Calendar as Calendar
    from bitfreight.inputs.traffic.formats import TrafficFormat as TrafficFormat
    from bitfreight.model.formats import InstanceFormat as InstanceFormat
    from bitfreight.model.formats import ResultFormat as ResultFormat
    from bitfreight.model.instance import Instance as Instance
    from bitfreight.model.linear_model import LinearModel as LinearModel
    from bitfreight.model.online.backtest import Backtest as Backtest
    from bitfreight.model.online.controller import Controller as Controller
    from bitfreight.model.online.controller import ControllerRun as ControllerRun
    from bitfreight.model.online.episode import BadDecision as BadDecision
    from bitfreight.model.online.episode import Episode as Episode
    from bitfreight.model.plan import Layout as Layout
    from bitfreight.model.plan import Plan as Plan
    from bitfreight.model.plan import PlanColumn as PlanColumn
    from bitfreight.model.plan import PlanTables as PlanTables
    from bitfreight.model.problem import Chart as Chart
    from bitfreight.model.problem import Preset as Preset
    from bitfreight.model.problem import Problem as Problem
    from bitfreight.model.problem import Section as Section
    from bitfreight.model.result import Ending as Ending
    from bitfreight.model.result import Progress as Progress
    from bitfreight.model.result import Result as Result
    from bitfreight.model.result import Status as Status
    from bitfreight.model.solver import Run as Run
    from bitfreight.model.solver import Solver as Solver
    from bitfreight.model.suite import Suite as Suite
    from bitfreight.model.verdict import Audit as Audit
    from bitfreight.model.verdict import Verdict as Verdict
    from bitfreight.model.verdict import Violation as Violation
    from bitfreight.online.backtest import backtest as backtest
    from bitfreight.online.backtest import find_controller as find_controller
    from bitfreight.plugins.environments import Environment as Environment
    from bitfreight.plugins.hooks import hookimpl as hookimpl
    from bitfreight.plugins.presets import generate as generate
    from bitfreight.plugins.registration import register as register
    from bitfreight.plugins.scaffolding.package import new_plugin as new_plugin
    from bitfreight.solving.solve import find_solver as find_solver
    from bitfreight.solving.solve import solve as solve
    from bitfreight.suites.catalog import list_suites as list_suites
    from bitfreight.suites.fetch import fetch_suite as fetch_suite
    from bitfreight.tournament.merging.merge import merge_stores as merge_stores
    from bitfreight.tournament.run import run_tournament as run_tournament
    from bitfreight.tournament.statistics.standings import Standings as Standings
    from bitfreight.tournament.statistics.standings import load_standings as load_standings

_NAMES_BY_MODULE = {
    "api.catalog": ("catalog",),
    "api.check": ("check",),
    "api.demo": ("demo",),
    "api.export_model": ("export_model",),
    "api.save": ("load_result", "save"),
    "api.schema": ("schema",),
    "basics.arrays": ("Bools", "Floats", "Ints"),
    "basics.errors": ("InputError", "InputWarning", "Unsupported"),
    "basics.options": ("Options",),
    "formats.loading": ("load",),
    "inputs.time.calendar": ("Calendar",),
    "inputs.traffic.formats": ("TrafficFormat",),
    "model.formats": ("InstanceFormat", "ResultFormat"),
    "model.instance": ("Instance",),
    "model.linear_model": ("LinearModel",),
    "model.online.backtest": ("Backtest",),
    "model.online.controller": ("Controller", "ControllerRun"),
    "model.online.episode": ("BadDecision", "Episode"),
    "model.plan": ("Layout", "Plan", "PlanColumn", "PlanTables"),
    "model.problem": ("Chart", "Preset", "Problem", "Section"),
    "model.result": ("Ending", "Progress", "Result", "Status"),
    "model.solver": ("Run", "Solver"),
    "model.suite": ("Suite",),
    "model.verdict": ("Audit", "Verdict", "Violation"),
    "online.backtest": ("backtest", "find_controller"),
    "plugins.environments": ("Environment",),
    "plugins.hooks": ("hookimpl",),
    "plugins.presets": ("generate",),
    "plugins.registration": ("register",),
    "plugins.scaffolding.package": ("new_plugin",),
    "solving.solve": ("find_solver", "solve"),
    "suites.catalog": ("list_suites",),
    "suites.fetch": ("fetch_suite",),
    "tournament.merging.merge": ("merge_stores",),
    "tournament.run": ("run_tournament",),
    "tournament.statistics.standings": ("Standings", "load_standings"),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name in ("fields", "files", "testing"):
            return import_module(f"{__name__}.{name}")
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "fields", "files", "testing"]
