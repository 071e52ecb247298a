"""What a reader of the standings should be told beside the tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bitfreight.basics.errors import list_some
from bitfreight.model import claims
from bitfreight.tournament.about import About, AboutSuite
from bitfreight.tournament.statistics.verdicts import JudgedRun
from bitfreight.tournament.store import NOT_ENTERED, Lineup

_MOST_NAMES = 3
_MOST_FINDINGS = 10
_HARDWARE = ("processor", "cores", "memory")


def describe_limit(value: Any) -> str:
    return "none" if value is None else f"{value:g}"


def changed_limits(suite: AboutSuite, limits: Mapping[str, Any]) -> list[str]:
    """A step limit is stated only where controllers played."""
    return [
        key
        for key, value in suite.limits.items()
        if limits.get(key) != value and (key != "step_limit" or key in limits)
    ]


def on_suite(suite: AboutSuite, limits: Mapping[str, Any]) -> str:
    changes = [
        f"{key} was {describe_limit(limits.get(key))}, not {describe_limit(suite.limits[key])}"
        for key in changed_limits(suite, limits)
    ]
    title = f"Suite {suite.name}, version {suite.version}"
    if not changes:
        return f"{title}, at its own limits."
    return f"{title}. The suite's limits were not kept: {'; '.join(changes)}."


def on_references(runs: Sequence[JudgedRun], maximise: bool) -> list[str]:
    """The best plan on each instance where it overturns the reference."""
    overturning: dict[str, list[JudgedRun]] = {}
    for run in runs:
        if run.beats_reference or run.refutes_reference:
            overturning.setdefault(run.instance, []).append(run)
    findings = []
    for own in list(overturning.values())[:_MOST_FINDINGS]:
        best = claims.best([run.strict_objective for run in own], maximise)
        findings.append(_finding(next(run for run in own if run.strict_objective == best)))
    if (rest := len(overturning) - len(findings)) > 0:
        findings.append(f"The reference is overturned on {rest:,} more of the instances.")
    return findings


def _finding(run: JudgedRun) -> str:
    reference = run.reference
    assert reference
    feats = []
    if run.beats_reference:
        feats.append(f"beats the best known, {reference.best_known:.9g}")
    if run.refutes_reference:
        feats.append(f"refutes the recorded bound, {reference.bound:.9g}")
    source = f" ({reference.source})" if reference.source else ""
    return (
        f"{run.entrant} on {run.instance}, seed {run.seed}: its checked plan with objective "
        f"{run.strict_objective:.9g} {', and '.join(feats)}{source}."
    )


def on_training(about: About) -> Iterator[str]:
    for (problem, label), entrant in about.entrants.items():
        if names := entrant.trained_on:
            yield (
                f"{label} was trained on {len(names):,} of the {problem} instances "
                f"({list_some(names, _MOST_NAMES)}), which may flatter it; judge it on others"
            )


def on_absences(lineup: Lineup) -> Iterator[str]:
    absences: dict[tuple[str, str], list[str]] = {}
    for slot, _ in lineup:
        if slot.key == NOT_ENTERED:
            absences.setdefault((slot.problem, slot.entrant), []).append(slot.instance)
    for (problem, label), names in absences.items():
        yield (
            f"{label} never played {len(names):,} of the {problem} instances "
            f"({list_some(names, _MOST_NAMES)}), so nobody is ranked on those; play it on them, "
            "and merge that store too"
        )


def on_hardware(machines: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Another kernel or Python is no other hardware."""
    kinds: dict[str, int] = {}
    for machine in machines:
        processor, cores, memory = (machine["hardware"].get(key) for key in _HARDWARE)
        kind = f"{processor} ({cores} cores, {memory})"
        kinds[kind] = kinds.get(kind, 0) + machine["runs"]
    if len(kinds) > 1:
        counts = "; ".join(f"{runs:,} on {kind}" for kind, runs in kinds.items())
        yield (
            f"the runs were played on different hardware: {counts}. Times, and plans found "
            "within a time limit, may not be comparable"
        )
