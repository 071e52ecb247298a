"""A Steiner tree problem in SteinLib's STP format, or PACE's form of it, as an nba instance.

Links have no price in nba, so each edge becomes a node that charges the edge's weight, between two
nodes that charge nothing. One stream of 1 Mb/s in one slot then pays the weight of its tree.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import bitfreight as bf
from bitfreight.files import quote, read_text

_LARGEST = 1e15  # in any instance
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"\d{1,15}", re.ASCII)
_MAGIC = "33d32945"
_START = re.compile(rf"{_MAGIC}\b|section\s+(graph|comments?|terminals)\s*$")
_FORMS = {
    "graph": {
        "nodes": "Nodes COUNT",
        "edges": "Edges COUNT",
        "arcs": "Arcs COUNT",
        "e": "E NODE NODE WEIGHT",
        "a": "A FROM TO WEIGHT",
    },
    "terminals": {"terminals": "Terminals COUNT", "t": "T NODE", "root": "Root NODE"},
}
# These say nothing about which trees are allowed, or what they weigh.
_SKIPPED = ("comment", "comments", "coordinates", "drawing", "presolve", "tree decomposition")


class SteinLibFile(bf.InstanceFormat):
    def locate(self, path: Path) -> Path | None:
        try:
            if path.suffix.lower() == ".stp":
                return None if path.is_dir() else path
            # A look into a pipe would use it up.
            return path if path.is_file() and _starts_like_stp(path) else None
        except (OSError, ValueError):
            return None

    def read(self, path: Path) -> Mapping[str, Any]:
        return _document(_SteinerProblem(path))


def _starts_like_stp(path: Path) -> bool:
    with path.open("rb") as stream:
        head = stream.read(1 << 16)
    # This undoes UTF-16, UTF-32 and their byte-order marks, as far as ASCII goes.
    text = head.replace(b"\0", b"").replace(b"\xa0", b" ").decode("ascii", "ignore").lower()
    lines = (line.partition("#")[0].strip() for line in text.splitlines())
    starts = [bool(_START.match(line)) for line in lines if line and not line.startswith("```")]
    # Other formats are named .gr too.
    return any(starts if path.suffix.lower() == ".gr" else starts[:1])


class _SteinerProblem:
    """What the file says. `edges` has a row for each: from, to, weight and whether it is an arc."""

    def __init__(self, path: Path) -> None:
        self.edges: list[tuple[int, int, float, bool]] = []
        self.terminals: list[int] = []
        self.root: int | None = None
        self._path = path
        self._line = 0
        self._section: str | None = None
        self._is_ended = False
        self._counts: dict[str, int] = {}
        for self._line, text in enumerate(read_text(path).split("\n"), start=1):
            if words := text.partition("#")[0].split():
                self._read_line(words)
        self._check_totals()

    def _read_line(self, words: list[str]) -> None:
        key = words[0].lower()
        written = quote(" ".join(words))
        if self._is_ended:
            raise self._error(f"{written} follows EOF; give each problem its own file")
        if self._section is None:
            self._is_ended = key == "eof"
            if key == "section":
                self._begin_section(" ".join(words[1:]))
            elif key not in ("eof", _MAGIC):
                raise self._error(
                    f"{written} is in no section; put SECTION Graph or SECTION Terminals before "
                    "it, or # if it is a comment"
                )
        elif key == "end":
            self._section = None
        elif key in ("section", "eof"):
            raise self._error(f"{written} is inside the section {self._section}; put END before it")
        elif self._section in _FORMS:
            forms = _FORMS[self._section]
            if key not in forms:
                raise self._error(
                    f"{written} is not part of a plain Steiner problem's {self._section}; write "
                    f"one of {', '.join(forms.values())}"
                )
            if len(words) != len(forms[key].split()):
                raise self._error(f"{written} has {len(words)} fields; write {forms[key]}")
            self._read_entry(key, words[1:])

    def _begin_section(self, name: str) -> None:
        self._section = name.lower()
        if self._section not in (*_FORMS, *_SKIPPED):
            raise self._error(
                f"the section {quote(name)} is not part of a plain Steiner problem; remove it, "
                "to solve the problem without it"
            )

    def _read_entry(self, key: str, values: list[str]) -> None:
        if key in ("e", "a"):
            tail, head, weight = values
            self.edges.append(
                (self._node(tail), self._node(head), self._weight(weight), key == "a")
            )
        elif key == "t":
            self.terminals.append(self._node(values[0]))
        elif key in self._counts or (key == "root" and self.root):
            raise self._error(f"this is a second {key.title()} line; keep one")
        elif key == "root":
            self.root = self._node(values[0])
        elif _WHOLE.fullmatch(values[0]):
            self._counts[key] = int(values[0])
        else:
            raise self._error(f"{quote(values[0])} is not a count; write a whole number")

    def _node(self, word: str) -> int:
        if (nodes := self._counts.get("nodes")) is None:
            raise self._error("no Nodes line comes before this one; start the graph with one")
        if not _WHOLE.fullmatch(word) or not 1 <= int(word) <= nodes:
            raise self._error(
                f"{quote(word)} is not a node; give a number from 1 to {nodes}, or raise Nodes"
            )
        return int(word)

    def _weight(self, word: str) -> float:
        if not _NUMBER.fullmatch(word) or not 0 <= float(word) <= _LARGEST:
            raise self._error(
                f"the weight {quote(word)} is no number from 0 to {_LARGEST:g}; "
                "write one like 12 or 0.5"
            )
        return float(word)

    def _check_totals(self) -> None:
        arcs = sum(is_arc for *_, is_arc in self.edges)
        found = {"edges": len(self.edges) - arcs, "arcs": arcs, "terminals": len(self.terminals)}
        if self._section:
            raise self._error(
                f"the section {self._section} has no END; check that the file is whole"
            )
        for key in ("nodes", "terminals"):
            if key not in self._counts:
                raise bf.InputError(
                    f"{self._path}: there is no {key.title()} line; check that the file is whole, "
                    "with SECTION Graph and SECTION Terminals"
                )
        if self.root and self.root not in self.terminals:  # some files count it, and some do not
            found["terminals"] += self._counts["terminals"] == len(self.terminals) + 1
        for key, count in found.items():
            if count != self._counts.get(key, 0):
                raise bf.InputError(
                    f"{self._path}: it announces {self._counts.get(key, 0):,} {key} and has "
                    f"{count:,}; check that it is whole, or write {key.title()} {count}"
                )
        if arcs and not self.root:
            raise bf.InputError(
                f"{self._path}: it has arcs but no root to lead them from; add Root NODE to its "
                "terminals"
            )

    def _error(self, complaint: str) -> bf.InputError:
        return bf.InputError(f"{self._path}, line {self._line}: {complaint}")


def _document(problem: _SteinerProblem) -> dict[str, Any]:
    terminals = list(dict.fromkeys(filter(None, [problem.root, *problem.terminals])))
    vertices = sorted({*terminals, *(end for edge in problem.edges for end in edge[:2])})
    nodes = {f"n{vertex}": 0.0 for vertex in vertices}
    links: dict[str, list[str]] = {"from": [], "to": [], "duplex": []}
    for number, (tail, head, weight, is_arc) in enumerate(problem.edges, start=1):
        nodes[f"e{number}"] = weight
        links["from"] += [f"n{tail}", f"e{number}"]
        links["to"] += [f"e{number}", f"n{head}"]
        links["duplex"] += ["one-way" if is_arc else "full"] * 2
    names = [f"n{terminal}" for terminal in terminals]
    streams = [
        {"name": "tree", "source": one, "destinations": names[1:], "rate": 1} for one in names[:1]
    ]
    return {
        "problem": "nba",
        "slots": 1,
        "percentile": 100,
        "nodes": {"name": list(nodes), "price_per_mbps": list(nodes.values())},
        "links": links,
        "streams": streams if len(names) > 1 else [],
    }
