"""The name of a node or a row."""

import re
import unicodedata
from numbers import Integral
from typing import Any

from bitfreight.basics.errors import quote
from bitfreight.inputs.values.complaints import BadValue

_SURROGATE = re.compile(r"[\ud800-\udfff]")


def parse_name(value: Any) -> str:
    """A name as typed. Whole numbers count, since NetworkX nodes often are."""
    if isinstance(value, str) and value.strip():
        if not value.isascii() and _SURROGATE.search(value):
            raise BadValue(f"{quote(value)} holds half of a character; retype the name")
        # An accent typed as one character or as two is the same name.
        return unicodedata.normalize("NFC", str(value))
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if value is None or isinstance(value, str):
        raise BadValue("there is no name; give one")
    raise BadValue(f"{quote(value)} is not a name; write it as text, in quotes")
