"""A tiny network, on which Numba compiles the hot loops before the clock starts."""

from functools import cache

from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.network import Network, build_network


@cache
def tiny_network() -> Network:
    """One slot, one link, one transfer and one realtime flow."""
    instance = MulticastInstance(
        slots=1,
        slot_length="1 s",
        links=[{"from": "a", "to": "b", "capacity": 10}],
        transfers=[
            {"name": "x", "source": "a", "destinations": ["b"], "size": "1 Mb", "hard_deadline": 1}
        ],
        realtime=[{"name": "r", "source": "a", "destination": "b", "rate": 1}],
    )
    return build_network(instance)
