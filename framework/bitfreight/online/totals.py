"""Several periods as one result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from bitfreight.model.online.backtest import Backtest, name_of, regret
from bitfreight.model.result import Ending, Status

_WORST_FIRST = (Status.ERROR, Status.INFEASIBLE, Status.NO_PLAN, Status.FEASIBLE)


def combined(parts: Sequence[Backtest], volumes: Sequence[float], maximise: bool) -> Backtest:
    """A figure has a total only if every period has it. Shares are weighted by `volumes`."""
    first = parts[0]
    objective = total(part.objective for part in parts)
    hindsight = total(part.hindsight for part in parts)
    steps = sum(part.steps for part in parts)
    deciding = sum(part.mean_decision_seconds * part.steps for part in parts)
    shares = {
        key: sum(part.measures[key] * volume for part, volume in zip(parts, volumes, strict=True))
        / (sum(volumes) or 1.0)
        for key in first.measures
        if key.endswith("_share") and all(key in part.measures for part in parts)
    }
    names = [name_of(part, number) for number, part in enumerate(parts, 1)]
    return replace(
        first,
        instance_name=" to ".join(dict.fromkeys([names[0], names[-1]])),
        status=min((part.status for part in parts), key=_WORST_FIRST.index),
        objective=objective,
        seconds=sum(part.seconds for part in parts),
        message="\n".join(
            f"{name}: {line}"
            for name, part in zip(names, parts, strict=True)
            for line in part.message.splitlines()
        ),
        ending=next((p.ending for p in parts if p.ending is not Ending.FINISHED), Ending.FINISHED),
        breakdown={} if objective is None else summed([part.breakdown for part in parts]),
        measures=shares,
        invalid_plans=sum(part.invalid_plans for part in parts),
        progress=(),
        log="".join(part.log for part in parts),
        plan=None,
        instance=None,
        steps=steps,
        lost_steps=sum(part.lost_steps for part in parts),
        mean_decision_seconds=deciding / max(steps, 1),
        max_decision_seconds=max(part.max_decision_seconds for part in parts),
        hindsight=hindsight,
        regret=regret(objective, hindsight, maximise),
        parts=tuple(parts),
    )


def summed(breakdowns: Sequence[Mapping[str, float]]) -> dict[str, float]:
    keys = dict.fromkeys(key for breakdown in breakdowns for key in breakdown)
    return {key: sum(breakdown.get(key, 0.0) for breakdown in breakdowns) for key in keys}


def total(figures: Iterable[float | None]) -> float | None:
    every = list(figures)
    known = [figure for figure in every if figure is not None]
    return sum(known) if len(known) == len(every) else None
