"""A bill in words, the same in the terminal and on its page."""

from bitfreight.files import quote
from bitfreight_plugins.percentile.bill.statement import Bill

_COMBINED = {
    "larger-percentile": "{} and {}, whichever is larger",
    "larger-sample": "the larger of {} and {} in each sample",
    "sum": "the sum of {} and {}",
}
_UNITS = (("h", 3600), ("min", 60))


def rate(mbps: float | None) -> str:
    if mbps is None:
        return "none"
    return f"{mbps:,.0f}" if mbps >= 1e6 else f"{mbps:,.7g}"


def duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in _UNITS if not seconds % size), ("s", 1))
    return f"{seconds / size:g} {unit}"


def money(cost: float | None) -> str:
    return "none" if cost is None else f"{cost:,.2f}"


def terms(bill: Bill) -> str:
    names = [quote(header) for header in bill.columns.values()]
    what = _COMBINED[bill.combine].format(*names) if len(names) == 2 else names[0]
    commit = f", with a commit of {rate(bill.commit_mbps)} Mb/s" if bill.commit_mbps else ""
    price = "" if bill.price_per_mbps is None else f", at {bill.price_per_mbps:g} per Mb/s"
    length = (
        f"last {duration(bill.sample_seconds)}" if bill.sample_seconds else "have no known length"
    )
    cycle = f" Months begin on day {bill.billing_day}." if bill.billing_day > 1 else ""
    return f"Percentile {bill.percentile:g} of {what}{commit}{price}. Samples {length}.{cycle}"


def figures(bill: Bill) -> dict[str, str]:
    several = len(bill.months) > 1
    shown = {"Billed, highest month" if several else "Billed": f"{rate(bill.billed_mbps)} Mb/s"}
    if bill.cost is not None:
        shown["Cost, all months" if several else "Cost"] = money(bill.cost)
    return shown


def table(bill: Bill) -> list[tuple[str, ...]]:
    """A header and a row for each month, without the columns that would say nothing."""
    months = bill.months
    columns = [
        ["Month", *(one.month or "all" for one in months)],
        ["Samples", *(f"{one.samples:,}" for one in months)],
        ["Missing", *(f"{one.missing_samples:,}" for one in months)],
        ["Peak Mb/s", *(rate(one.peak_mbps) for one in months)],
    ]
    if len(bill.columns) == 2:
        columns.append(["In Mb/s", *(rate(one.in_mbps) for one in months)])
        columns.append(["Out Mb/s", *(rate(one.out_mbps) for one in months)])
    if bill.commit_mbps:
        columns.append(["Percentile Mb/s", *(rate(one.percentile_mbps) for one in months)])
    columns.append(["Billed Mb/s", *(rate(one.billed_mbps) for one in months)])
    if bill.cost is not None:
        columns.append(["Cost", *(money(one.cost) for one in months)])
    return list(zip(*columns, strict=True))
