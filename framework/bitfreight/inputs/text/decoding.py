"""The one place where a file's bytes become text."""

import codecs
import os
import re
import warnings
from pathlib import Path

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.inputs.text.code_pages import LATIN_CODECS, decodes, guess_code_page
from bitfreight.inputs.text.opening import MAX_BYTES, read_bytes

_ENCODING_VARIABLE = "BITFREIGHT_ENCODING"

# UTF-32's marks start like UTF-16's, so they come first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"
# Text copied from Markdown. The groups keep every newline, so that line numbers stay right.
_CODE_FENCE = re.compile(r"(\s*)```\w* *(\n.*\n)```\s*", re.DOTALL)


def read_text(path: Path, most: int = MAX_BYTES) -> str:
    """Read a text file in any usual encoding, with its line endings turned into newlines.

    Args:
        path: The file, which may be gzipped.
        most: The size in bytes past which it is refused.
    """
    return decode(read_bytes(path, most), path)


def decode(data: bytes, path: Path) -> str:
    try:
        text = data.decode(_encoding_of(data, path))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: byte {error.start} is not valid {error.encoding}; "
            "retype that character, or save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")
    if "\r" in text:
        is_crlf = text.count("\r") == text.count("\r\n")
        text = text.replace("\r", "") if is_crlf else re.sub(r"\r+\n?", _newlines, text)
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    fenced = _CODE_FENCE.fullmatch(text)
    return "".join(fenced.groups()) if fenced else text


def _newlines(ending: re.Match[str]) -> str:
    return "\n" if ending[0].endswith("\n") else "\n" * len(ending[0])


def _encoding_of(data: bytes, path: Path) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if b"\0" in head or decodes(data, "utf-8"):
        return "utf-8"
    if named := os.environ.get(_ENCODING_VARIABLE):
        return _known(named)
    name, codec = guess_code_page(data)
    if _is_damaged_utf8(data, codec):
        return "utf-8"  # decoding then names the bad byte, where a guess would garble every name
    word = re.search(r"\w{0,20}[^\0-\x7f]+\w*", data.decode(codec, "replace"))
    warnings.warn(
        f"{path}: not UTF-8, so it was read as {name}; if {quote(word and word[0])} looks wrong, "
        f"save it as UTF-8, or name its encoding like {_ENCODING_VARIABLE}=cp1250",
        InputWarning,
        stacklevel=2,
    )
    return codec


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, UnicodeError):
        raise InputError(
            f"{_ENCODING_VARIABLE}: {quote(encoding)} is not an encoding; give one such as cp1250"
        ) from None
    return encoding


def _is_damaged_utf8(data: bytes, otherwise: str) -> bool:
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    # Pairs of high bytes often make valid UTF-8 by chance, and accented letters hardly ever do.
    runs = re.findall(rb"[\x80-\xff]+", data)
    in_pairs = sum(len(run) for run in runs if len(run) > 1) > 0.8 * sum(map(len, runs))
    return good > 3 * bad if in_pairs and otherwise not in LATIN_CODECS else good >= bad
