"""`replay`: takes an instance and a plan in any form, and refuses a plan that is not valid."""

from typing import Any

from bitfreight_plugins.loading import Answer, load_as, valid_plan
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.plan import layout
from bitfreight_plugins.multicast.replaying.demand import choose_demand, require_count
from bitfreight_plugins.multicast.replaying.outcome import Replay
from bitfreight_plugins.multicast.replaying.playing import Player
from bitfreight_plugins.multicast.replaying.tally import tally


def replay(
    instance: Any,
    answer: Answer,
    *,
    demand: str | None = None,
    peak_probability: float | None = None,
    surges: int | None = None,
    trials: int = 1000,
    seed: int = 0,
) -> Replay:
    """Play a result, its `.json` file or a plan against random realtime demand.

    `demand` is `peaks`, `swings`, `uniform` or `surges`: the first, unless `surges` is given.
    Realtime traffic has priority, so bulk on an overfull link is throttled. A transfer may catch
    up on spare capacity in later slots, and misses if it is still behind at its hard deadline.
    """
    instance = load_as(MulticastInstance, instance)
    chosen = choose_demand(instance, demand, peak_probability, surges)
    require_count("trials", trials, 1)
    require_count("seed", seed, 0)
    plan = valid_plan(instance, answer, layout(instance))
    return tally(instance, Player(instance, plan), chosen, trials, seed)
