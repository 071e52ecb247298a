"""The terms of a contract, and how its samples are to be read."""

import math
from datetime import tzinfo
from zoneinfo import ZoneInfo, available_timezones

import bitfreight as bf
from bitfreight import fields
from bitfreight.files import quote, suggest


class Terms(bf.Instance):
    """Declared like an instance, so that its numbers and units are written like an instance's."""

    problem = "bill"

    percentile: fields.Setting[float] = fields.Setting(
        fields.Number(95, positive=True, at_most=100, whole=100)
    )
    commit: fields.Setting[float] = fields.Setting(fields.Rate(0))
    price: fields.Setting[float] = fields.Setting(fields.Number(math.nan))
    sample_length: fields.Setting[float] = fields.Setting(fields.Duration(math.nan, positive=True))


def require_choice(option: str, value: str | None, *choices: str | None) -> None:
    if value not in choices:
        fix = f"choose from {', '.join(filter(None, choices))}"
        raise bf.InputError(f"{option}: {quote(value)} is not allowed; {fix}")


def find_zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        fix = suggest(name, sorted(available_timezones()))
        raise bf.InputError(
            f"timezone: {quote(name)} is not a time zone such as UTC or Europe/Oslo; {fix}"
        ) from None
