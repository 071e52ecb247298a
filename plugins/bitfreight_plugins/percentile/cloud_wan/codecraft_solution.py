"""CodeCraft's `solution.txt`: a line such as `A:<S1,9700>,<SB,6>` for each slot and client."""

import re
import unicodedata
from array import array
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

import bitfreight as bf
from bitfreight import Ints, files
from bitfreight.files import quote, suggest
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance

_UNWRITABLE = re.compile(r"[:,<>\n\r\0]|^[\s\ufeff]|\s$")
_SHARE = re.compile(r"<([^<>,]*),([^<>,]*)>")
_LINE = re.compile(r"([^:]*):\s*((?:<[^<>,]*,[^<>,]*>\s*(?:,\s*|$))*)")
_NOISE = 1e-9  # what the checker allows a whole rate
_OTHERWISE = "or save the plan as .csv or .json"


class CodeCraftSolution(bf.ResultFormat):
    suffix = ".txt"
    problem = "cloud-wan"

    def write(self, result: bf.Result, stream: TextIO) -> None:
        instance = result.instance
        plan = result.plan
        if not isinstance(instance, CloudWanInstance) or plan is None:
            raise bf.InputError(
                "a CodeCraft solution lists every slot and client, so it needs the instance; "
                "give that to load_result"
            )
        clients = instance.clients.name
        sites = instance.sites.name
        for name in filter(_UNWRITABLE.search, (*clients, *sites)):
            raise bf.InputError(
                f"a CodeCraft solution cannot hold the name {quote(name)}; rename it without "
                f"any of : , < > and with no space at either end, {_OTHERWISE}"
            )
        line, site, rate = _shares(instance, plan)
        starts = np.searchsorted(line, np.arange(instance.slots * len(clients) + 1)).tolist()
        for at in range(len(starts) - 1):
            own = slice(starts[at], starts[at + 1])
            shares = zip(site[own].tolist(), rate[own].tolist(), strict=True)
            text = ",".join([f"<{sites[who]},{amount}>" for who, amount in shares])
            stream.write(f"{clients[at % len(clients)]}:{text}\n")

    def read_plan(self, path: Path, instance: bf.Instance, layout: bf.Layout) -> bf.PlanTables:
        assert isinstance(instance, CloudWanInstance)
        clients = instance.clients.name
        sites = instance.sites.name
        site_rows = {name: row for row, name in enumerate(sites)}
        rows = array("q")
        for place, slot, client, shares in _lines(path, clients, instance.slots):
            for site, rate in _SHARE.findall(shares):
                row = _look_up(site, site_rows, "site", place)
                if not (rate.strip().isdecimal() and len(rate) < 16):
                    raise bf.InputError(
                        f"{place}: {quote(rate)} is not a whole number of up to 15 digits; "
                        "write one such as 9700"
                    )
                rows.extend((slot, client, row, int(rate)))
        slots, client_of, site_of, rates = np.array(rows, np.int64).reshape(-1, 4).T
        return {
            "traffic": {
                "slot": slots,
                "client": np.array(clients, object)[client_of],
                "site": np.array(sites, object)[site_of],
                "rate_mbps": rates,
            }
        }


def _shares(instance: CloudWanInstance, plan: bf.Plan) -> tuple[Ints, Ints, Ints]:
    """Each share's line, site and rate, in order. A site appears once in a line, and not with 0."""
    slot, client, site, rate = (
        plan["traffic"][key] for key in ("slot", "client", "site", "rate_mbps")
    )
    whole = np.round(rate)
    for at in np.flatnonzero((np.abs(rate - whole) > _NOISE) | (whole < 0))[:1]:
        raise bf.InputError(
            f"a CodeCraft solution holds only whole numbers from 0, but "
            f"{quote(instance.clients.name[client[at]])} gets {rate[at]:.15g} Mb/s from "
            f"{quote(instance.sites.name[site[at]])} in slot {slot[at]}; "
            f"solve with integral: true in the instance, {_OTHERWISE}"
        )
    sites = len(instance.sites)
    keys = ((slot * len(instance.clients) + client) * sites + site)[whole > 0]
    keys, share = np.unique(keys, return_inverse=True)
    return keys // sites, keys % sites, np.bincount(share, whole[whole > 0]).astype(np.int64)


def _lines(path: Path, clients: Sequence[str], slots: int) -> Iterator[tuple[str, int, int, str]]:
    """Each line's place, slot, client and shares. Only counting lines tells the slots apart."""
    rows = {name: row for row, name in enumerate(clients)}
    lines = unicodedata.normalize("NFC", files.read_text(path)).split("\n")
    fix = f"give each of the {len(clients):,} clients one line in each of the {slots:,} slots"
    file = str(path)
    slot = 0
    seen = set[int]()
    for number, line in enumerate(map(str.strip, lines), start=1):
        if not line:
            continue
        place = f"{file}, line {number}"
        if not (match := _LINE.fullmatch(line)):
            raise bf.InputError(
                f"{place}: {quote(line)} is not a line of a CodeCraft solution; "
                "write it like A:<S1,9700>,<S2,6>, or A: for no demand"
            )
        if slot == slots:
            raise bf.InputError(f"{place}: {quote(line)} is past the last slot; {fix}")
        client = _look_up(match[1], rows, "client", place)
        if client in seen:
            absent = next(name for name, row in rows.items() if row not in seen)
            raise bf.InputError(
                f"{place}: slot {slot} has a second line for {quote(clients[client])} and none "
                f"for {quote(absent)}; {fix}"
            )
        yield place, slot, client, match[2]
        seen.add(client)
        if len(seen) == len(clients):
            slot += 1
            seen = set()
    if clients and slot < slots:
        absent = next(name for name, row in rows.items() if row not in seen)
        raise bf.InputError(
            f"{path}: the file ends before the line for {quote(absent)} in slot {slot}; {fix}"
        )


def _look_up(name: str, rows: Mapping[str, int], kind: str, place: str) -> int:
    name = name.strip()
    if name not in rows:
        raise bf.InputError(f"{place}: {quote(name)} is not a {kind}; {suggest(name, rows)}")
    return rows[name]
