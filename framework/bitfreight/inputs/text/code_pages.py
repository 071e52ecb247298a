"""Guesses the code page of text that is not Unicode.

Statistical detectors need more text than the few names in a table: on those, they often take
Windows-1252 and GBK for something else. Here each reading pays for its characters, in bits, by how
rare they are in its script, and the cheapest one wins.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

_BYTES_TO_WEIGH = 4000
# A byte of a pair may be ASCII, but is never below 0x40.
_WORD = re.compile(rb"[A-Za-z]?[\x80-\xff][\x40-\xff]{0,200}")
_ASCII = 5
_LETTER = 6
_COMMON = 12
_UNCOMMON = 17
_RARE = 24

# Each standard keeps its punctuation and its common characters in ranges of their own.
_GBK = {(0xA1A1, 0xA3FE): _COMMON, (0xB0A1, 0xD7FE): _COMMON, (0xD8A1, 0xF7FE): _UNCOMMON}
_PINYIN = range(0xA8A1, 0xA8BB)  # GBK's accented letters
_BIG5 = {(0xA140, 0xA1FE): _COMMON + 1, (0xA440, 0xC67E): _COMMON + 1}
_SHIFT_JIS = {(0x8140, 0x829A): _COMMON, (0x829F, 0x8396): 8, (0x889F, 0x9872): _COMMON}
_EUC_KR = {(0xA1A1, 0xA3FE): _COMMON, (0xB0A1, 0xC8FE): 15}
# Korean shares its bytes with common Chinese, but mostly uses syllables of the plainer sounds.
_PLAIN_SYLLABLE = re.compile(
    r"HANGUL SYLLABLE [GNDRMBSJCKTPH]?"
    r"((A|EO|O|U|EU|I)(G|N|L|M|B|NG)?|(AE|E|YEO|WA|WEO)(N|NG)?|YO|YU)"
)


def _western(before: str, character: str) -> int:
    if character in "\u00a0\u2013\u2014\u2019\u201c\u201d\u20ac\u00b0ŒœŠšŽž":
        return _LETTER + 2
    if not "\u00c0" <= character <= "\u00ff":
        return _COMMON
    is_out_of_case = before.islower() and character.isupper()
    return _LETTER + 2 * (not before.isascii()) + 4 * is_out_of_case


def _cyrillic(before: str, character: str) -> int:
    if not re.fullmatch("[\u0410-\u044f\u0451\u0454\u0456\u0457]", character):
        return _COMMON + 2
    if (before.isascii() and before.isalpha()) or (before.islower() and character.isupper()):
        return _UNCOMMON
    return _LETTER + 1 if character.isupper() else _LETTER - 1


def _in_pairs(codec: str, ranges: dict[tuple[int, int], int], before: str, character: str) -> int:
    code = int.from_bytes(character.encode(codec, "replace"))
    if codec in ("gbk", "cp949") and code & 0xFF < 0xA1:  # a later extension
        return _RARE
    if codec == "gbk" and code in _PINYIN:
        return _LETTER + 2
    bits = next((bits for (low, high), bits in ranges.items() if low <= code <= high), _RARE)
    if bits < _RARE and _PLAIN_SYLLABLE.fullmatch(unicodedata.name(character, "")):
        bits = 10
    follows_latin = before.isascii() and before.isalpha()
    return bits + follows_latin * (_LETTER if before.islower() else 3)


# By name: the codec, a handicap that settles close calls, and what a character costs.
_CODE_PAGES: dict[str, tuple[str, int, Callable[[str, str], int]]] = {
    "Windows-1252": ("cp1252", 0, _western),
    "GBK": ("gbk", 0, partial(_in_pairs, "gbk", _GBK)),
    "Windows-1251": ("cp1251", 6, _cyrillic),
    "Shift-JIS": ("cp932", 4, partial(_in_pairs, "cp932", _SHIFT_JIS)),
    "EUC-KR": ("cp949", 11, partial(_in_pairs, "cp949", _EUC_KR)),
    "Big5": ("cp950", 4, partial(_in_pairs, "cp950", _BIG5)),
}


def guess_code_page(data: bytes) -> tuple[str, str]:
    """Its usual name, and its codec. Windows-1252 if none fits."""
    words: dict[bytes, None] = {}  # each once, as a name that is repeated proves no more
    size = 0
    for word in _WORD.finditer(data):
        words[word[0]] = None
        if (size := size + len(word[0])) > _BYTES_TO_WEIGH:
            break

    def cost(name: str) -> int:
        codec, handicap, bits = _CODE_PAGES[name]
        text = b" ".join(words).decode(codec, "replace")
        return handicap + sum(
            _ASCII if character.isascii() else bits(before, character)
            for before, character in zip(" " + text, text, strict=False)
        )

    fitting = (
        name for name in sorted(_CODE_PAGES, key=cost) if decodes(data, _CODE_PAGES[name][0])
    )
    name = next(fitting, "Windows-1252")
    return name, _CODE_PAGES[name][0]


def decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
