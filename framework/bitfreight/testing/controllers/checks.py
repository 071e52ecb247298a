"""The checks of a controller. Each gives an outcome and its reason."""

from collections.abc import Callable, Sequence

from bitfreight.testing.checks import Answer
from bitfreight.testing.controllers.trials import Pair, Trial, Trials
from bitfreight.testing.snapshot import first_change
from bitfreight.testing.trials import ITERATIONS


def valid_decisions(trials: Trials) -> Answer:
    if not (tried := _supported(trials.feasible)):
        return _nothing_tried(trials.feasible, "samples")
    for trial in tried:
        if trial.violation:
            return _failed(trial, f"The checker refused the plan: {trial.violation}")
        if trial.fault and not trial.has_overrun:
            return _failed(trial, trial.fault)
    if any(trial.has_overrun for trial in tried):
        return "skipped", "It was stopped before the period's end."
    return "passed", f"In {len(tried)} periods no step was lost, and every plan was valid."


def step_limit(trials: Trials) -> Answer:
    for trial in trials.all:
        if trial.has_overrun:
            return _failed(trial, f"{trial.fault} Decide within run.step_limit.")
    if not any(trial.decided for trial in trials.all):
        return "skipped", "It made no decision."
    slowest = max(trial.slowest for trial in trials.all)
    limit = trials.step_limit
    return "passed", f"The longest decision took {slowest:.3f} s, with a limit of {limit:g} s."


def repeatable(trials: Trials) -> Answer:
    for pair in trials.repeats:
        if (step := _first_difference(pair)) is not None:
            return _failed(
                pair.one,
                f"The same seed and iterations gave two different decisions at step {step}. Draw "
                "all randomness from run.rng or run.seed, and keep nothing between periods.",
            )
    if not trials.repeats:
        return "skipped", "No period with a history came to its end."
    return "passed", f"The same seed and {ITERATIONS} iterations gave the same decisions."


def causal(trials: Trials) -> Answer:
    if repeatable(trials)[0] != "passed":
        return "skipped", "It takes a controller that is repeatable."
    if not trials.futures:
        return "skipped", "The problem has no other_future for a sample of several steps."
    for pair in trials.futures:
        if (step := _first_difference(pair)) is not None:
            return _failed(
                pair.one,
                f"Step {step} was decided otherwise when only the future had changed. "
                + _blame(pair),
            )
    return "passed", f"{len(trials.futures)} changes of the future changed no earlier decision."


def infeasible_instances(trials: Trials) -> Answer:
    if not (tried := _supported(trials.infeasible)):
        return _nothing_tried(trials.infeasible, "infeasible samples")
    for trial in tried:
        if trial.fault and not trial.has_overrun:
            return _failed(trial, f"{trial.fault} Decide even where nothing fits.")
    if any(trial.has_overrun for trial in tried):
        return "skipped", "It was stopped before the period's end."
    return "passed", "It lost no step in the samples for which no plan exists."


CHECKS: dict[str, Callable[[Trials], Answer]] = {
    "valid-decisions": valid_decisions,
    "step-limit": step_limit,
    "repeatable": repeatable,
    "causal": causal,
    "infeasible-instances": infeasible_instances,
}


def _first_difference(pair: Pair) -> int | None:
    one = pair.one.decided
    other = pair.other.decided
    return next(
        (step for step in range(pair.steps) if one[step : step + 1] != other[step : step + 1]), None
    )


def _blame(pair: Pair) -> str:
    for step, shown in enumerate(zip(pair.one.shown, pair.other.shown, strict=False)):
        if path := first_change(*shown):
            return f"The problem's episode gives the future away, in {path} at step {step}."
    return "Use only what start and decide are given."


def _supported(trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if not trial.refusal]


def _nothing_tried(trials: Sequence[Trial], samples: str) -> Answer:
    return "skipped", trials[0].refusal if trials else f"The problem has no {samples}."


def _failed(trial: Trial, why: str) -> Answer:
    return "failed", f"On {trial.sample}: {' '.join(why.split())}"
