"""What a reader should know about the samples before trusting the bill."""

from collections.abc import Iterator, Sequence

import numpy as np

from bitfreight.files import quote
from bitfreight_plugins.percentile.bill.months import when
from bitfreight_plugins.percentile.bill.ports import Port
from bitfreight_plugins.percentile.bill.samples import Samples
from bitfreight_plugins.percentile.bill.statement import Gap, Month
from bitfreight_plugins.percentile.bill.wording import duration

_FASTEST_PORT = 1.6e6  # Mb/s
_USUAL_SAMPLE = 300
_WHOLE_MONTH = 0.99


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def find_gaps(samples: Samples) -> tuple[Gap, ...]:
    return tuple(
        Gap(_when(samples, row), _when(samples, row + 1), int(samples.lost_after[row]))
        for row in np.flatnonzero(samples.lost_after).tolist()
    )


def on_samples(samples: Samples, gaps: Sequence[Gap], as_zero: bool) -> Iterator[str]:
    fate = "counted as 0" if as_zero else "skipped"
    if samples.times is None:
        yield "There are no dates, so all samples are billed as one period."
    if gaps:
        longest = max(gaps, key=lambda gap: gap.missing_samples)
        yield (
            f"{count(len(gaps), 'gap')} in the timestamps: "
            f"{count(int(samples.lost_after.sum()), 'missing sample')}, {fate}. "
            f"The longest is between {longest.after} and {longest.before}."
        )
    for side, rates in samples.sides.items():
        if empty := int(np.isnan(rates).sum()):
            yield f"{count(empty, 'empty sample')} in {quote(samples.headers[side])}, {fate}."
    if len(samples.repeats):
        yield (
            f"{count(len(samples.repeats), 'row')} with a repeated timestamp, first at "
            f"{_when(samples, samples.repeats[0])}. Each counts as a sample."
        )


def on_lengths(ports: Sequence[Port], step: float | None, asked: float | None) -> Iterator[str]:
    if not step:
        return
    if finer := [port.trace.step for port in ports if port.trace.is_finer_than(step)]:
        finest = duration(min(filter(None, finer)))
        yield f"Samples of {finest} were averaged over {duration(step)}."
    if asked and step > 1.05 * asked:
        yield (
            f"The timestamps are {duration(step)} apart, and not {duration(asked)}. Longer samples "
            "hide bursts, so the invoice may be higher."
        )
    elif not asked and abs(step / _USUAL_SAMPLE - 1) > 0.05:
        fix = "say so with --sample-length" if step < _USUAL_SAMPLE else "the invoice may be higher"
        yield f"These samples last {duration(step)}. If the contract has samples of 5 min, {fix}."


def on_strays(strays: Sequence[str]) -> Iterator[str]:
    if strays:
        more = f" and {count(len(strays) - 3, 'other')}" if len(strays) > 3 else ""
        yield f"Left out, as a month's only sample: {', '.join(strays[:3])}{more}."


def on_months(months: Sequence[Month], has_two_sides: bool, has_unit: bool) -> Iterator[str]:
    if unbilled := [str(one.month) for one in months if one.billed_mbps is None]:
        more = f" and {count(len(unbilled) - 6, 'more month')}" if len(unbilled) > 6 else ""
        yield f"No bill for {', '.join(unbilled[:6])}{more}, for lack of samples."
    for one in months:
        if one.billed_mbps is None:
            continue
        if has_two_sides and None in (one.in_mbps, one.out_mbps):
            yield f"{one.month} is billed on one direction, as the other has no samples."
        if one.coverage is not None and one.coverage < _WHOLE_MONTH:
            share = f"{one.coverage:.0%}" if one.coverage >= 0.01 else "under 1%"
            yield f"The samples span {share} of {one.month}; its invoice may differ."
    if not has_unit and any((one.percentile_mbps or 0) > _FASTEST_PORT for one in months):
        yield "These rates are very high. If the numbers are b/s or bytes, say so with --unit."


def _when(samples: Samples, row: int) -> str:
    assert samples.times is not None
    return when(samples.times.clock[row])
