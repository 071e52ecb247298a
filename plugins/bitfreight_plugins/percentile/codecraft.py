"""A folder of Huawei CodeCraft 2022: the first round's as cloud-wan, and the second's as cdn.

In the second round, `demand.csv` has a row for each slot and stream, and a stream cannot be split.
"""

import configparser
import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints, files
from bitfreight.files import Sheet, quote, suggest
from bitfreight_plugins.runtime.size import MOST_CELLS

_FILES = ("demand.csv", "site_bandwidth.csv", "qos.csv", "config.ini")
_CONSTRAINT = "qos_constraint"
_CONFIG_FIX = f"write [config], and under it {_CONSTRAINT}=400 or another number"
_STREAM = "stream_id"
_OTHER_COSTS = ("base_cost", "center_cost")
_NUMBER = re.compile(r"[+-]?\d[\d.,\s]*")
_OWN_UNIT = re.compile(r"(?<=\S) *[(\[](Mb/s|Mbps|Mbit/s|ms)[)\]]$")

Places = dict[str, tuple[int, str]]  # by name: its row or column, and that in words


class CodeCraftFolder(bf.InstanceFormat):
    def locate(self, path: Path) -> Path | None:
        try:
            names = {file.name for file in path.iterdir()}
        except (OSError, ValueError):
            return None
        has_own_instance = names & {"instance.yaml", "instance.yml", "instance.json"}
        return path if names.intersection(_FILES) and not has_own_instance else None

    def read(self, path: Path) -> Mapping[str, Any]:
        if missing := [name for name in _FILES if not (path / name).is_file()]:
            fix = f"a CodeCraft folder needs {', '.join(_FILES)}"
            raise bf.InputError(
                *(f"{path / name}: there is no such file; {fix}" for name in missing)
            )
        config = _read_config(path / "config.ini")
        constraint = _constraint(config, path / "config.ini")
        demand = _read(path / "demand.csv", "mtime", names=[_STREAM])
        bandwidth = _read(path / "site_bandwidth.csv", "site_name", "bandwidth")
        qos = _read(path / "qos.csv", "site_name")
        clients = _named_columns(demand, "mtime")
        sites = _named_rows(bandwidth)
        reached = _named_columns(qos, "site_name")
        has_streams = _STREAM in _folded(demand) and _STREAM not in _folded(qos)
        if has_streams:
            clients = _without_column(clients, _find(demand, _STREAM), demand)
        clients, reached = (
            _without_notes(clients, demand, reached),
            _without_notes(reached, qos, clients),
        )
        qos_columns = _match(clients, demand, reached, qos, "column")
        qos_rows = _match(sites, bandwidth, _named_rows(qos), qos, "row")
        site_names = np.array(list(sites), object)
        reach = [site_names[qos.numbers(column)[qos_rows] < constraint] for column in qos_columns]
        rates = [_whole_numbers(demand, column) for column, _ in clients.values()]
        capacity = _whole_numbers(bandwidth, _find(bandwidth, "bandwidth"))
        payers = {"name": list(sites), "price_per_mbps": 1, "capacity": capacity}
        name = path.resolve().name
        if not has_streams:
            return {
                "problem": "cloud-wan",
                "name": name,
                "slots": len(demand.lines),
                "integral": True,
                "sites": payers,
                "clients": {"name": list(clients), "demand": rates, "sites": reach},
            }
        _warn_of_other_costs(config, path / "config.ini")
        slot, place = _slots_and_places(demand)
        slots = int(slot.max()) + 1
        places = int(place.max()) + 1
        if (cells := slots * places * len(clients)) > MOST_CELLS:
            raise bf.InputError(
                f"{demand.path}: slots times clients times streams come to {cells:,}, and the "
                f"limit is {MOST_CELLS:,}; keep a part of the slots"
            )
        series = np.zeros((places, len(clients), slots))
        series[place, :, slot] = np.transpose(rates)
        return {
            "problem": "cdn",
            "name": name,
            "slots": slots,
            "servers": payers,
            "customers": {
                "name": [f"{client}.{number}" for number in range(places) for client in clients],
                "demand": list(series.reshape(-1, slots)),
                "servers": reach * places,
            },
        }


def _slots_and_places(demand: Sheet) -> tuple[Ints, Ints]:
    """Each row's slot, and its place among that slot's rows. Streams differ from slot to slot."""
    column = _find(demand, _STREAM)
    slots: dict[str, tuple[int, set[str]]] = {}
    found = []
    times = demand.columns[_find(demand, "mtime")].tolist()
    for row, (time, stream) in enumerate(zip(times, demand.columns[column].tolist(), strict=True)):
        slot, streams = slots.setdefault(time, (len(slots), set()))
        if not stream:
            raise bf.InputError(f"{demand.place(row, column)}: there is no value; give one")
        if stream in streams:
            raise bf.InputError(
                f"{demand.place(row, column)}: {quote(stream)} is there twice at {quote(time)}; "
                "rename or remove one"
            )
        found.append((slot, len(streams)))
        streams.add(stream)
    slot_of, place_of = np.array(found).T
    return slot_of, place_of


