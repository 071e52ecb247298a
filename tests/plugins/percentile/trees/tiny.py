"""Random tiny documents of the three problems, and their optima by trying everything."""

import math
from itertools import combinations, combinations_with_replacement, product

from hypothesis import strategies as st

from bitfreight_plugins.percentile.trees.solvers import methods
from bitfreight_plugins.percentile.trees.solvers.network import overloaded_slots
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters

PROBLEMS = ("nba", "live-video", "rtc")


@st.composite
def tiny_documents(draw, problem, relays=3, slots=3, streams=2):
    slots = draw(st.integers(1, slots))
    names = [f"s{number}" for number in range(draw(st.integers(2, relays)))]
    users = [] if problem == "nba" else ["u0", "u1", "u2"]

    def series(low, high):
        return draw(st.lists(st.integers(low, high), min_size=slots, max_size=slots))

    def some(choices, least=1):
        return draw(st.lists(st.sampled_from(choices), min_size=least, max_size=3, unique=True))

    def span():
        start = draw(st.integers(0, slots - 1))
        return draw(st.sampled_from([{}, {"start": start}, {"end": start + 1}]))

    def relay(name):
        keys = ["egress_capacity", "ingress_capacity"] if problem == "nba" else ["capacity"]
        terms = {"price_per_mbps": draw(st.sampled_from([1, 2, 3, 5, 0]))}
        terms["commit"] = draw(st.sampled_from([0, 0, 2.5]))
        return {"name": name, **terms} | {k: series(2, 12) for k in keys if draw(st.booleans())}

    document = {"problem": problem, "slots": slots}
    document["percentile"] = draw(st.sampled_from([60, 30, 100]))
    document["servers" if users else "nodes"] = [relay(name) for name in names]
    if draw(st.booleans()):
        kinds = st.sampled_from(["full", "half", "one-way", None])
        document["links"] = [
            dict(zip(("from", "to"), draw(st.permutations(pair)), strict=True), duplex=kind)
            for pair in combinations(names, 2)
            if (kind := draw(kinds))
        ]
    document["outages"] = [
        {"from": name, "to": draw(st.sampled_from([*names[:at], *users, None])), **span()}
        for at, name in enumerate(names)
        if draw(st.integers(0, 4)) == 4
    ]
    rows = [{"name": f"x{row}", **span()} for row in range(draw(st.integers(1, streams)))]
    if problem == "rtc":
        document["users"] = [
            {"name": u, "servers": some(names), "rate": series(0, 3)} for u in users
        ]
        return document | {"groups": [row | {"members": some(users)} for row in rows]}
    if users:
        document["users"] = [
            {"name": u, "servers": some(names), "count": series(0, 2)} for u in users
        ]
    ends, keys = (users, ("producer", "viewers")) if users else (names, ("source", "destinations"))
    for row in rows:
        row |= {keys[0]: draw(st.sampled_from(ends)), keys[1]: some(ends), "rate": series(0, 4)}
    return document | {"streams": rows}


def _covers(row, slot):
    return row.get("start", 0) <= slot < row.get("end", math.inf)


def _is_cut(document, slot, one, other):
    return any(
        _covers(row, slot) and row["from"] == near and row["to"] in (None, far)
        for row in document["outages"]
        for near, far in ((one, other), (other, one))
    )


def _is_linked(document, tail, head):
    return "links" not in document or any(
        (link["from"], link["to"]) == (tail, head)
        or ((link["to"], link["from"]) == (tail, head) and link["duplex"] != "one-way")
        for link in document["links"]
    )


def _trees(document, slot, names, root):
    """Every tree from the root, as a set of arcs."""
    found, todo = {frozenset()}, [frozenset()]
    while todo:
        arcs = todo.pop()
        held = {root, *(head for _, head in arcs)}
        for arc in product(held, set(names) - held):
            is_up = _is_linked(document, *arc) and not _is_cut(document, slot, *arc)
            if is_up and arcs | {arc} not in found:
                found.add(arcs | {arc})
                todo.append(arcs | {arc})
    return found


