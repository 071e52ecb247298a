"""Tiny instances whose prices and rates differ by many powers of ten, and what is false of them."""

import copy
import itertools
import math
from fractions import Fraction

import networkx as nx
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.multicast import tiny as multicast
from tests.plugins.percentile.cdn import tiny as cdn
from tests.plugins.percentile.cloud_wan import tiny as cloud_wan
from tests.plugins.percentile.trees import tiny as trees
from tests.plugins.provisioning import tiny as provisioning
from tests.plugins.store_forward import tiny as store_forward

PLAIN = {
    "provisioning": provisioning.tiny_documents(),
    "store-forward": store_forward.tiny_documents(fees=True) | store_forward.relay_documents(),
    "multicast": multicast.tiny_documents(),
    "cloud-wan": cloud_wan.tiny_documents(max_clients=3, max_rate=9),
    "cdn": cdn.tiny_documents(most_slots=4),
    **{problem: trees.tiny_documents(problem) for problem in trees.PROBLEMS},
}
SOLVERS = {
    problem["name"]: [
        solver["name"] for solver in problem["solvers"] if solver["name"] != "command"
    ]
    for problem in bf.catalog()["problems"]
}
_PRICES = {
    *("price_per_mbps", "setup_cost", "profit", "price_per_gb", "handling_price_per_gb"),
    *("storage_price_per_gb_hour", "storage_flat_fee"),
}
_AMOUNTS = {"demand", "rate", "size"}
_LIMITS = {"capacity", "egress_capacity", "ingress_capacity", "storage", "throughput"}


def mixed_documents(problem):
    return st.builds(mixed, PLAIN[problem], st.randoms(use_true_random=True))


def mixed(plain, rng):
    """A document of mixed magnitudes, and whether its rates are as the plain one had them."""
    document = copy.deepcopy(plain)
    mixes_prices, mixes_rates = rng.choice([(1, 0), (0, 1), (1, 1), (1, 1)])
    if document["problem"] == "cloud-wan":
        document["integral"] = rng.random() < 0.3
    large = 10 ** rng.randint(3, 8)
    small = 1 if document.get("integral") else rng.choice([1, 1e-3])

    def scaled(value, factors):
        if isinstance(value, list):
            factors = factors if rng.random() < 0.5 else [rng.choice(factors)]
            return [scaled(one, factors) for one in value]
        return value * rng.choice(factors) if isinstance(value, int | float) else value

    for table in document.values():
        for row in table if isinstance(table, list) else ():
            for key in row:
                if key in _PRICES and mixes_prices:
                    factor = rng.choice(
                        [1, 1.37, 10 ** rng.randint(-6, 4), 10 ** rng.randint(4, 12)]
                    )
                    row[key] = scaled(row[key], [factor])
                    for step in row.get("discounts", ()) if key == "price_per_mbps" else ():
                        step[key] *= factor
                elif key in _AMOUNTS and mixes_rates:
                    row[key] = scaled(row[key], [small, 1, large])
                elif key in _LIMITS and mixes_rates:
                    row[key] = scaled(row[key], [1, large, large, 3 * large])
    return document, not mixes_rates


def faults(document, has_plain_rates, solvers=None, **limits):
    """Each error and each false claim, in words, and every solver's result."""
    instance = bf.load(document)
    results = {
        name: bf.solve(instance, name, isolated=False, **limits)
        for name in solvers or SOLVERS[instance.problem]
    }
    known = [
        result.objective
        for result in results.values()
        if result.plan is not None and bf.check(instance, result.plan).strict
    ]
    if (optimum := _reference(document, has_plain_rates)) is not None:
        known.append(float(optimum))
    sign = -1 if instance.problem == "multicast" else 1
    best = min(known, key=lambda objective: sign * objective, default=None)
    found = []
    for name, result in results.items():
        if result.status == "error" or result.invalid_plans:
            found.append(f"{name}: {result.message}")
        elif best is not None and result.status == "infeasible":
            found.append(f"{name} calls it infeasible, but there is a plan of {best}")
        elif None not in (best, result.bound) and sign * (result.bound - best) > 1e-6 * abs(best):
            found.append(f"{name} claims a bound of {result.bound}, but there is a plan of {best}")
    return found, results


def _reference(document, has_plain_rates):
    """The objective of a plan that is found without the product, and in exact arithmetic."""
    match document["problem"]:
        case "provisioning":
            return _cheapest_contracts(document)
        case "cloud-wan":
            return _cheapest_levels(document)
        case "cdn":
            return cdn.brute_force(document)
        case "multicast":
            return multicast.optimum(document) if has_plain_rates else None
        case "store-forward":  # its reference is a linear program, with tolerances of its own
            return None
    return trees.brute_force(document)


