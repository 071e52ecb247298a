"""Guesses the code page of text that is not Unicode.

chardet needs more text than the few names in a table: on those, it often takes Windows-1252 and GBK
for something else. So each reading pays for its characters, in bits, by how rare they are in its
language, and chardet's confidence earns it a discount. The cheapest one wins.
tests/benchmarks/code_pages.py measures it.
"""

import codecs
import math
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

Bits = Callable[[str, str], int]  # what a character costs, given the one before it

_BYTES_TO_WEIGH = 4000
_PAST_ASCII = re.compile(rb"[\x80-\xff]")
# A byte of a pair may be ASCII, but is never below 0x40.
_WORD = re.compile(rb"[A-Za-z]{0,20}+[\x80-\xff][\x40-\xff]{0,200}")
# A sign of Windows-1252 that is a letter elsewhere, as in (£), m³ or Nº.
_SIGN = re.compile(rb"(?<![@-Z\\-\xff])[A-Za-z]?[\xa1-\xbf\xd7](?![@-\\^-\xff])")
_DISCOUNT = 40  # bits for full confidence, times the root of the number of bytes past ASCII
_ASCII = 5
_LETTER = 6
_COMMON = 12
_UNCOMMON = 17
_RARE = 24
_MISPLACED_BITS = 6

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
_FINAL_LETTERS = "ςךםןףץة"  # of Greek, Hebrew and Arabic words


def _western(before: str, character: str) -> int:
    if character in "\u00a0\u2013\u2014\u2019\u201c\u201d\u20ac\u00b0ŒœŠšŽž":
        return _LETTER + 2
    if not "\u00c0" <= character <= "\u00ff":
        return _COMMON
    is_out_of_case = before.islower() and character.isupper()
    return _LETTER + 2 * (not before.isascii()) + 4 * is_out_of_case


def _latin(alphabet: str, before: str, character: str) -> int:
    if character not in alphabet and character.lower() not in alphabet:
        return _COMMON if character.isalpha() else _western(before, character)
    is_out_of_case = before.islower() and character.isupper()
    return _LETTER - 1 + (not before.isascii()) + 4 * is_out_of_case


def _script(letters: str, frequent: str, before: str, character: str) -> int:
    """`letters` are ranges, as in a regular expression."""
    if not re.fullmatch(f"[{letters}]", character):
        return _COMMON + 2
    if (before.isascii() and before.isalpha()) or (before.islower() and character.isupper()):
        return _UNCOMMON
    if before in _FINAL_LETTERS:
        return _COMMON
    return _LETTER - 2 if character.lower() in frequent else _LETTER + 1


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


class _CodePage(NamedTuple):
    name: str
    handicap: int  # settles close calls
    languages: list[Bits]


def _alphabets(accented: str) -> list[Bits]:
    return [partial(_latin, alphabet) for alphabet in accented.split()]


_WESTERN = "äöüß àâçèéêëîôû áàçèéíïñòóúü áâãçéêíóôõú àèéìòù åæøé åäö áæðéíóöúýþ äõöüšž"
_CENTRAL = "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíľňóôšťúýž áéíóöőúüű âăîşţ čćđšž"
_CODE_PAGES = {
    "cp1252": _CodePage("Windows-1252", 0, [_western, *_alphabets(_WESTERN)]),
    "gbk": _CodePage("GBK", 0, [partial(_in_pairs, "gbk", _GBK)]),
    "cp1251": _CodePage("Windows-1251", 4, [partial(_script, "\u0401-\u045f", "аевиклнорст")]),
    "cp932": _CodePage("Shift-JIS", 4, [partial(_in_pairs, "cp932", _SHIFT_JIS)]),
    "cp949": _CodePage("EUC-KR", 8, [partial(_in_pairs, "cp949", _EUC_KR)]),
    "cp950": _CodePage("Big5", 4, [partial(_in_pairs, "cp950", _BIG5)]),
    "cp1250": _CodePage("Windows-1250", 4, _alphabets(_CENTRAL)),
    "cp1254": _CodePage("Windows-1254", 4, _alphabets("çğıİöşü")),
    "cp1257": _CodePage("Windows-1257", 4, _alphabets("ąčęėįšųūž āčēģīķļņšūž")),
    "cp1253": _CodePage("Windows-1253", 8, [partial(_script, "\u0386-\u03ce", "αάεηιίκλνορςστ")]),
    "cp1255": _CodePage("Windows-1255", 8, [partial(_script, "\u05d0-\u05ea", "אבהוילמנרת")]),
    "cp1256": _CodePage("Windows-1256", 8, [partial(_script, "\u0621-\u064a", "البةدرمنوي")]),
    "cp874": _CodePage("Windows-874", 8, [partial(_script, "\u0e01-\u0e4e", "านรงมอกบเ")]),
}
LATIN_CODECS = ("cp1252", "cp1250", "cp1254", "cp1257")
# Where a language seldom puts a letter. Another code page has a letter of its own at that byte.
_MISPLACED = {
    "cp1252": r"\Bþ|\bð|ç[eiklmnprsv]|[âîû]\b|ý[^rjv]",
    "cp1250": r"ń[aeouáéíóú]|[^bdfmnptv]ě|\b[ąę]|[ŕĺď]|č[rsv]|"
    r"[hjlmnrs]ř|ř[bdgjlmrsy]|[^aelrzm]ň\b|ăo|őes",
    "cp1254": r"\bğ|[^ae\u0131ioöuü]ğ",
    "cp1257": r"ų\B|\Bį|[ąę]|č[rsv]",
}
_CHARDET_CODECS = {"gb18030": "gbk", "big5hkscs": "cp950"}


def guess_code_page(data: bytes) -> tuple[str, str]:
    """Its usual name, and its codec. Windows-1252 if none fits."""
    sample = _sample(data)
    confidence = _confidences(sample)
    discount = _DISCOUNT * math.sqrt(sum(byte > 0x7F for byte in sample))

    def cost(codec: str) -> float:
        page = _CODE_PAGES[codec]
        text = sample.decode(codec, "replace")
        pairs = [pair for pair in zip(" " + text, text, strict=False) if not pair[1].isascii()]
        accented = min(sum(bits(*pair) for pair in pairs) for bits in page.languages)
        plain = _ASCII * (len(text) - len(pairs))
        misplaced = re.findall(_MISPLACED[codec], text.lower()) if codec in _MISPLACED else []
        accented += _MISPLACED_BITS * len(misplaced)
        signs = _COMMON * len(_SIGN.findall(sample)) if codec == "cp1252" else 0
        return page.handicap + accented + plain - signs - discount * confidence.get(codec, 0)

    fitting = (codec for codec in sorted(_CODE_PAGES, key=cost) if decodes(data, codec))
    codec = next(fitting, "cp1252")
    return _CODE_PAGES[codec].name, codec


def _sample(data: bytes) -> bytes:
    """The words that are not ASCII. Each comes once, as a name that is repeated proves no more."""
    words: dict[bytes, None] = {}
    size = 0
    position = 0
    while size <= _BYTES_TO_WEIGH and (high := _PAST_ASCII.search(data, position)):
        word = _WORD.search(data, max(position, high.start() - 20))
        assert word
        words[word[0]] = None
        size += len(word[0])
        position = word.end()
    return b" ".join(words)


def _confidences(sample: bytes) -> dict[str, float]:
    import chardet

    results = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False
    )
    found = {
        codecs.lookup(one["encoding"]).name: one["confidence"] for one in results if one["encoding"]
    }
    return {_CHARDET_CODECS.get(codec, codec): share for codec, share in found.items()}


def decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
