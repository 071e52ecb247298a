"""Tiny instances that mix every field, and their optima by a plain LP written from the document."""

import itertools
import math
from collections import defaultdict

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

SLOT_LENGTH = "8000 s"  # so that 1 Mb/s moves 1 GB in a slot
_SLOT_HOURS = 8000 / 3600
_AWKWARD_PRICES = [0, 1e-6, 3e-6, 1e-3, 0.0123, 1, 77.7, 1e4]
_AWKWARD_VOLUMES = [0.3, 1 / 3, 1, 2.7, 1234.5, 2.5e6, 5e6]


@st.composite
def tiny_documents(
    draw, one_commodity=False, fees=False, awkward=False, huge=False, half_duplex=True
):
    """`awkward` has fractional volumes and prices from 1e-6 to 1e4, and `huge` adds petabytes.

    With `one_commodity` the transfers share their start or their end, and half-duplex links, which
    couple two arcs, come only with one transfer and no delay.
    """
    rng = draw(st.randoms(use_true_random=True))  # Hypothesis's own choices are seldom feasible
    slots, names = draw(st.integers(1, 4)), list("abcde"[: draw(st.integers(2, 5))])
    count = draw(st.integers(1, 3))

    def price():
        return rng.choice(_AWKWARD_PRICES) if awkward else rng.randint(0, 4)

    def volume(most=8):
        if huge:
            return rng.choice(_AWKWARD_VOLUMES)
        return rng.randint(1, most) * (rng.choice([1 / 3, 0.7, 1, math.pi / 3]) if awkward else 1)

    def room():
        return volume() * (rng.random() < 0.8)

    def series(value):
        return value() if rng.random() < 0.3 else [value() for _ in range(slots)]

    def some(**fields):
        return {key: value for key, (odds, value) in fields.items() if rng.random() < odds}

    def link(tail, head):
        delay = rng.choice([0, 0, 0, 1, 1, 2])
        may_couple = half_duplex and (not one_commodity or (count == 1 and delay == 0))
        return {"from": tail, "to": head, "delay": delay} | some(
            duplex=(0.6, rng.choice(["full", "one-way", "half" if may_couple else "full"])),
            capacity=(0.8, series(room)),
            price_per_gb=(0.9, series(price)),
            load=(0.25, series(lambda: volume(3) * rng.randint(0, 1))),
            paid_up_to=(0.25, rng.choice(["p95", volume(4)])),
        )

    def node(name):
        return {"name": name} | some(
            storage=(0.8, rng.choice(["unlimited", series(room), series(room)])),
            storage_price_per_gb_hour=(0.5, series(lambda: price() / (1 if awkward else 8))),
            storage_flat_fee=(0.8 * fees, price()),
            throughput=(0.2, series(lambda: 2 * volume())),
            handling_price_per_gb=(0.2, series(price)),
        )

    def transfer(number):
        source, destination = rng.sample(names, 2)
        release = rng.choice([0, 0, rng.randrange(slots)])
        return {
            "name": f"x{number}",
            "source": source,
            "destination": destination,
            "size": volume(),
            "release": release,
            "deadline": rng.choice([slots, rng.randint(release + 1, slots)]),
            "source_storage": rng.choice(["free", "billed"] + ["free"] * (not fees)),
        }

    transfers = [transfer(number) for number in range(count)]
    if one_commodity:
        shared = rng.choice([("destination", "deadline"), ("source", "release", "source_storage")])
        transfers = [row | {key: transfers[0][key] for key in shared} for row in transfers]
        transfers = [
            row
            for row in transfers
            if row["source"] != row["destination"] and row["release"] < row["deadline"]
        ]
    ends = [*itertools.pairwise(names)]
    ends += [rng.sample(names, 2) for _ in range(rng.randint(1, 2 * len(names)))]
    return {
        "problem": "store-forward",
        "slots": slots,
        "slot_length": SLOT_LENGTH,
        "nodes": [node(name) for name in names],
        "links": [link(*pair) for pair in ends],
        "transfers": transfers,
    }


def optimum(document, storage=True):
    """The least cost, or None if there is no plan. Every set of fees is tried."""
    nodes = document.get("nodes", []) if storage else []
    fees = {row["name"]: row.get("storage_flat_fee", 0) for row in nodes if "storage" in row}
    charging = [name for name, fee in fees.items() if fee]
    costs = []
    for size in range(len(charging) + 1):
        for closed in itertools.combinations(charging, size):
            stores = [name for name in fees if name not in closed]
            if (cost := _Program(document, stores).least_cost()) is not None:
                costs.append(cost + sum(fees[name] for name in stores))
            elif not closed:
                return None
    return min(costs)


def most_deliverable(document):
    """The most GB that can arrive in time, of all transfers together."""
    return _Program(document, [row["name"] for row in document.get("nodes", [])]).most_delivered()


def _at(row, key, slot, default=0):
    value = row.get(key, default)
    value = value[slot] if isinstance(value, list) else value
    return math.inf if value == "unlimited" else value


