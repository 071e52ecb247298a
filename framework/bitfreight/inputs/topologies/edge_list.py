"""Edge lists as NetworkX writes them: on each line two names, then a weight or a dictionary."""

import re
import warnings
from typing import Any, NamedTuple

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.inputs.topologies.literals import parse_attributes
from bitfreight.inputs.topologies.model import (
    ENDS,
    SPEED_KEYS,
    Format,
    Link,
    Topology,
    Unclear,
    from_links,
    speed_of,
)
from bitfreight.inputs.values.complaints import BadValue, Complaints
from bitfreight.inputs.values.names import parse_name

_HEADING = re.compile("|".join([*(end for pair in ENDS for end in pair), *SPEED_KEYS]), re.I)
_NODE_HEADINGS = re.compile(r"(node.?[12ab]\W*){2}", re.IGNORECASE)
_NUMBER = r"[+-]?(?:[.,]?\d[\d.,]*+(?:[eE][+-]?\d+)?|inf|nan)"
_SPACED = re.compile(rf"[^\s,;]+ +[^\s,;]+(?: +{_NUMBER})+(?:\s+#.*)?")
_DICTIONARY = re.compile(r"(?<=[\s,;|])\{(?=\s*\}|\s*['\"]|[^{}]*:)")
_COMMENT = re.compile(r"\s#")
_TUPLE = r"\([^()]*(?:\([^()]*\)[^()]*)*\)"
_TUPLES = re.compile(rf"({_TUPLE})[\s,;]+({_TUPLE})(?:[\s,;]+({_NUMBER}))?[\s,;]*")


class _Line(NamedTuple):
    number: int
    text: str
    cells: list[str]
    attributes: dict[str, Any] | None = None  # None where it ends in no dictionary


def parse_edge_list(text: str, file: str) -> Topology:
    texts = [line.strip() for line in text.split("\n")]
    lines = _lines(texts, file)
    headers, lines = _without_header(lines, texts, file)
    points_are_unclear = any(";" in one.text or "," in "".join(one.cells[2:]) for one in lines)
    links = []
    complaints = Complaints()
    for line in lines:
        try:
            links.append(_link(line, headers, points_are_unclear))
        except BadValue as error:
            complaints.add(f"{file}, line {line.number}", str(error))
    complaints.raise_if_any()
    if links and headers is None:
        _check_first(links, lines[0], texts, file)
        _warn_of_mixed_lines(lines, file)
    return from_links(file, Format.EDGE_LIST, links)


def _lines(texts: list[str], file: str) -> list[_Line]:
    filled = [(number, text) for number, text in enumerate(texts, start=1) if text[:1] not in "#"]
    # Then a comma is a decimal mark, or is in a comment.
    is_spaced = all(_SPACED.fullmatch(text) or not re.search("[,;\t]", text) for _, text in filled)
    lines = []
    complaints = Complaints()
    for number, text in filled:
        try:
            lines.append(_line(number, text, is_spaced))
        except BadValue as error:
            complaints.add(f"{file}, line {number}", str(error))
    complaints.raise_if_any()
    return [line for line in lines if line.cells or line.attributes]


def _line(number: int, text: str, is_spaced: bool) -> _Line:
    if text.endswith("{}"):
        return _Line(number, text, _cells(text.removesuffix("{}").strip()), {})
    if (start := _DICTIONARY.search(text)) and not _COMMENT.search(text, 0, start.start()):
        names = _cells(text[: start.start()].strip().removesuffix("|"))
        return _Line(number, text, names, parse_attributes(text[start.start() :]))
    if re.search(r"': [^{]*\}$", text) and "{" not in text:
        raise BadValue(f"{quote(text)} is the end of a dictionary; keep each link on one line")
    if is_spaced and _SPACED.fullmatch(text) and '"' not in text:
        return _Line(number, text, _COMMENT.split(text)[0].split())
    return _Line(number, text, _cells(text))


def _cells(text: str) -> list[str]:
    if tuples := _TUPLES.fullmatch(text):
        return [cell for cell in tuples.groups() if cell]
    unquoted = re.sub(r'"[^"]*"', "", text)
    cells = _split(text, r",;\t" if re.search(r"[,;\t]", unquoted) else r"\s")
    if len(cells) == 2:
        return cells
    if comment := _COMMENT.search(text):
        return _cells(text[: comment.start()].strip())
    # Beside a tab or a semicolon, a comma belongs to its cell, unless it starts a weight.
    for delimiter in "\t;|":
        own = _split(text, delimiter) if delimiter in unquoted else []
        if len(own) > 1 and not re.search(rf",\s*{_NUMBER}$", own[1]):
            return own
    return cells


