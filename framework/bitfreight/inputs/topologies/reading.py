"""`read_topology`: from a path or a name to a topology, whatever its format."""

import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.inputs.text.decoding import read_text
from bitfreight.inputs.text.documents import MAX_DOCUMENT_BYTES
from bitfreight.inputs.text.opening import read_bytes
from bitfreight.inputs.text.workbooks import sheet_text, workbook_in
from bitfreight.inputs.topologies import gml, markup, node_link, repetita, sndlib
from bitfreight.inputs.topologies.edge_list import parse_edge_list
from bitfreight.inputs.topologies.edge_table import is_edge_table, read_edge_table
from bitfreight.inputs.topologies.model import Format, Topology, assemble
from bitfreight.inputs.topologies.other_formats import refuse_other_format

_BUILT_IN = Path(__file__).with_name("built_in")
_BUILT_IN_NAMES = ("b4", "usnet")
_DECLARES_ENCODING = re.compile(rb"<\?xml[^>]*encoding\s*=\s*[\"'](?!utf)([\w.-]+)", re.IGNORECASE)


def read_topology(source: str | os.PathLike[str], folder: str | os.PathLike[str] = ".") -> Topology:
    """Read a network from a file, a TopoHub name, or `b4` or `usnet`.

    The file is GraphML, GML, node-link JSON, SNDlib, REPETITA or an edge list.

    Args:
        source: A path or a name. A file comes before a name, and its content tells its format.
        folder: Where a relative path starts.

    Returns:
        The `nodes`, and the `links` with their `tail`, `head`, `mbps` and `is_one_way`.
    """
    path = Path(folder, source)
    name = os.fspath(source)
    if os.path.isfile(workbook_in(path) or path):  # noqa: PTH113 (Path.is_file refuses some text)
        return _read_file(path)
    if name.lower() in _BUILT_IN_NAMES:
        return _built_in(name.lower())
    return _from_topohub(name, path)


@cache
def _built_in(name: str) -> Topology:
    """Presets ask for these with every draw."""
    return _read_file(_BUILT_IN / f"{name}.csv")


def _read_file(path: Path) -> Topology:
    if workbook_in(path):
        return _read_edges(path, sheet_text(path))
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    if (declared := _DECLARES_ENCODING.match(data)) and not _is_utf8(data):
        # The XML parser itself knows no encoding with several bytes to a character, such as GBK.
        with suppress(LookupError, UnicodeError):
            return markup.parse_xml(data.decode(declared[1].decode()), str(path))
    text = read_text(path)
    if text.lstrip().startswith("<"):
        return markup.parse_xml(text.lstrip(), str(path))
    if node_link.is_json(text):
        return node_link.parse_node_link(text, str(path))
    if repetita.is_repetita(text):
        return repetita.parse_repetita(text, str(path))
    if sndlib.is_sndlib(text):
        return sndlib.parse_sndlib(text, str(path))
    if gml.is_gml(text) or path.suffix.lower() == ".gml":
        return gml.parse_gml(text, str(path))
    return _read_edges(path, text)


def _read_edges(path: Path, text: str) -> Topology:
    """Edge lists bear no sign of their own, so every other kind of file ends up here."""
    try:
        if is_edge_table(text):
            return read_edge_table(path)
        topology = parse_edge_list(text, str(path))
    except InputError:
        refuse_other_format(text, str(path))
        raise
    if any("weight" in link.columns for link in topology.links):  # or a second neighbour
        refuse_other_format(text, str(path))
    return topology


def _is_utf8(data: bytes) -> bool:
    """An editor that saves as UTF-8 leaves an older declaration standing."""
    return data.decode(errors="ignore").encode() == data


def _from_topohub(name: str, path: Path) -> Topology:
    import topohub

    data = Path(topohub.__file__).with_name("data")
    known = [file.relative_to(data).with_suffix("").as_posix() for file in data.rglob("*.json")]
    if name not in known:
        choices = [*_BUILT_IN_NAMES, *sorted(known)]
        fix = "check the path" if path.suffix else suggest(name, choices)
        raise InputError(f"{quote(name)} is no topology's name, and there is no file {path}; {fix}")
    graph = topohub.get(name)
    return assemble(
        name,
        Format.NODE_LINK,
        ((node["id"], node.get("name")) for node in graph["nodes"]),
        ((edge["source"], edge["target"], graph["directed"], edge) for edge in graph["edges"]),
    )
