"""What a bill says."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from bitfreight_plugins.percentile.bill.samples import Samples

BILL_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Month:
    """One billing period. A rate is None where no sample has a value, and never 0 for that."""

    month: str | None  # such as 2025-03; None without timestamps
    billed_mbps: float | None  # the percentile, or the commit if that is larger
    cost: float | None
    percentile_mbps: float | None
    in_mbps: float | None  # each direction's own percentile
    out_mbps: float | None
    peak_mbps: float | None
    samples: int  # rows with a value in every billed column
    missing_samples: int  # the other rows, and those that the timestamps leave out
    coverage: float | None  # the share of the month between the first and the last sample


@dataclass(frozen=True)
class Gap:
    """The timestamps on both sides of some samples that have no row."""

    after: str
    before: str
    missing_samples: int


@dataclass(frozen=True, kw_only=True)
class Bill:
    files: tuple[str, ...]
    percentile: float
    commit_mbps: float
    price_per_mbps: float | None
    combine: str
    missing: str
    months: tuple[Month, ...]
    gaps: tuple[Gap, ...]
    repeated_timestamps: int  # rows whose timestamp an earlier row has
    notes: tuple[str, ...]
    billing_day: int = 1
    added: tuple[str, ...] = ()  # the series that were summed
    _samples: Samples = field(repr=False, compare=False)

    @property
    def billed_mbps(self) -> float:
        """The highest month's."""
        return max(one.billed_mbps for one in self.months if one.billed_mbps is not None)

    @property
    def cost(self) -> float | None:
        """All months' together, if there is a price."""
        costs = [one.cost for one in self.months if one.cost is not None]
        return sum(costs) if costs else None

    @property
    def columns(self) -> Mapping[str, str]:
        """The headers that were read as `in` and `out`, or as `traffic`."""
        return self._samples.headers

    @property
    def sample_seconds(self) -> float | None:
        """The length of a billed sample, if the timestamps or the caller give it."""
        return self._samples.step

    def summary(self) -> dict[str, Any]:
        """Everything but the samples, as plain data."""
        return {
            "format": BILL_FORMAT,
            "billed_mbps": self.billed_mbps,
            "cost": self.cost,
            "percentile": self.percentile,
            "commit_mbps": self.commit_mbps,
            "price_per_mbps": self.price_per_mbps,
            "combine": self.combine,
            "missing": self.missing,
            "files": list(self.files),
            "columns": dict(self.columns),
            "added": list(self.added),
            "billing_day": self.billing_day,
            "sample_seconds": self.sample_seconds,
            "samples": sum(one.samples for one in self.months),
            "missing_samples": sum(one.missing_samples for one in self.months),
            "repeated_timestamps": self.repeated_timestamps,
            "months": [asdict(one) for one in self.months],
            "gaps": [asdict(one) for one in self.gaps],
            "notes": list(self.notes),
        }
