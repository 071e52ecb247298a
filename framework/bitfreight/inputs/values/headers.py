"""What a column's header says: a field with its unit, or that the column is for people to read."""

import difflib
import re
import unicodedata
from collections.abc import Collection

from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue

_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]\s*(.+?)\s*[)\]]")
_NOTES = re.compile(
    r"#.*|(note|comment|remark|description|memo|read_?me|about|help|instruction)s?(_?\d+)?"
    r"|bemerkung(en)?|kommentar|commentaires?|remarques?|notas?|comentarios?|备注|備註|備考|说明"
)
_CURRENCY = re.compile(
    r"[$€£¥₹₩元]|\b(USD|EUR|GBP|CHF|CNY|RMB|JPY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL|KRW)\b",
    re.IGNORECASE,
)
_CODES = {"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "元": "CNY", "RMB": "CNY"}
_IS_MONEY = re.compile("price|cost|fee|profit")
_LIKENESS = 0.7


def split_header(header: str) -> tuple[str, str | None]:
    """The field and the unit that a header names: `Setup cost`, `capacity (Gb/s)`."""
    header = _tidy(header)
    match = _WITH_UNIT.fullmatch(header)
    name, unit = match.groups() if match else (header, None)
    return re.sub(r"[\s_-]+", "_", name.strip().casefold()), unit


def _tidy(header: str) -> str:
    return unicodedata.normalize("NFKC", header).strip().removesuffix(":").strip()


def field_of(header: str, keys: Collection[str]) -> tuple[str, str | None]:
    """`split_header`, where the `keys` also allow for `SetupCost` and `capacity in Gb/s`."""
    name, unit = split_header(header)
    if name in keys:
        return name, unit
    run_together = {key.replace("_", ""): key for key in keys}
    if key := run_together.get(name.replace("_", "")):
        return key, unit
    header = _tidy(header)
    for gap in re.finditer(r"[\s_,]+(in[\s_]+)?", header[:200]):
        name_before = split_header(header[: gap.start()])[0]
        rest = header[gap.end() :]
        if name_before in keys and is_unit(rest):
            return name_before, rest
    return name, unit


def is_unit(text: str) -> bool:
    """Of any kind, even if it does not say whether it means bits or bytes."""
    if text in ("%", "slots") or _CURRENCY.match(text):
        return True
    try:
        return any(kind.find_factor(text) for kind in (units.RATE, units.VOLUME, units.DURATION))
    except BadValue:
        return True


def is_for_notes(header: str) -> bool:
    """It serves for the name of a sheet too."""
    return bool(_NOTES.fullmatch(split_header(header)[0]))


def lookalike(name: str, keys: Collection[str]) -> str | None:
    """The key that this may be a slip for, or a shorter or longer form of."""
    words = set(name.split("_"))
    related = (key for key in keys if words <= (own := set(key.split("_"))) or own <= words)
    return next(iter(difflib.get_close_matches(name, keys, 1, _LIKENESS)), next(related, None))


def currency_in(unit: str) -> str | None:
    found = _CURRENCY.search(unit)
    return _CODES.get(found[0].upper(), found[0].upper()) if found else None


def are_one_currency(first: str, second: str) -> bool:
    signs = ({"$", "USD"}, {"$", "CAD"}, {"$", "AUD"}, {"¥", "CNY"}, {"¥", "JPY"})
    return first == second or {first, second} in signs


def repeats_key(unit: str, key: str) -> bool:
    """Whether the unit of a price adds only a currency to its key: `price_per_gb (USD/GB)`."""
    if not _IS_MONEY.search(key):
        return False
    per = re.sub(r"^\s*(/|per\b)\s*", "", _CURRENCY.sub("", unit, count=1)).strip()
    spellings = {"gb": "GB", "mbps": "Mbps|mbps|Mb(it)?/s", "gb_hour": "GB[ /·-]?h(our|r)?"}
    return not per or bool(re.fullmatch(spellings.get(key.partition("_per_")[2], ""), per))
