"""The suites of the five problems that are billed by percentile."""

from typing import Any

from bitfreight_plugins.recorded_suite import FIRST_SEED, RecordedSuite, draws


def _controllers(*names: str) -> tuple[dict[str, str], ...]:
    return tuple({"controller": name} for name in names)


def _second_months(preset: str, count: int) -> tuple[dict[str, Any], ...]:
    """Each seed is a network of its own, with its first month as the history."""
    networks = [
        {"problem": "cloud-wan", "preset": preset, "seeds": [FIRST_SEED + number]}
        for number in range(count)
    ]
    return tuple(
        {"instances": [one | {"options": {"month": 2}}], "history": [one]} for one in networks
    )


class _Small(RecordedSuite):
    entrants = ("auto", "scip", "greedy")
    limits = {"time_limit": "2 s"}


class _Large(RecordedSuite):
    entrants = ("auto", "greedy")
    limits = {"time_limit": "20 s"}


class _Months(RecordedSuite):
    entrants = _controllers("auto", "cascara", "greedy")
    limits = {"time_limit": "15 s", "lag": 1}


class CloudWanSmall(_Small):
    """Four sites and five clients, over ten slots."""

    name = "cloud-wan-small"
    instances = (draws("cloud-wan", "tiny", 10),)


class CloudWanLarge(_Large):
    """Months of five-minute slots, on 40 sites."""

    name = "cloud-wan-large"
    instances = (draws("cloud-wan", "month", 3),)


class CloudWanDownloads(_Months):
    """For controllers: months of downloads worldwide, each with the month before as history."""

    name = "cloud-wan-downloads"
    instances = _second_months("downloads", 3)


class CloudWanBackbone(_Months):
    """For controllers: months of a backbone, each with the month before as history."""

    name = "cloud-wan-backbone"
    instances = _second_months("backbone", 3)


class CodeCraft(RecordedSuite):
    """The first round of Huawei's CodeCraft 2022, from 100 slots to a month on 135 sites."""

    name = "codecraft"
    instances = ("official-sample", "simulated-1000", "month-8928")
    entrants = ("auto", "greedy")
    limits = {"time_limit": "30 s"}
    credit = (
        "Huawei CodeCraft 2022. The organisers' sample is from "
        "github.com/winterant/Huawei-Codecraft-2022, simulated-1000 from "
        "github.com/diphosphane/CodeCraft2022-PressureGenerator (GPL-3.0), and month-8928 from "
        "github.com/crazyfat/CodeCraft2022."
    )


class CdnSmall(_Small):
    """Four edge servers and five customers, over five slots."""

    name = "cdn-small"
    instances = (draws("cdn", "tiny", 10),)


class CdnLarge(_Large):
    """Weeks of five-minute slots, on 30 edge servers."""

    name = "cdn-large"
    instances = (draws("cdn", "week", 3),)


class CdnOnline(RecordedSuite):
    """For controllers: days on 12 edge servers, with no history."""

    name = "cdn-online"
    instances = (draws("cdn", "day", 10),)
    entrants = _controllers("auto", "greedy")
    limits = {"time_limit": "2 s", "lag": 1}


class NbaSmall(_Small):
    """Four streams on six nodes, over four slots."""

    name = "nba-small"
    instances = (draws("nba", "tiny", 10),)


class NbaLarge(_Large):
    """Weeks of five-minute slots, with 1,400 streams on 24 nodes."""

    name = "nba-large"
    instances = (draws("nba", "week", 3),)


class Pace(RecordedSuite):
    """Eight Steiner tree problems of PACE 2018, with 10 to 512 terminals."""

    name = "pace"
    instances = (
        *(f"track1-{number}.gr" for number in ("027", "171", "179", "196")),
        *(f"track3-{number}.gr" for number in ("039", "084", "094", "113")),
    )
    limits = {"time_limit": "10 s"}
    credit = (
        "The PACE 2018 challenge (CC0), from "
        "github.com/PACE-challenge/SteinerTree-PACE-2018-instances."
    )


class LiveVideoSmall(_Small):
    """Three streams on four servers, over four slots."""

    name = "live-video-small"
    instances = (draws("live-video", "tiny", 10),)


class LiveVideoLarge(_Large):
    """Weeks of five-minute slots, with 2,800 streams on 24 servers."""

    name = "live-video-large"
    instances = (draws("live-video", "week", 3),)


class RtcSmall(_Small):
    """Three calls on four servers, over four slots."""

    name = "rtc-small"
    instances = (draws("rtc", "tiny", 10),)


class RtcLarge(_Large):
    """Weeks of five-minute slots, with 7,000 calls on 24 servers."""

    name = "rtc-large"
    instances = (draws("rtc", "week", 3),)
