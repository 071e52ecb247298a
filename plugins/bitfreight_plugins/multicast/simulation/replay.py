"""`replay`: takes an instance and a plan in any form, and refuses a plan that is not valid."""

from typing import Any

from bitfreight_plugins.loading import Answer, load_as, valid_plan
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.plan import layout
from bitfreight_plugins.multicast.simulation.demand import choose_demand, require_count
from bitfreight_plugins.multicast.simulation.monte_carlo import run_trials
from bitfreight_plugins.multicast.simulation.outcome import Replay
from bitfreight_plugins.multicast.simulation.simulator import Simulator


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
    """Play a plan against random realtime demand.

    Realtime traffic has priority, so bulk on an overfull link is throttled. A transfer may catch
    up on spare capacity in later slots, and misses if it is still behind at its hard deadline.

    Args:
        instance: A multicast instance, in any form that `bf.load` takes.
        answer: A result, its `.json` file or a plan.
        demand: `peaks`, `swings`, `uniform` or `surges`. By default it is the first, unless
            `surges` is given.
        peak_probability: For `peaks` and `swings`, the chance that a flow leaves its rate in a
            slot. By default it is the instance's, or 0.5.
        surges: How many flows peak in each slot. By default it is the instance's protection.
        trials: How often the whole horizon is played.
        seed: A seed gives every plan of an instance the same demand.

    Returns:
        How often links overflowed and transfers missed, and the mean profit.
    """
    instance = load_as(MulticastInstance, instance)
    chosen = choose_demand(instance, demand, peak_probability, surges)
    require_count("trials", trials, 1)
    require_count("seed", seed, 0)
    plan = valid_plan(instance, answer, layout(instance))
    return run_trials(instance, Simulator(instance, plan), chosen, trials, seed)
