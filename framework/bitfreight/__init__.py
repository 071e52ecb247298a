"""Plan how data crosses a network for the least money.

The public interface is the names here, and the modules `fields`, `files` and `testing`. Each is
imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from bitfreight.arrays import Bools as Bools
    from bitfreight.arrays import Floats as Floats
    from bitfreight.arrays import Ints as Ints
    from bitfreight.checking import check as check
    from bitfreight.demonstration import demo as demo
    from bitfreight.errors import InputError as InputError
    from bitfreight.errors import InputWarning as InputWarning
    from bitfreight.errors import Unsupported as Unsupported
    from bitfreight.formats.base import InstanceFormat as InstanceFormat
    from bitfreight.formats.base import ResultFormat as ResultFormat
    from bitfreight.generating import generate as generate
    from bitfreight.hooks import hookimpl as hookimpl
    from bitfreight.instance import Instance as Instance
    from bitfreight.listing import catalog as catalog
    from bitfreight.loading import load as load
    from bitfreight.options import Options as Options
    from bitfreight.plan import Layout as Layout
    from bitfreight.plan import Plan as Plan
    from bitfreight.plan import PlanColumn as PlanColumn
    from bitfreight.plan import PlanTables as PlanTables
    from bitfreight.problem import Chart as Chart
    from bitfreight.problem import Preset as Preset
    from bitfreight.problem import Problem as Problem
    from bitfreight.problem import Section as Section
    from bitfreight.registering import register as register
    from bitfreight.result import Ending as Ending
    from bitfreight.result import Progress as Progress
    from bitfreight.result import Result as Result
    from bitfreight.result import Status as Status
    from bitfreight.saving import load_result as load_result
    from bitfreight.saving import save as save
    from bitfreight.scaffolding.entry import new_plugin as new_plugin
    from bitfreight.schemas import schema as schema
    from bitfreight.solver import Run as Run
    from bitfreight.solver import Solver as Solver
    from bitfreight.solving.entry import find_solver as find_solver
    from bitfreight.solving.entry import solve as solve
    from bitfreight.tournament.entry import run_tournament as run_tournament
    from bitfreight.tournament.standings import Standings as Standings
    from bitfreight.tournament.standings import load_standings as load_standings
    from bitfreight.verdict import Audit as Audit
    from bitfreight.verdict import Verdict as Verdict
    from bitfreight.verdict import Violation as Violation

_NAMES_BY_MODULE = {
    "arrays": ("Bools", "Floats", "Ints"),
    "checking": ("check",),
    "demonstration": ("demo",),
    "errors": ("InputError", "InputWarning", "Unsupported"),
    "formats.base": ("InstanceFormat", "ResultFormat"),
    "generating": ("generate",),
    "hooks": ("hookimpl",),
    "instance": ("Instance",),
    "listing": ("catalog",),
    "loading": ("load",),
    "options": ("Options",),
    "plan": ("Layout", "Plan", "PlanColumn", "PlanTables"),
    "problem": ("Chart", "Preset", "Problem", "Section"),
    "registering": ("register",),
    "result": ("Ending", "Progress", "Result", "Status"),
    "saving": ("load_result", "save"),
    "scaffolding.entry": ("new_plugin",),
    "schemas": ("schema",),
    "solver": ("Run", "Solver"),
    "solving.entry": ("find_solver", "solve"),
    "tournament.entry": ("run_tournament",),
    "tournament.standings": ("Standings", "load_standings"),
    "verdict": ("Audit", "Verdict", "Violation"),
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
