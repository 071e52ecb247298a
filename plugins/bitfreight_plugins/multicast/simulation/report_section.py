"""The report's short replay."""

import numpy as np

import bitfreight as bf
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.simulation import formatting
from bitfreight_plugins.multicast.simulation.demand import choose_demand
from bitfreight_plugins.multicast.simulation.monte_carlo import run_trials
from bitfreight_plugins.multicast.simulation.simulator import Simulator

_TRIALS = (20, 1000)
_CELLS = 10_000_000  # over all trials, which keeps a large report to seconds
_LONG_HORIZON = 1000


def sections(result: bf.Result) -> list[bf.Section]:
    instance, plan = result.instance, result.plan
    assert isinstance(instance, MulticastInstance) and plan is not None
    if not instance.active_flows.surge.any():
        return []
    cells = len(instance.active_flows.flow) + len(plan["sends"]["slot"]) * len(instance.nodes)
    cells += instance.slots * len(instance.links.directions.link)
    trials = int(np.clip(_CELLS // cells // 10 * 10, *_TRIALS))
    kinds = ["peaks"] if instance.slots > _LONG_HORIZON else ["peaks", "swings", "uniform"]
    simulator = Simulator(instance, plan)
    replays = [
        run_trials(instance, simulator, choose_demand(instance, kind), trials, 0) for kind in kinds
    ]
    columns = [formatting.figures(replay) for replay in replays]
    text = (
        f"The plan has protection {instance.protected_surges}, and was played {trials:,} times "
        "against each kind of realtime demand. Bulk on an overfull link is throttled, and may "
        "catch up on spare capacity until its hard deadline. See bitfreight replay for more."
    )
    table = [
        ["", *(replay.demand.capitalize() for replay in replays)],
        *([name, *(column[name] for column in columns)] for name in columns[0]),
    ]
    return [bf.Section("Replay against random demand", text, table)]
