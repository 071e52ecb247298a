"""Choosing a result's format by the suffix of its path."""

from pathlib import Path

from bitfreight.basics.errors import InputError, quote
from bitfreight.model.formats import ResultFormat
from bitfreight.plugins.registry import registry


def result_format(
    path: Path, problem: str, *, has_periods: bool = False, to_read: bool = False
) -> ResultFormat:
    usable = [
        one
        for one in registry().formats
        if isinstance(one, ResultFormat)
        and one.problem in (None, problem)
        and (to_read or one.can_write)
    ]
    if has_periods and not (chosen := result_format(path, problem)).takes_periods:
        suffixes = sorted({one.suffix for one in usable if one.takes_periods})
        raise InputError(
            f"{path}: a {chosen.suffix} file holds one period, and this backtest has several; "
            f"use {', '.join(suffixes)}"
        )
    # The longest wins, so that a format such as .routes.csv can stand beside .csv.
    if fitting := [one for one in usable if _has_suffix(path, one.suffix)]:
        return max(fitting, key=lambda one: len(one.suffix))
    raise bad_suffix(path, f"a result of {problem}", sorted({one.suffix for one in usable}))


def _has_suffix(path: Path, suffix: str) -> bool:
    return suffix == path.suffix.lower() or (
        suffix.count(".") > 1 and path.name.lower().endswith(suffix)
    )


def bad_suffix(path: Path, what: str, suffixes: list[str]) -> InputError:
    return InputError(
        f"{path}: the suffix {quote(path.suffix)} is not a format for {what}; "
        f"use {', '.join(suffixes)}"
    )
