"""The demand to come on a part of the cut, judged by the same times of the last day."""

from bitfreight_envs.cloud_wan.state import State
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.traffic import SLOTS_A_DAY
from bitfreight_plugins.runtime.compiled import compiled_part

_SAMPLES = 64
_LAST_SLOTS = 8


@compiled_part
def forecast(
    network: Network, state: State, part: int, levels: float
) -> tuple[float, float, float, float]:
    """How many later slots will exceed `levels`, and how many will reach the present demand.

    Then how far that demand lies above the forecast mean, and above the mean of the last slots.
    """
    slot = state.slot[0]
    left = len(state.traffic) - 1 - slot
    now = _demand(network, state, part, slot)
    over_levels = over_now = total = recent = 0.0
    for sample in range(_SAMPLES):
        ahead = (2 * sample + 1) * left // (2 * _SAMPLES)
        like = slot + 1 + ahead % SLOTS_A_DAY - SLOTS_A_DAY
        if like < 0:  # that time of day has not been seen yet, so any slot stands for it
            like = sample * (slot + 1) // _SAMPLES
        demand = _demand(network, state, part, like)
        over_levels += demand > levels
        over_now += demand >= now
        total += demand
    for back in range(1, _LAST_SLOTS + 1):
        recent += _demand(network, state, part, max(0, slot - back))
    floor = now / 10
    return (
        over_levels * left / _SAMPLES,
        over_now * left / _SAMPLES,
        now / max(floor, total / _SAMPLES) - 1,
        now / max(floor, recent / _LAST_SLOTS) - 1,
    )


@compiled_part
def _demand(network: Network, state: State, part: int, slot: int) -> float:
    total = 0.0
    for at in range(state.first_member[part], state.first_member[part + 1]):
        total += network.demand[slot, state.members[at]]
    return total
