"""Registers store-forward, its solvers and its file formats."""

import bitfreight as bf

_HERE = "bitfreight_plugins.store_forward"
_SOLVERS = (
    "auto:Auto",
    "min_cost_flow.solver:MinCostFlow",
    "column_generation.solver:Lp",
    "flat_fees.solver:Scip",
    "greedy:Greedy",
)
_FORMATS = (
    "formats.dimacs:DimacsFile",
    "formats.facility_location:FacilityLocationFile",
    "formats.multicommodity:MulticommodityFile",
    "reports.formats:RoutesCsv",
    "reports.formats:StorageCsv",
)


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:StoreForward"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers.{solver}" for solver in _SOLVERS]


@bf.hookimpl
def bitfreight_formats() -> list[str]:
    return [f"{_HERE}.{one}" for one in _FORMATS]


@bf.hookimpl
def bitfreight_suites() -> list[str]:
    names = ("Small", "Large", "OrLibrary", "Multicommodity", "Netgen")
    return [f"{_HERE}.suites:{name}" for name in names]
