"""The suites of multicast."""

from functools import partial

from bitfreight_plugins.recorded_suite import RecordedSuite, draws

_draws = partial(draws, "multicast")


class Small(RecordedSuite):
    """The paper's batches of 16 transfers, on B4 and USNET."""

    name = "multicast-small"
    instances = (_draws("b4", 5), _draws("usnet", 5))
    entrants = ("auto", "pmdx", "amoeba", "greedy")
    limits = {"time_limit": "2 s"}


class Large(RecordedSuite):
    """Batches of 100 and 200 transfers, on B4 and USNET."""

    name = "multicast-large"
    instances = (
        _draws("b4", 1, transfers=100),
        _draws("usnet", 1, transfers=100),
        _draws("usnet", 1, transfers=200),
    )
    entrants = ("auto", "pmdx", "amoeba", "greedy")
    limits = {"time_limit": "20 s"}


class Online(RecordedSuite):
    """For controllers: 30 transfers that arrive over time, on B4 and USNET."""

    name = "multicast-online"
    instances = (_draws("b4", 5, transfers=30), _draws("usnet", 5, transfers=30))
    entrants = tuple({"controller": name} for name in ("auto", "amoeba", "greedy"))
    limits = {"time_limit": "2 s"}