def _warn_of_other_costs(config: configparser.ConfigParser, path: Path) -> None:
    if keys := [key for key in _OTHER_COSTS if any(key in one for one in config.values())]:
        warnings.warn(
            f"{path}: cdn has no use for {' or '.join(keys)}. It bills each server 1 for a Mb/s of "
            "its percentile, so the bill is not the contest's score",
            bf.InputWarning,
            stacklevel=2,
        )


def _read_config(path: Path) -> configparser.ConfigParser:
    config = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#", ";"))
    try:
        # Indenting would make a line part of the value above it.
        config.read_file(map(str.strip, files.read_text(path).split("\n")), path.name)
    except configparser.Error as error:
        raise bf.InputError(f"{path}: {' '.join(str(error).split())}; {_CONFIG_FIX}") from None
    return config


def _constraint(config: configparser.ConfigParser, path: Path) -> float:
    values = {section[_CONSTRAINT] for section in config.values() if _CONSTRAINT in section}
    if len(values) != 1:
        what = "has several values" if values else "is missing"
        raise bf.InputError(f"{path}: {_CONSTRAINT} {what}; {_CONFIG_FIX}")
    value = values.pop().strip("\"'")
    if not re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        raise bf.InputError(
            f"{path}, field {_CONSTRAINT}: {quote(value)} is not a number; {_CONFIG_FIX}"
        )
    return float(value)


def _read(path: Path, key: str, *others: str, names: Iterable[str] = ()) -> Sheet:
    sheet = files.read_sheet(path, [key, *others], names=[key, *names])
    keys = sheet.columns[_find(sheet, key)]
    if not len(keys):
        raise bf.InputError(f"{path}: there are no rows under the header; add some")
    for row in np.flatnonzero(keys == "")[:1]:
        raise bf.InputError(f"{sheet.place(row, _find(sheet, key))}: there is no value; give one")
    if re.fullmatch(r"(grand )?totals?:?|sum:?", keys[-1], re.IGNORECASE):
        raise bf.InputError(
            f"{sheet.place(-1, _find(sheet, key))}: {quote(keys[-1])} looks like the sum of the "
            "other rows; remove this row"
        )
    return sheet


def _folded(sheet: Sheet) -> list[str]:
    return [
        re.sub(r"[\s-]+", "_", _OWN_UNIT.sub("", header).casefold()) for header in sheet.headers
    ]


def _find(sheet: Sheet, key: str) -> int:
    folded = _folded(sheet)
    if folded.count(key) != 1:
        raise bf.InputError(
            f"{sheet.path}, header: the columns are {quote(', '.join(sheet.headers))}; "
            f"name exactly one of them {key}"
        )
    return folded.index(key)


def _named_columns(sheet: Sheet, key: str) -> Places:
    skipped = _find(sheet, key)
    if len(sheet.headers) == 1:
        raise bf.InputError(f"{sheet.path}, header: there is only {key}; add a column per client")
    return _unique(
        (_OWN_UNIT.sub("", name), column, f"{sheet.path}, header")
        for column, name in enumerate(sheet.headers)
        if column != skipped
    )


def _without_column(columns: Places, skipped: int, sheet: Sheet) -> Places:
    if len(columns) == 1:
        raise bf.InputError(f"{sheet.path}, header: there is no client; add a column for each")
    return {name: place for name, place in columns.items() if place[0] != skipped}


def _without_notes(columns: Places, sheet: Sheet, others: Places) -> Places:
    """A column of words that the other file lacks is no client."""
    return {
        name: place
        for name, place in columns.items()
        if name in others or any(_NUMBER.fullmatch(cell) for cell in sheet.columns[place[0]])
    }


def _named_rows(sheet: Sheet) -> Places:
    column = _find(sheet, "site_name")
    names = sheet.columns[column]
    return _unique((name, row, sheet.place(row, column)) for row, name in enumerate(names))


def _unique(entries: Iterable[tuple[str, int, str]]) -> Places:
    places: Places = {}
    for name, index, place in entries:
        if places.setdefault(unicodedata.normalize("NFC", name), (index, place))[0] != index:
            raise bf.InputError(f"{place}: {quote(name)} is there twice; rename or remove one")
    return places


def _match(wanted: Places, source: Sheet, found: Places, qos: Sheet, kind: str) -> list[int]:
    """Where the QoS table has each wanted name. It must have those, and no others."""
    unmatched = [name for name in wanted if name not in found]
    for name, (_, place) in found.items():
        if name not in wanted:
            fix = suggest(name, unmatched) if unmatched else f"add it there, or remove this {kind}"
            raise bf.InputError(f"{place}: {quote(name)} is not in {source.path.name}; {fix}")
    for name in unmatched:
        raise bf.InputError(
            f"{wanted[name][1]}: {quote(name)} is not in {qos.path.name}; add its {kind} there"
        )
    return [found[name][0] for name in wanted]


def _whole_numbers(sheet: Sheet, column: int) -> Floats:
    numbers = sheet.numbers(column)
    for row in np.flatnonzero(numbers % 1)[:1]:
        raise bf.InputError(
            f"{sheet.place(row, column)}: {quote(sheet.columns[column][row])} is not a whole "
            "number; round it"
        )
    return numbers