class _Program:
    """A variable for what each transfer sends or keeps in each place and slot."""

    def __init__(self, document, stores):
        self.document, self.stores = document, stores
        self.nodes = defaultdict(dict, {row["name"]: row for row in document.get("nodes", [])})
        self.costs, self.withheld = [], []
        self.balances, self.supplies = defaultdict(dict), {}
        self.uses, self.limits = defaultdict(dict), {}
        self.excesses = {}
        for transfer in document["transfers"]:
            self._add_transfer(transfer)

    def least_cost(self):
        return self._minimise(self.costs, most_withheld=0)

    def most_delivered(self):
        costs = np.isin(np.arange(len(self.costs)), self.withheld).astype(float)
        return sum(self.supplies.values()) - self._minimise(costs, most_withheld=None)

    def _variable(self, cost):
        self.costs.append(cost)
        return len(self.costs) - 1

    def _limit(self, key, variable, limit):
        if limit < math.inf:
            self.uses[key][variable], self.limits[key] = 1, limit

    def _add_transfer(self, transfer):
        name, release = transfer["name"], transfer.get("release", 0)
        deadline = transfer.get("deadline", self.document["slots"])
        start = (name, transfer["source"], release)
        self.supplies[start] = transfer["size"]
        self.withheld.append(self._variable(0))
        self.balances[start][self.withheld[-1]] = 1

        def move(tail, head, slot, delay, cost):
            """Nothing leaves a node at the deadline, so nothing may be left there."""
            variable = self._variable(cost)
            self.balances[name, tail, slot][variable] = 1
            if head != transfer["destination"]:
                self.balances[name, head, slot + delay][variable] = -1
            return variable

        waits_free = transfer.get("source_storage", "free") == "free"
        for slot in range(release, deadline):
            if waits_free:
                move(transfer["source"], transfer["source"], slot, 1, 0)
            for store in self.stores:
                if store != transfer["destination"]:
                    row = self.nodes[store]
                    cost = _at(row, "storage_price_per_gb_hour", slot) * _SLOT_HOURS
                    kept = move(store, store, slot, 1, cost)
                    self._limit(("storage", store, slot), kept, _at(row, "storage", slot))
            for number, link in enumerate(self.document["links"]):
                duplex, delay = link.get("duplex", "full"), link.get("delay", 0)
                ways = [(link["from"], link["to"]), (link["to"], link["from"])]
                for tail, head in ways[: 1 if duplex == "one-way" else 2]:
                    if tail != transfer["destination"] and slot + delay <= deadline:
                        row = self.nodes[tail]
                        sent = move(
                            tail, head, slot, delay, _at(row, "handling_price_per_gb", slot)
                        )
                        most = _at(row, "throughput", slot, math.inf)
                        self._limit(("throughput", tail, slot), sent, most)
                        self._use_link(link, (number, duplex == "half" or tail, slot), slot, sent)

    def _use_link(self, link, pool, slot, sent):
        load, paid = _at(link, "load", slot), link.get("paid_up_to", 0)
        if paid == "p95":
            loads = sorted(_at(link, "load", t) for t in range(self.document["slots"]))
            paid = loads[math.ceil(0.95 * len(loads)) - 1]
        self._limit(("link", pool), sent, max(_at(link, "capacity", slot, math.inf) - load, 0))
        if pool not in self.excesses:
            self.excesses[pool] = self._variable(_at(link, "price_per_gb", slot))
        self._limit(("paid", pool), sent, max(paid - load, 0))
        self.uses["paid", pool][self.excesses[pool]] = -1

    def _minimise(self, costs, most_withheld):
        def matrix(rows):
            dense = np.zeros((len(rows), len(costs)))
            for number, row in enumerate(rows.values()):
                dense[number, list(row)] = list(row.values())
            return dense

        result = linprog(
            np.multiply(costs, 100),  # or prices of 1e-6 come near the tolerance
            matrix(self.uses),
            [self.limits[key] for key in self.uses],
            matrix(self.balances),
            [self.supplies.get(key, 0) for key in self.balances],
            [(0, most_withheld if v in self.withheld else None) for v in range(len(costs))],
            options={"dual_feasibility_tolerance": 1e-9, "presolve": False},
        )
        assert result.status in (0, 2), result.message
        return result.fun / 100 if result.status == 0 else None


@st.composite
def relay_documents(draw, awkward=False):
    """Data that has to wait at relays with flat fees, so that the choice among them matters."""
    rng = draw(st.randoms(use_true_random=True))
    relays, senders = range(draw(st.integers(2, 4))), range(draw(st.integers(1, 3)))

    def price(most):
        return rng.choice(_AWKWARD_PRICES) if awkward else rng.randint(0, most)

    def volume(most):
        return rng.randint(1, most) * (rng.choice([1 / 3, 0.7, 1, 1e3]) if awkward else 1)

    def link(tail, head, slot):
        capacity = [0, 0, 0]
        capacity[slot] = rng.choice(["unlimited", volume(9)])
        return {"from": tail, "to": head, "capacity": capacity, "price_per_gb": price(3)}

    return {
        "problem": "store-forward",
        "slots": 3,
        "slot_length": SLOT_LENGTH,
        "nodes": [
            {"name": f"r{r}", "storage": volume(12), "storage_flat_fee": price(15)} for r in relays
        ],
        "links": [link(f"s{s}", f"r{r}", rng.randint(0, 1)) for s in senders for r in relays]
        + [link(f"r{r}", "z", 2) for r in relays],
        "transfers": [
            {"name": f"x{s}", "source": f"s{s}", "destination": "z", "size": volume(5)}
            for s in senders
        ],
    }
