"""The terms of a contract, and how its samples are to be read."""

import math

import bitfreight as bf
from bitfreight import fields
from bitfreight.files import quote


class Terms(bf.Instance):
    """Declared like an instance, so that its numbers and units are written like an instance's."""

    problem = "bill"

    percentile: fields.Setting[float] = fields.Setting(
        fields.Number(95, positive=True, at_most=100, whole=100)
    )
    commit: fields.Setting[float] = fields.Setting(fields.Rate(0))
    price: fields.Setting[float] = fields.Setting(fields.Number(math.nan))
    billing_day: fields.Setting[int] = fields.Setting(fields.Whole(1, positive=True, at_most=31))
    sample_length: fields.Setting[float] = fields.Setting(fields.Duration(math.nan, positive=True))


def require_choice(option: str, value: str | None, *choices: str | None) -> None:
    if value not in choices:
        fix = f"choose from {', '.join(filter(None, choices))}"
        raise bf.InputError(f"{option}: {quote(value)} is not allowed; {fix}")
