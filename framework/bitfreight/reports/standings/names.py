"""Names in print, where not every character can be shown."""

import itertools
import unicodedata
from collections.abc import Sequence

_LEAST_WORTH_SAVING = 8  # characters


def on_one_line(name: str) -> str:
    """With accents joined to their letters, and newlines and control codes spelled out."""
    composed = unicodedata.normalize("NFC", name)
    return "".join(map(_visible, composed))


def without_common_start(names: Sequence[str]) -> tuple[str, list[str]]:
    """The words that all start with, such as a preset's name, and the rest of each."""
    columns = zip(*(name.split(" ")[:-1] for name in names), strict=False)
    words = [same[0] for same in itertools.takewhile(lambda one: len(set(one)) == 1, columns)]
    # Or "seed 3" would become a bare number.
    while words and any(name.split(" ")[len(words)][:1] in "0123456789" for name in names):
        words.pop()
    start = " ".join(words)
    if len(names) < 2 or len(start) < _LEAST_WORTH_SAVING:
        return "", list(names)
    return start, [name[len(start) + 1 :] for name in names]


def code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def _visible(character: str) -> str:
    if unicodedata.category(character) == "Zs":
        return " "
    return character if character.isprintable() else repr(character)[1:-1]
