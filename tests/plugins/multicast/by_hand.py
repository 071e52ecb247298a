"""Small instances and plans, written briefly. Nodes have one letter, and 1 Mb/s moves 1 GB."""

import bitfreight as bf
from tests.plugins.multicast.tiny import SLOT_LENGTH


def document(links=("ab", "bc", "ac"), transfers=({},), realtime=(), **settings):
    """A link is its two ends, or those and its other fields."""
    links = [(link, {}) if isinstance(link, str) else link for link in links]
    transfer = {"source": "a", "destinations": ["b", "c"], "size": 10, "hard_deadline": 4}
    flow = {"source": "a", "destination": "b", "rate": 2, "end": 1}
    return {
        "problem": "multicast",
        "slots": 4,
        "slot_length": SLOT_LENGTH,
        "links": [{"from": a, "to": b, "capacity": 10} | rest for (a, b), rest in links],
        "transfers": [{"name": f"x{n}"} | transfer | row for n, row in enumerate(transfers)],
        "realtime": [{"name": f"r{n}"} | flow | row for n, row in enumerate(realtime)],
    } | settings


def instance(*arguments, **settings):
    return bf.load(document(*arguments, **settings))


def plan(instance, trees=(), sends=(), paths=()):
    """A tree is "ab bc", a send (transfer, slot, lane, tree, rate), a path (flow, slot, "ab")."""
    names, links = instance.nodes.name, instance.links
    ends = [{names[a], names[b]} for a, b in zip(links.tail, links.head, strict=True)]

    def arcs(text):
        return [(ends.index({a, b}), a, b) for a, b in text.split()]

    def table(header, rows):
        return {key: [row[place] for row in rows] for place, key in enumerate(header.split())}

    return {
        "trees": table(
            "tree link from to", [(n, *arc) for n, tree in enumerate(trees) for arc in arcs(tree)]
        ),
        "sends": table("transfer slot lane tree rate_mbps", sends),
        "paths": table(
            "flow slot link from to", [(*at, *arc) for *at, path in paths for arc in arcs(path)]
        ),
    }
