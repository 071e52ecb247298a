"""The checks. Each gives an outcome and its reason; one that cannot be made is skipped."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from bitfreight.model import claims
from bitfreight.model.result import Ending, Result, Status
from bitfreight.testing.trials import ITERATIONS, Trial, Trials

Outcome = Literal["passed", "failed", "skipped"]
Answer = tuple[Outcome, str]

# A solver may hold back part of its time, so one that stops this late may have been cut short.
_SHARE_OF_LIMIT = 0.4


@dataclass(frozen=True)
class Finding:
    """What one check found on one problem. `solver` names what was tried, of any `kind`."""

    solver: str
    problem: str
    check: str
    outcome: Outcome
    detail: str
    kind: Literal["solver", "controller", "environment"] = "solver"

    @property
    def subject(self) -> str:
        """Who was tried on what. A controller may have the name of a solver."""
        prefix = "" if self.kind == "solver" else f"{self.kind} "
        return f"{prefix}{self.solver} on {self.problem}"

    def __str__(self) -> str:
        return f"{self.subject}, {self.check}: {self.outcome}. {self.detail}"


def valid_plans(trials: Trials) -> Answer:
    if not (tried := _supported(trials.feasible)):
        return _nothing_tried(trials.feasible, "samples")
    for trial in tried:
        if _broke_down(trial.result):
            return _failed(trial, trial.result.message)
    found = sum(trial.result.plan is not None for trial in tried)
    if not found:
        return "failed", f"It found no plan for any sample. {tried[0].result.message}"
    return "passed", f"{found} of {len(tried)} runs gave a plan, and no plan was invalid."


def time_limit(trials: Trials) -> Answer:
    for trial in trials.all:
        if trial.result.ending is Ending.OVERRAN:
            fix = "Return once run.should_stop is true."
            return _failed(trial, f"It ran past {trials.time_limit:g} s and was stopped. {fix}")
    if not any(trial.result.ending is Ending.FINISHED for trial in trials.feasible[-1:]):
        return "skipped", "No run that had only the clock to stop it came to its end."
    slowest = max(trial.result.seconds for trial in trials.all)
    return (
        "passed",
        f"The longest run took {slowest:.2f} s, with a limit of {trials.time_limit:g} s.",
    )


def repeatable(trials: Trials) -> Answer:
    in_time = [
        (one, other)
        for one, other in trials.pairs
        if all(_ended_early(trial.result, trials.time_limit) for trial in (one, other))
        and (one.result.plan is not None or other.result.plan is not None)
    ]
    for one, other in in_time:
        if one.result.plan != other.result.plan:
            fix = "Draw all randomness from run.rng or run.seed."
            return _failed(one, f"The same seed and iterations gave two different plans. {fix}")
    if not in_time:
        return "skipped", (
            f"No run of {ITERATIONS} iterations gave a plan well within the time limit. "
            "Loop over run.steps(), or give a longer limit."
        )
    return "passed", f"The same seed and {ITERATIONS} iterations gave the same plan."


def truthful_bounds(trials: Trials) -> Answer:
    compared_with: set[str] = set()
    for trial in trials.feasible:
        result = trial.result
        if result.status is Status.INFEASIBLE:
            return _failed(trial, "It claimed that no plan exists, but this sample has one.")
        if result.status is Status.ERROR and not _broke_down(result):
            return _failed(trial, result.message)
        # The result leaves out a bound that is in doubt; its progress has the claim as made.
        bound = result.progress[-1].bound if result.progress else None
        for witness in trials.witnesses(trial.instance) if bound is not None else ():
            if lie := claims.refutation(witness.objective, bound, False, trials.problem.maximise):
                return _failed(trial, f"{lie} The solver {witness.solver} found it.")
            compared_with.add(witness.solver)
    if not compared_with:
        return "skipped", "It claimed no bound that a checked plan could be held against."
    return "passed", f"No plan from {' or '.join(sorted(compared_with))} beats its bounds."


def infeasible_instances(trials: Trials) -> Answer:
    if not (tried := _supported(trials.infeasible)):
        return _nothing_tried(trials.infeasible, "infeasible samples")
    for trial in tried:
        if trial.result.plan is not None:
            return _failed(trial, "A plan passed the checker, so the problem's sample is wrong.")
        if _broke_down(trial.result):
            return _failed(trial, f"{trial.result.message} Offer nothing where no plan exists.")
    if any(trial.result.ending is not Ending.FINISHED for trial in tried):
        return "skipped", "It was stopped before it gave an answer."
    proved = sum(trial.result.status is Status.INFEASIBLE for trial in tried)
    return "passed", f"It offered no plan, and declared {proved} of {len(tried)} infeasible."


def instance_unchanged(trials: Trials) -> Answer:
    for trial in trials.all:
        if trial.changed:
            return _failed(trial, f"It changed {trial.changed}. Work on a copy.")
    if not any(t.changed == "" and t.result.ending is Ending.FINISHED for t in trials.all):
        return "skipped", "No run came to its end."
    return "passed", "The instance held the same values after solve() as before."


CHECKS: dict[str, Callable[[Trials], Answer]] = {
    "valid-plans": valid_plans,
    "time-limit": time_limit,
    "repeatable": repeatable,
    "truthful-bounds": truthful_bounds,
    "infeasible-instances": infeasible_instances,
    "instance-unchanged": instance_unchanged,
}


def _supported(trials: list[Trial]) -> list[Trial]:
    return [
        trial
        for trial in trials
        if trial.result.ending is not Ending.UNSUPPORTED or trial.result.invalid_plans
    ]


def _nothing_tried(trials: list[Trial], samples: str) -> Answer:
    return "skipped", trials[0].result.message if trials else f"The problem has no {samples}."


def _broke_down(result: Result) -> bool:
    return result.invalid_plans > 0 or result.ending in (Ending.CRASHED, Ending.OUT_OF_MEMORY)


def _ended_early(result: Result, limit: float) -> bool:
    return result.ending is Ending.FINISHED and result.seconds < _SHARE_OF_LIMIT * limit


def _failed(trial: Trial, why: str) -> Answer:
    return "failed", f"On {trial.sample}: {' '.join(why.split())}"
