"""Files that are no topology of ours, so that a refusal can say what they are."""

import re

from bitfreight.basics.errors import InputError

_CONVERT = "save the network as GraphML, GML or node-link JSON"
_CHARACTERS_TO_SNIFF = 10_000
_SIGNS = (
    (r"^p (min|max|sp|edge|asn) +\d+ +\d+", "a DIMACS file", _CONVERT),
    (r"^\*vertices +\d+", "a Pajek file", _CONVERT),
    (r"^(strict +)?(di)?graph\b[^\n{]*\n?\{(?!['}])", "a Graphviz file", _CONVERT),
    (r"^LEDA\.GRAPH", "a LEDA graph", _CONVERT),
    (r"^%%MatrixMarket", "a Matrix Market file", _CONVERT),
    (r"^>>(graph|sparse|digraph)6<<", "a graph6 or sparse6 file", _CONVERT),
    (r"^DEMANDS( +\d+)?\s+label\s", "a REPETITA file of demands", "give its .graph file"),
    (r"^problem: ", "an instance", "give a file with only a network in it"),
    (r"^(nodes|links|edges):\s*(-|\[|$)", "a YAML document", _CONVERT),
    (r"\A#.*\n# GMT .*\n#", "a NetworkX adjacency list", "write it with write_edgelist"),
)


def refuse_other_format(text: str, file: str) -> None:
    """Raises `InputError` if the text bears a known sign."""
    for sign, kind, fix in _SIGNS:
        if re.search(sign, text[:_CHARACTERS_TO_SNIFF], re.MULTILINE | re.IGNORECASE):
            raise InputError(f"{file}: this is {kind}, which is not read as a topology; {fix}")
