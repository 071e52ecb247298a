"""What a store says about its line-up, so that standings need nothing but the store.

It is stored as JSON. An early store has only the first three fields of `About`, and an early
release reads only those.
"""

from collections.abc import Container, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from bitfreight.model import claims


@dataclass(frozen=True)
class Reference:
    """What was known of an instance before the tournament. It is taken on trust.

    Attributes:
        best_known: The objective of the best plan.
        bound: What no plan can beat.
        source: Where these come from.
    """

    best_known: float | None = None
    bound: float | None = None
    source: str = ""


def combined(first: Reference | None, second: Reference | None, maximise: bool) -> Reference | None:
    """The better plan and the tighter bound of two references for one instance."""
    if first is None or second is None:
        return first or second
    best_known = claims.best([first.best_known, second.best_known], maximise)
    bound = claims.best([first.bound, second.bound], not maximise)
    for one in (first, second):
        if (one.best_known, one.bound) == (best_known, bound):
            return one
    sources = dict.fromkeys(filter(None, [first.source, second.source]))
    return Reference(best_known, bound, "; ".join(sources))


def unused(name: str, taken: Container[str]) -> str:
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


@dataclass(frozen=True)
class AboutInstance:
    """The digests are empty where they are not known."""

    content: str = ""
    past: str = ""  # the digest of its controllers' history
    swept: dict[str, Any] = field(default_factory=dict)
    reference: Reference | None = None


@dataclass(frozen=True)
class AboutEntrant:
    """`key` is a digest of its code, options, lag and limits, or empty if that is not known."""

    key: str = ""
    series: str = ""
    swept: dict[str, Any] = field(default_factory=dict)
    trained_on: list[str] = field(default_factory=list)  # among the instances


@dataclass(frozen=True)
class AboutSuite:
    """`limits` are the suite's own, whatever the runs had."""

    name: str
    version: str
    limits: dict[str, Any]


@dataclass
class About:
    """Instances and entrants are found by their problem and their name in the line-up."""

    name: str
    limits: dict[str, Any]
    maximise: dict[str, bool]
    instances: dict[tuple[str, str], AboutInstance] = field(default_factory=dict)
    entrants: dict[tuple[str, str], AboutEntrant] = field(default_factory=dict)
    suites: list[AboutSuite] = field(default_factory=list)
    merged_from: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def instance(self, problem: str, name: str) -> AboutInstance:
        return self.instances.get((problem, name)) or AboutInstance()

    def entrant(self, problem: str, label: str) -> AboutEntrant:
        return self.entrants.get((problem, label)) or AboutEntrant(series=label)

    def to_dict(self) -> dict[str, Any]:
        data = asdict(self)
        for key in ("instances", "entrants"):
            data[key] = [[*name, fields] for name, fields in data[key].items()]
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        about = cls(data["name"], data["limits"], data["maximise"])
        for problem, name, fields in data.get("instances", ()):
            reference = fields["reference"] and Reference(**fields["reference"])
            about.instances[problem, name] = AboutInstance(**fields | {"reference": reference})
        for problem, label, fields in data.get("entrants", ()):
            about.entrants[problem, label] = AboutEntrant(**fields)
        about.suites = [AboutSuite(**fields) for fields in data.get("suites", ())]
        about.merged_from = data.get("merged_from", [])
        about.warnings = data.get("warnings", [])
        return about
