"""A small network, and controllers that do just what a test tells them."""

import bitfreight as bf

ON_CHEAP = [[1, 0]]
ON_DEAR = [[0, 1]]


def wan(demand=(1, 2, 3, 4, 5, 6), **keys):
    sites = [{"name": "cheap", "price_per_mbps": 1}, {"name": "dear", "price_per_mbps": 3}]
    clients = [{"name": "c", "demand": list(demand)}]
    document = {"problem": "cloud-wan", "slots": len(demand), "sites": sites, "clients": clients}
    return document | keys


def scripted(decide=lambda self, seen: ON_CHEAP, start=lambda self, network, history, run: None):
    members = {"name": "scripted", "problem": "cloud-wan", "decide": decide, "start": start}
    return type("Scripted", (bf.Controller,), members)


def play(instances, controller="by-capacity", **keywords):
    defaults = {"hindsight": 0, "isolated": False, "lag": 0}
    return bf.backtest(instances, controller, **defaults | keywords)


def sites_used(result):
    return result.plan.by_name("traffic")["site"].tolist()