def _split(text: str, delimiters: str) -> list[str]:
    cells = re.findall(rf' *"[^"]*"|[^{delimiters}]+', text)
    return [name for cell in cells if (name := cell.strip().strip(' "'))]


def _without_header(
    lines: list[_Line], texts: list[str], file: str
) -> tuple[list[str] | None, list[_Line]]:
    """The names of the columns after the ends. A comment just above the links may give them."""
    titles = [line for line in lines if line.attributes is None and _are_headers(line.cells)]
    rest = [line for line in lines if not titles or line.cells != titles[0].cells]
    if titles and not any(set(titles[0].cells[:2]) & set(line.cells[:2]) for line in rest):
        if titles[0] is not lines[0]:
            raise InputError(
                f"{file}, line {lines[0].number}: {quote(lines[0].text)} is above the header; "
                "start a title with #"
            )
        return _headers(titles[0].cells, file), rest
    above = [text for text in texts[: lines[0].number - 1] if text] if lines else []
    if above and len(lines[0].cells) > 2 and _are_headers(cells := _cells(above[-1].lstrip("# "))):
        return _headers(cells, file), lines
    return None, lines


def _are_headers(cells: list[str]) -> bool:
    has_number = any(re.fullmatch(_NUMBER, cell) for cell in cells)
    return tuple(cell.lower() for cell in cells[:2]) in ENDS and not has_number


def _headers(cells: list[str], file: str) -> list[str]:
    headers = re.split(r"\n(?![(\[])", "\n".join(cells))[2:]  # a unit stays with its column
    if len(set(headers)) < len(headers):
        raise InputError(f"{file}, header: {quote(' '.join(cells))} repeats a name; change one")
    return [header.replace("\n", " ") for header in headers]


def _link(line: _Line, headers: list[str] | None, points_are_unclear: bool) -> Link:
    names = line.cells[:2]
    values = [
        Unclear(cell) if points_are_unclear and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) else cell
        for cell in line.cells[2:]
    ]
    if headers is not None and len(line.cells) != 2 + len(headers):
        raise BadValue(
            f"{quote(line.text)} has {len(line.cells)} cells, and the header {2 + len(headers)}; "
            "to leave a cell empty or to put a space in it, separate all cells with commas"
        )
    is_weighted = len(values) == 1 and line.attributes is None and re.fullmatch(_NUMBER, values[0])
    if headers is None and len(line.cells) != 2 and not is_weighted:
        raise BadValue(
            f"{quote(line.text)} is not two names, with at most a weight or a dictionary; start a "
            "title with #, put a name that has spaces in quotes, or to give more, start the file "
            "with a header such as from,to,capacity"
        )
    attributes = dict(zip(headers or ["weight"], values, strict=False)) | (line.attributes or {})
    return Link(parse_name(names[0]), parse_name(names[1]), speed_of(attributes), False, attributes)


def _check_first(links: list[Link], line: _Line, texts: list[str], file: str) -> None:
    """Two words that no other link uses may be a header or a title."""
    own = {links[0].tail, links[0].head}
    others = {end for link in links[1:] for end in (link.tail, link.head)}
    if not others or own & others or line.attributes:
        return
    are_headings = any(_HEADING.fullmatch(name) for name in own)
    if are_headings or (all(map(str.isdecimal, others)) and not any(map(str.isdecimal, own))):
        raise InputError(
            f"{file}: its first row, {quote(links[0].tail)} and {quote(links[0].head)}, looks like "
            "a header; name the columns from and to"
        )
    if not texts[line.number] or _NODE_HEADINGS.fullmatch(line.text):
        _warn(line, "", file)


def _warn_of_mixed_lines(lines: list[_Line], file: str) -> None:
    """The odd one may be a title, a count of nodes and links, or a name with a space."""
    weighted = [line for line in lines if len(line.cells) > 2]
    plain = [line for line in lines if len(line.cells) == 2]
    if 0 < len(weighted) <= len(plain):
        _warn(weighted[0], " with a weight, which others lack", file)
    elif weighted and plain:
        _warn(plain[0], " without the weight that others have", file)


def _warn(line: _Line, how: str, file: str) -> None:
    warnings.warn(
        f"{file}, line {line.number}: {quote(line.text)} was read as a link{how}; "
        "if it is a title or a header, start it with #",
        InputWarning,
        stacklevel=2,
    )
