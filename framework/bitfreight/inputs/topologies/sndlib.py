"""SNDlib's native format."""

import re
from collections.abc import Iterator

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.topologies.model import Format, Topology, assemble

_LINK = re.compile(r"[^\s(]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*([^\s(]*)([^(]*).*")


def is_sndlib(text: str) -> bool:
    return text.lstrip().startswith("?SNDlib") or bool(re.search(r"^NODES *\(", text, re.MULTILINE))


def parse_sndlib(text: str, file: str) -> Topology:
    meta = {
        line.partition("=")[0].strip(): line.partition("=")[2]
        for _, line in _section(text, "META", file)
    }
    edges = []
    for number, line in _section(text, "LINKS", file):
        if not (link := _LINK.fullmatch(line)):
            raise InputError(
                f"{file}, line {number}: {quote(line)} is not a link; write ID ( FROM TO ) CAPACITY"
            )
        routing_cost = "".join(link[4].split()[1:2])  # after the cost of what is installed
        attributes = link_attributes(link[3], meta.get("unit"), routing_cost)
        edges.append((link[1], link[2], False, attributes))
    nodes = [(re.split(r"[\s(]", line)[0], None) for _, line in _section(text, "NODES", file)]
    return assemble(file, Format.SNDLIB, nodes, edges)


def link_attributes(capacity: str, unit: str | None, routing_cost: str) -> dict[str, str]:
    """SNDlib writes 0 for a link whose modules are yet to be bought, which gives no speed."""
    attributes = {}
    if not re.fullmatch(r"[0.]*", capacity):
        unit = (unit or "").strip() or "MBITPERSEC"
        attributes["capacity"] = f"{capacity} {unit.replace('BITPERSEC', 'bit/s')}"
    if routing_cost:
        attributes["routing_cost"] = routing_cost
    return attributes


def _section(text: str, name: str, file: str) -> Iterator[tuple[int, str]]:
    is_inside = False
    for number, raw in enumerate(text.split("\n"), start=1):
        line = raw.partition("#")[0].strip()
        if not is_inside:
            is_inside = re.fullmatch(rf"{name}\s*\(", line) is not None
        elif line == ")":
            return
        elif line:
            yield number, line
    if is_inside:
        raise InputError(f"{file}: the section {name} has no closing bracket; is the file whole?")
