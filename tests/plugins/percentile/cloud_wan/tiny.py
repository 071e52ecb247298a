"""Tiny cloud-wan instances, and their optima by trying every whole plan."""

import itertools
import math

from hypothesis import strategies as st


@st.composite
def tiny_documents(draw, max_slots=4, max_sites=3, max_clients=2, max_rate=3):
    slots = draw(st.integers(1, max_slots))
    sites = [f"p{n}" for n in range(draw(st.integers(1, max_sites)))]
    clients = [f"c{n}" for n in range(draw(st.integers(1, max_clients)))]

    def series(low, high):
        return st.lists(st.integers(low, high), min_size=slots, max_size=slots)

    outage = st.fixed_dictionaries(
        {
            "from": st.sampled_from(sites),
            "to": st.sampled_from([None, *clients]),
            "start": st.integers(0, slots - 1),
        }
    )
    return {
        "problem": "cloud-wan",
        "slots": slots,
        "percentile": draw(st.sampled_from([75, 50, 66, 100])),
        "integral": True,
        "sites": [
            {
                "name": name,
                "price_per_mbps": draw(st.sampled_from([1, 2, 3, 5, 0])),
                "commit": draw(st.sampled_from([0, 0, 1, 1.5])),
                "capacity": draw(st.none() | series(1, 2 * max_rate)),
            }
            for name in sites
        ],
        "clients": [
            {
                "name": name,
                "demand": draw(series(0, max_rate)),
                "sites": draw(
                    st.just(sites) | st.lists(st.sampled_from(sites), min_size=1, unique=True)
                ),
            }
            for name in clients
        ],
        "outages": [one | {"end": one["start"] + 1} for one in draw(st.lists(outage, max_size=2))],
    }


def brute_force(document):
    """The optimum, or None."""
    sites, slots = document["sites"], document["slots"]

    def loads(slot):
        def splits(client):
            down = {
                one["from"]
                for one in document["outages"]
                if one["start"] == slot and one["to"] in (None, client["name"])
            }
            usable = [name for name in client["sites"] if name not in down]
            return itertools.combinations_with_replacement(usable, client["demand"][slot])

        found = {
            tuple(sum(choice, ()).count(site["name"]) for site in sites)
            for choice in itertools.product(*map(splits, document["clients"]))
        }
        limits = [site["capacity"][slot] if site["capacity"] else math.inf for site in sites]
        return [load for load in found if all(map(lambda one, most: one <= most, load, limits))]

    # Of each site's past, only its highest samples, down to the billed one, can matter.
    rank = -(-document["percentile"] * slots // 100)
    histories = {((),) * len(sites)}
    for slot in range(slots):
        histories = {
            tuple(
                tuple(sorted((*past, now))[-(slots - rank + 1) :])
                for past, now in zip(history, load, strict=True)
            )
            for history in histories
            for load in loads(slot)
        }
    bills = (
        sum(
            site["price_per_mbps"] * max(site["commit"], top[0])
            for site, top in zip(sites, history, strict=True)
        )
        for history in histories
    )
    return min(bills, default=None)
