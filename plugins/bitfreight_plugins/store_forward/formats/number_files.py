"""What the formats that hold nothing but numbers have in common."""

import re
import zipfile
import zlib
from pathlib import Path

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight.files import quote, read_text
from bitfreight_plugins.runtime.sniffing import ascii_part

LARGEST = 1e15  # in any instance
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
WHOLE = re.compile(r"\d{1,15}", re.ASCII)

_MOST_UNZIPPED_BYTES = 200_000_000
_BYTES_TO_TELL = 4096
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def first_lines(path: Path) -> list[list[str]]:
    """The words of the first lines that have any, or no lines if the file cannot be looked into."""
    try:
        if not path.is_file():  # a look into a pipe would use it up
            return []
        if _is_zipped(path):
            start = _unzipped(path, _BYTES_TO_TELL)
        else:
            with path.open("rb") as stream:
                start = stream.read(_BYTES_TO_TELL)
    except _ZIP_ERRORS:
        return []
    text = ascii_part(start.decode("latin-1"))
    lines = (line.split() for line in text.splitlines() if not line.startswith("```"))
    return [words for words in lines if words]


class Words:
    """All the words of a text file, or of the only file in a ZIP archive, with their lines."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.words: list[str] = []
        counts = []
        for line in _text(path).split("\n"):
            self.words += (words := line.split())
            counts.append(len(words))
        self.line = np.repeat(np.arange(1, len(counts) + 1), counts)

    def count(self, place: int, what: str) -> int:
        if not WHOLE.fullmatch(self.words[place]):
            word = quote(self.words[place])
            raise self.error(place, f"the {what} {word} is not a count; write one like 12")
        return int(self.words[place])

    def numbers(self, places: range, what: str, largest: float = LARGEST) -> Floats:
        """None may be negative."""
        numbers = np.empty(len(places))
        for row, place in enumerate(places):
            word = self.words[place]
            if not NUMBER.fullmatch(word):
                complaint = "is not a number; write one like 12 or 0.5"
            elif (number := float(word)) < 0:
                complaint = "is negative; write 0 or more"
            elif number > largest:
                complaint = f"is past {largest:g}; use a larger unit"
            else:
                numbers[row] = number
                continue
            raise self.error(place, f"the {what} {quote(word)} {complaint}")
        return numbers

    def error(self, place: int, complaint: str) -> bf.InputError:
        return bf.InputError(f"{self.path}, line {self.line[place]}: {complaint}")


def _text(path: Path) -> str:
    if not _is_zipped(path):
        return read_text(path)
    try:
        data = _unzipped(path, _MOST_UNZIPPED_BYTES + 1)
    except _ZIP_ERRORS as error:
        raise bf.InputError(f"{path}: the archive is damaged ({error}); fetch it again") from None
    if len(data) > _MOST_UNZIPPED_BYTES:
        raise bf.InputError(f"{path}: it unzips to over {_MOST_UNZIPPED_BYTES:,} bytes; unzip it")
    return "\n".join(data.decode("utf-8-sig", "replace").splitlines())


def _is_zipped(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _unzipped(path: Path, most: int) -> bytes:
    with zipfile.ZipFile(path) as archive:
        files = [member for member in archive.infolist() if not member.is_dir()]
        if len(files) != 1:
            raise zipfile.BadZipFile("it does not hold exactly one file")
        with archive.open(files[0]) as stream:
            return stream.read(most)
