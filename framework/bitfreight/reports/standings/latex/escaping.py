"""Any name as LaTeX that prints it, in a document with any font encoding."""

# ruff: noqa: RUF001

import re
import unicodedata

from bitfreight.reports.standings.names import code_point, on_one_line

# A document for LuaLaTeX or XeLaTeX may define it first, to print the character itself.
FALLBACK = r"\providecommand{\bitfreightchar}[1]{{[}U+#1{]}}"


def _from_t1(command: str) -> str:
    """The default encoding, OT1, has no such character."""
    return rf"\UseTextSymbol{{T1}}{{\{command}}}"


_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_CAPITAL_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_MATH = {
    **{chr(0x3B1 + place): name for place, name in enumerate(_GREEK.split()) if name != "-"},
    **dict(zip("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITAL_GREEK.split(), strict=True)),
    **dict(zip("≤≥≠≈∞→←", ("leq", "geq", "neq", "approx", "infty", "to", "gets"), strict=True)),
}
_COMMANDS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    # After the end of a row, or after a rule, these would be read as its options.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    '"': _from_t1("textquotedbl"),
    "«": _from_t1("guillemotleft"),
    "»": _from_t1("guillemotright"),
    **dict(
        zip(
            "ÐðÞþĐđŊŋ", map(_from_t1, ("DH", "dh", "TH", "th", "DJ", "dj", "NG", "ng")), strict=True
        )
    ),
    **{
        letter: rf"\UseTextAccent{{T1}}{{\k}}{{{unicodedata.normalize('NFD', letter)[0]}}}"
        for letter in "ĄąĘęĮįŲų"
    },
    **{character: rf"\ensuremath{{\{name}}}" for character, name in _MATH.items()},
}
# LaTeX itself reads the rest of Latin-1 and of Latin Extended-A, and these.
_READ_BY_LATEX = ({chr(code) for code in range(0x20, 0x180)} - set("ĦħĸĿŀŉŦŧſ")) | set(
    "ȘșȚț–—‘’“”…€"
)
_LIGATURE = re.compile("[-–]-|,,|<<|>>|[!?‘]‘|’’")


def printed_width(text: str) -> int:
    """In characters, of which one that is shown by its number takes several."""
    return sum(
        1 if one in _COMMANDS or one in _READ_BY_LATEX else len(code_point(one)) for one in text
    )


def escape(name: str) -> str:
    text = on_one_line(name)
    parts = []
    for place, character in enumerate(text):
        if place and _LIGATURE.match(text, place - 1):
            parts.append(r"\kern0pt{}")
        if character == " " and text[place - 1 : place] in (" ", ""):
            parts.append("\\ ")
        elif character in _COMMANDS:
            parts.append(_COMMANDS[character])
        elif character in _READ_BY_LATEX:
            parts.append(character)
        else:
            parts.append(rf"\bitfreightchar{{{ord(character):04X}}}")
    return "".join(parts)
