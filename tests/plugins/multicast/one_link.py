"""Instances small enough to work out by eye: 1 Mb/s moves 1 GB in a slot, from a to b."""

from tests.plugins.multicast.tiny import SLOT_LENGTH


def batch(*transfers, slots=1, capacities=(10,), rates=(), fluctuation=0, **settings):
    """Several capacities make parallel links."""
    common = {"source": "a", "destinations": ["b"], "hard_deadline": slots}
    flow = {"source": "a", "destination": "b", "fluctuation": fluctuation}
    return {
        "problem": "multicast",
        "slots": slots,
        "slot_length": SLOT_LENGTH,
        "links": [{"from": "a", "to": "b", "capacity": most} for most in capacities],
        "transfers": [{"name": f"x{row}", **common, **own} for row, own in enumerate(transfers)],
        "realtime": [{"name": f"r{row}", "rate": rate, **flow} for row, rate in enumerate(rates)],
        **settings,
    }


def slots_of(result, transfer):
    sends = result.plan["sends"]
    return sorted(set(sends["slot"][sends["transfer"] == transfer].tolist()))


def admitted(result):
    return sorted(set(result.plan["sends"]["transfer"].tolist()))
