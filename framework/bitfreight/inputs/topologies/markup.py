"""The two XML formats: GraphML and SNDlib's."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.topologies.model import Format, Topology, assemble
from bitfreight.inputs.topologies.sndlib import link_attributes


def parse_xml(document: str, file: str) -> Topology:
    try:
        root = ElementTree.fromstring(document)
    except DefusedXmlException:
        raise InputError(f"{file}: it declares XML entities; write their values out") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file}: not valid XML ({error}); correct it there") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "graphml":
        return _graphml(root, file)
    if root.tag == "network":
        return _sndlib(root, file)
    raise InputError(
        f"{file}: this is XML whose root is {quote(root.tag)}; give GraphML or an SNDlib network"
    )


def _graphml(root: Element, file: str) -> Topology:
    graphs = root.findall("graph")
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        what = "hyperedges" if len(graphs) == 1 else f"{len(graphs)} graphs"
        raise InputError(f"{file}: it has {what}; keep one graph, of plain edges")
    keys = root.findall("key")
    titles = {key.get("id"): key.get("attr.name") or key.get("id") or "" for key in keys}
    defaults = {
        kind: {
            titles[key.get("id")]: key.findtext("default")
            for key in keys
            if key.get("for", "all") in (kind, "all")
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str, str | None]:
        data = element.findall("data")
        own = {titles.get(one.get("key"), one.get("key") or ""): one.text for one in data}
        return defaults[element.tag] | own

    def label(node: Element) -> str | None:
        known = attributes(node)
        return known.get("label") or known.get("name") or node.findtext("data//NodeLabel")  # yEd

    directed = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    return assemble(
        file,
        Format.GRAPHML,
        ((node.get("id"), label(node)) for node in root.iter("node")),
        (
            (
                edge.get("source"),
                edge.get("target"),
                edge.get("directed", directed) in ("true", "1"),
                attributes(edge),
            )
            for edge in root.iter("edge")
        ),
    )


def _sndlib(root: Element, file: str) -> Topology:
    def text(link: Element, path: str) -> str:
        return (link.findtext(path) or "").strip()

    unit = root.findtext("meta/unit")
    return assemble(
        file,
        Format.SNDLIB,
        ((node.get("id"), None) for node in root.iterfind("networkStructure/nodes/node")),
        (
            (
                text(link, "source"),
                text(link, "target"),
                False,
                link_attributes(
                    text(link, "preInstalledModule/capacity"), unit, text(link, "routingCost")
                ),
            )
            for link in root.iterfind("networkStructure/links/link")
        ),
    )
