"""`replay`: takes an instance and a plan in any form, and refuses a plan that is not valid."""

import os
from collections.abc import Mapping
from typing import Any

import bitfreight as bf
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.plan import layout
from bitfreight_plugins.multicast.replaying.demand import choose_demand, require_count
from bitfreight_plugins.multicast.replaying.outcome import Replay
from bitfreight_plugins.multicast.replaying.playing import Player
from bitfreight_plugins.multicast.replaying.tally import tally

Answer = bf.Result | bf.PlanTables | str | os.PathLike[str]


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
    instance = bf.load(instance)
    if not isinstance(instance, MulticastInstance):
        raise bf.InputError(f"the instance is for {instance.problem}; give one of multicast")
    chosen = choose_demand(instance, demand, peak_probability, surges)
    require_count("trials", trials, 1)
    require_count("seed", seed, 0)
    return tally(instance, Player(instance, _valid_plan(instance, answer)), chosen, trials, seed)


def _valid_plan(instance: MulticastInstance, answer: Answer) -> bf.Plan:
    if not isinstance(answer, bf.Result | Mapping):
        if not os.fspath(answer).lower().endswith(".json"):
            raise bf.InputError(f"{answer}: a replay needs a result; save one as .json")
        answer = bf.load_result(answer)
    verdict = bf.check(instance, answer)
    tables = answer.plan if isinstance(answer, bf.Result) else answer
    if tables is None:
        raise bf.InputError("the result holds no plan to replay; give one that does")
    if not verdict.valid:
        raise bf.InputError(
            f"the checker rejects the plan ({verdict.violations[0]}); "
            "give the instance that it solves"
        )
    return bf.Plan(tables, layout(instance))
