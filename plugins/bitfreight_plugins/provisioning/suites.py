"""The suites of provisioning."""

from functools import partial

from bitfreight_plugins.recorded_suite import RecordedSuite, draws

_draws = partial(draws, "provisioning")


class Small(RecordedSuite):
    """The paper's three scenarios, and mirrors with almost no room, for 20 destinations."""

    name = "provisioning-small"
    instances = (
        _draws("scenario-1", 3),
        _draws("scenario-2", 3, skip=3),
        _draws("scenario-3", 3, skip=6),
        _draws("tight", 3),
    )
    entrants = ("auto", "scip", "mph")
    limits = {"time_limit": "2 s"}


class Large(RecordedSuite):
    """From 40 sources and 200 destinations to ten times as many."""

    name = "provisioning-large"
    instances = (
        _draws("tight", 1, sources=40, destinations=200),
        _draws("tight", 1, sources=400, destinations=2000),
        _draws("scenario-3", 1, sources=400, destinations=2000),
    )
    entrants = ("auto", "mph")
    limits = {"time_limit": "10 s"}


class Sun(RecordedSuite):
    """Four of Sun's fixed-charge transportation problems, with rising set-up costs."""

    name = "sun"
    instances = ("N3004.FCTP", "N3204.FCTP", "N3604.FCTP", "N3704.FCTP")
    limits = {"time_limit": "20 s"}
    credit = (
        "Sun's fixed-charge transportation set, from github.com/JeppeLS/FCTP. The published "
        "values are those of github.com/Tybirk/RL-FCTP."
    )