def _streams(document, slot):
    """The sender, rate and receivers of each stream that is on."""
    if document["problem"] == "rtc":
        groups = [set(row["members"]) for row in document["groups"] if _covers(row, slot)]
        for user in document["users"]:
            if own := [group for group in groups if user["name"] in group]:
                yield user["name"], user["rate"][slot], set.union(*own) - {user["name"]}
    for row in document.get("streams", ()):
        if _covers(row, slot):
            receivers = row.get("viewers") or row["destinations"]
            yield row.get("producer") or row["source"], row["rate"][slot], receivers


def _copies(document, slot, names, sender, receivers):
    """For every routing of a stream, how many copies pass each meter."""
    if document["problem"] == "nba":
        for arcs in _trees(document, slot, names, sender):
            tails, heads = [tail for tail, _ in arcs], [head for _, head in arcs]
            if set(receivers) <= {sender, *heads}:
                yield (*map(tails.count, names), *map(heads.count, names))
        return
    users = {user["name"]: user for user in document["users"]}

    def usable(user):
        return {name for name in users[user]["servers"] if not _is_cut(document, slot, name, user)}

    for root in usable(sender):
        for arcs in _trees(document, slot, names, root):
            held = {root, *(head for _, head in arcs)}
            choices = [
                combinations_with_replacement(
                    usable(user) & held, users[user]["count"][slot] if "count" in users[user] else 1
                )
                for user in receivers
            ]
            for feeds in product(*choices):
                yield tuple(map([*sum(feeds, ()), *(tail for tail, _ in arcs)].count, names))


def _lowest(loads):
    """A load that is nowhere below another is of no use."""
    kept = []
    for load in sorted(set(loads), key=sum):
        if not any(all(a <= b for a, b in zip(other, load, strict=True)) for other in kept):
            kept.append(load)
    return kept


def slot_loads(document, slot):
    """The meters' loads under each useful routing of a slot that fits."""
    relays = document.get("nodes") or document["servers"]
    names = [relay["name"] for relay in relays]
    keys = ["egress_capacity", "ingress_capacity"] if "nodes" in document else ["capacity"]
    most = [relay[key][slot] if key in relay else math.inf for key in keys for relay in relays]
    loads = [(0,) * len(most)]
    for sender, rate, receivers in _streams(document, slot):
        if rate:
            ways = _lowest(_copies(document, slot, names, sender, receivers))
            loads = _lowest(
                tuple(old + rate * new for old, new in zip(load, way, strict=True))
                for load, way in product(loads, ways)
            )
    return [x for x in loads if all(a <= b for a, b in zip(x, most, strict=True))]


def brute_force(document):
    """The lowest bill, or None if there is no plan."""
    relays = document.get("nodes") or document["servers"]
    slots = document["slots"]
    by_slot = [slot_loads(document, slot) for slot in range(slots)]
    rank = -(-document["percentile"] * slots // 100)

    def bill(loads):
        rates = [sorted(meter)[rank - 1] for meter in zip(*loads, strict=True)]
        return sum(
            relay["price_per_mbps"] * max(relay["commit"], *rates[row :: len(relays)])
            for row, relay in enumerate(relays)
        )

    return min(map(bill, product(*by_slot)), default=None)


def with_parameters(monkeypatch, **values):
    monkeypatch.setattr(
        methods, "SearchParameters", lambda **more: SearchParameters(**values | more)
    )


def offer_every_plan(monkeypatch):
    """Every sweep's plan that fits is offered, and so checked, whether or not it is the best."""

    def keep(incumbent, routes):
        if not len(overloaded_slots(incumbent._network, routes)):
            incumbent.best = routes.copy()
            incumbent.cost = incumbent._board.cost_of(routes.load)
            incumbent.offer()

    monkeypatch.setattr(methods.Board, "improves", lambda *_: True)
    monkeypatch.setattr(methods.Incumbent, "keep", keep)