def _cheapest_contracts(document):
    """Each tunnel is shut, or on the line of one of its pieces. What is left is a flow."""

    def lines(tunnel):
        price = Fraction(tunnel["price_per_mbps"])
        yield None
        yield Fraction(tunnel["setup_cost"]), price
        for step in tunnel["discounts"]:
            lower = Fraction(step["price_per_mbps"])
            yield Fraction(tunnel["setup_cost"]) + (price - lower) * step["above"], lower

    def capped(graph, tail, head, capacity, **more):
        graph.add_edge(tail, head, **more, **({"capacity": Fraction(capacity)} if capacity else {}))

    requests, tunnels = document["requests"], document["tunnels"]
    base = nx.DiGraph()
    base.add_node("start", demand=-sum(Fraction(row["rate"]) for row in requests))
    for row in document["destinations"]:
        wanted = sum(one["rate"] for one in requests if one["destination"] == row["name"])
        if wanted > (row["capacity"] or math.inf):
            return None
    for number, request in enumerate(requests):
        base.add_node(number, demand=Fraction(request["rate"]))
    for source in document["sources"]:
        capped(base, "start", source["name"], source["capacity"])
        for number, request in enumerate(requests):
            if request["item"] in source["items"]:
                base.add_edge((source["name"], request["destination"]), number)
    tunnels = [row for row in tunnels if (row["source"], row["destination"]) in base]
    best = None
    for choice in itertools.product(*map(lines, tunnels)):
        fixed = sum(line[0] for line in choice if line)
        if best is None or fixed < best:
            graph = base.copy()
            for row, line in zip(tunnels, choice, strict=True):
                if line:
                    ends = row["source"], row["destination"]
                    capped(graph, row["source"], ends, row["capacity"], weight=line[1])
            try:
                cost = fixed + nx.network_simplex(graph)[0]
            except nx.NetworkXUnfeasible:
                continue
            best = cost if best is None else min(best, cost)
    return best


def _cheapest_levels(document):
    """For each choice of free slots, Hall's condition gives each set of levels a least sum."""
    sites, slots = document["sites"], document["slots"]
    rows = range(len(sites))
    free = slots + (-document["percentile"] * slots // 100)
    subsets = [
        set(one) for size in range(len(sites) + 1) for one in itertools.combinations(rows, size)
    ]

    def needs(slot, free_sites):
        """By the sites whose levels count. Each other site of a set gives its capacity."""
        down = {(one["from"], one["to"]) for one in document["outages"] if one["start"] == slot}
        for reached in subsets:
            demand = sum(
                Fraction(client["demand"][slot])
                for client in document["clients"]
                if all(
                    row in reached or down & {(site["name"], None), (site["name"], client["name"])}
                    for row, site in enumerate(sites)
                    if site["name"] in client["sites"]
                )
            )
            for levelled in subsets:
                others = [sites[row]["capacity"] for row in reached - levelled]
                if levelled <= reached - free_sites and None not in others:
                    yield frozenset(levelled), demand - sum(Fraction(one[slot]) for one in others)

    table = {(t, frozenset(one)): list(needs(t, one)) for t in range(slots) for one in subsets}
    programs = set()
    for choice in itertools.product(itertools.combinations(range(slots), free), repeat=len(sites)):
        least = dict.fromkeys(map(frozenset, subsets), Fraction(0))
        least |= {frozenset([row]): Fraction(sites[row]["commit"]) for row in rows}
        for slot in range(slots):
            for levelled, need in table[slot, frozenset(r for r in rows if slot in choice[r])]:
                least[levelled] = max(least[levelled], need)
        programs.add(tuple(least.items()))
    bills = []
    for least in map(dict, programs):
        # Not the whole linear program, but any levels that cover it are a plan.
        for order in itertools.permutations(rows) if least[frozenset()] == 0 else ():
            level = {}
            for row in order:
                level[row] = max(
                    need - sum(level[other] for other in group - {row})
                    for group, need in least.items()
                    if row in group and group - {row} <= level.keys()
                )
                if document["integral"] and level[row] != sites[row]["commit"]:
                    level[row] = math.ceil(level[row])
            if not document["integral"] or all(one % 1 == 0 for one in level.values()):
                bills.append(sum(Fraction(sites[r]["price_per_mbps"]) * level[r] for r in rows))
    return min(bills, default=None)
