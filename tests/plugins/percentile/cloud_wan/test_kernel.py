import pytest

import bitfreight as bf
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import new_flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import build_network
from bitfreight_plugins.percentile.cloud_wan.kernel.routing import route_slot


@pytest.mark.parametrize(
    ("slot", "load", "unmet"),
    [
        pytest.param(0, [4, 2], 0, id="within the limits, cheapest first"),
        pytest.param(1, [10, 9], 0, id="past the limits, within capacity"),
        pytest.param(2, [10, 9], 6, id="past capacity"),
    ],
)
def test_one_slot_is_routed_within_its_limits_if_it_can_be(slot, load, unmet):
    sites = [
        {"name": "cheap", "price_per_mbps": 1, "capacity": 10},
        {"name": "dear", "price_per_mbps": 2, "capacity": 9},
    ]
    clients = [{"name": "c", "demand": [6, 19, 25]}]
    document = {"problem": "cloud-wan", "slots": 3, "sites": sites, "clients": clients}
    network = build_network(bf.load(document))
    flow = new_flow(network)
    flow.limit[:] = 4
    assert route_slot(network, slot, flow) == unmet
    assert flow.load.tolist() == load
