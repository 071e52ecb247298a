"""The suites of store-forward."""

from functools import partial

from bitfreight_plugins.recorded_suite import RecordedSuite, draws

_draws = partial(draws, "store-forward")
_germany = partial(_draws, "backbone", 1, topology="sndlib/germany50")


class Small(RecordedSuite):
    """The paper's three days, and six competing transfers on B4."""

    name = "store-forward-small"
    instances = (
        _draws("scenario-1", 2),
        _draws("scenario-2", 2, skip=2),
        _draws("scenario-3", 2, skip=4),
        _draws("backbone", 4),
    )
    entrants = ("auto", "greedy")
    limits = {"time_limit": "2 s"}


class Large(RecordedSuite):
    """On 50 nodes: one transfer over a day and over a week of five-minute slots, and 50 at once."""

    name = "store-forward-large"
    instances = (
        _germany(slots=288, slot_minutes=5, transfers=1),
        _germany(slots=2016, slot_minutes=5, transfers=1),
        _germany(transfers=50),
    )
    entrants = ("auto", "greedy")
    limits = {"time_limit": "30 s"}
    credit = "The network is SNDlib's germany50, as the package topohub has it."


class OrLibrary(RecordedSuite):
    """Capacitated facility location, with up to 100 depots and 1,000 customers."""

    name = "or-library"
    instances = ("cap114.txt", "cap134.txt", "capa_8000.txt")
    limits = {"time_limit": "30 s"}
    credit = (
        "J. E. Beasley's OR-Library, from github.com/rafaelmartinelli/FacilityLocationProblems.jl."
    )


class Multicommodity(RecordedSuite):
    """Multi-commodity flows on planar graphs and grids, with up to 16,000 commodities."""

    name = "multicommodity"
    instances = ("planar150", "planar500", "planar800", "grid10", "grid14")
    limits = {"time_limit": "30 s"}
    credit = "Larsson and Yuan's planar and grid sets, from github.com/spoorendonk/mcfcg."


class Netgen(RecordedSuite):
    """A minimum-cost flow on 256 nodes and 2,048 arcs."""

    name = "netgen"
    instances = ("netgen_8_08a.min",)
    limits = {"time_limit": "10 s"}
    credit = "Made by Klingman, Napier and Stutz's NETGEN, from github.com/pdegenhardt/MinCostFlow."
