"""The checks. Each returns an outcome and its reason, or raises what went wrong."""

import copy
import math
import traceback
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight.plugins.registry import registry
from bitfreight.testing import Finding
from bitfreight.testing.checks import Answer
from bitfreight_envs.conformance.episodes import Fault, Played, at_random, watch

_DRAWS = 4
_SECONDS_FOR_AUTO = 0.3
# A training cannot do without these.
ESSENTIAL = ("episodes", "valid-plans", "repeatable")


class _Trials:
    """`base` has the defaults of the optional methods."""

    def __init__(self, env: Any, base: type) -> None:
        self.fresh = env
        self.env = self.copy()
        self.draws = range(min(_DRAWS, len(env.source)))
        self._base = base

    def copy(self) -> Any:
        return copy.deepcopy(self.fresh, {id(self.fresh.source): self.fresh.source})

    def overrides(self, method: str) -> bool:
        return next(one for one in type(self.env).__mro__ if method in vars(one)) is not self._base

    @cached_property
    def episodes(self) -> list[Played]:
        return [watch(self.env, {"draw": draw}, at_random(draw)) for draw in self.draws]

    @cached_property
    def verdicts(self) -> list[tuple[Played, bf.Verdict]]:
        finished = [one for one in self.episodes if one.plan is not None]
        return [(one, bf.check(one.instance, one.plan)) for one in finished]


def episodes(trials: _Trials) -> Answer:
    steps = sum(len(one.actions) for one in trials.episodes)
    return "passed", f"{len(trials.episodes)} episodes of random actions ended, in {steps} steps."


def bounded_features(trials: _Trials) -> Answer:
    env = trials.env
    for seen in (seen for one in trials.episodes for seen in one.observations):
        for key, names in (("actions", env.action_features), ("context", env.context_features)):
            most = env.observation_space[key].high
            if len(places := np.argwhere(np.abs(seen[key]) > most)):
                place = tuple(places[0])
                raise Fault(
                    f"the feature {names[place[-1]]} reaches {seen[key][place]:g}; divide it by a "
                    f"typical value, so that it lies within ±{most[place]:g}"
                )
    return "passed", "Every observation lay within its space."


def valid_plans(trials: _Trials) -> Answer:
    for one, verdict in trials.verdicts:
        if not verdict.valid:
            raise Fault(
                f"the checker refused the plan for {one.instance.name} ({verdict.violations[0]}); "
                "mask the actions that lead to that, or set is_dead_end"
            )
    if not trials.verdicts:
        return "skipped", "Every episode of random actions ran into a dead end."
    return "passed", f"The checker accepted {len(trials.verdicts)} plans."


def rewards(trials: _Trials) -> Answer:
    maximise = registry().problem(trials.env.problem).maximise
    valid = [
        (one, found.objective) for one, found in trials.verdicts if found.objective is not None
    ]
    for one, objective in valid:
        total = sum(one.rewards) * one.scale
        wanted = objective if maximise else -objective
        if not math.isclose(total, wanted, rel_tol=1e-5, abs_tol=1e-6 * one.scale):
            meaning = "its plan's objective" if maximise else "minus its plan's cost"
            raise Fault(
                f"the gains on {one.instance.name} add up to {total:g}, but {meaning} is "
                f"{wanted:g}; return from _act what the step adds to that, unscaled"
            )
    if not valid:
        return "skipped", "There was no valid plan."
    return "passed", "The rewards added up to each plan's objective."


def repeatable(trials: _Trials) -> Answer:
    for draw, first in zip(trials.draws, trials.episodes, strict=True):
        again = watch(trials.copy(), {"draw": draw}, at_random(draw))
        pairs = zip(first.observations, again.observations, strict=False)
        is_same = all(np.array_equal(one[key], other[key]) for one, other in pairs for key in one)
        if not (is_same and first.rewards == again.rewards):
            raise Fault(
                f"the same actions on {first.instance.name} gave two different episodes; set all "
                "state anew in _begin, leave the case unchanged, and draw only from self.np_random"
            )
    return "passed", "A copy played the same episodes again."


def rules(trials: _Trials) -> Answer:
    for name, rule in trials.env.rules.items():
        try:
            watch(trials.env, {"draw": 0}, rule)
        except (Fault, TypeError) as error:
            raise Fault(
                f"in the rule {name}, {error}. A rule takes the environment, and returns a "
                "function from an observation to an action"
            ) from None
    if not trials.env.rules:
        return "skipped", "It has no rules."
    return "passed", "Each rule took only allowed actions."


def advice(trials: _Trials) -> Answer:
    if not (trials.overrides("advice") and (trials.env.problem, "auto") in registry().solvers):
        return "skipped", "It has no advice, or the problem has no solver auto."
    instance = trials.episodes[0].instance
    plan = bf.solve(instance, time_limit=_SECONDS_FOR_AUTO, isolated=False).plan
    if plan is None:
        return "skipped", "The solver auto found no plan."

    def advised(env: Any) -> Callable[[Any], int]:
        advise = env.advice(plan)

        def act(seen: Any) -> int:
            good = np.asarray(advise())
            if good.shape != seen["action_mask"].shape or good.dtype != bool:
                raise Fault(
                    f"the advice is {good.dtype} of shape {good.shape}; give a flag for each "
                    "action, padding included, as action_masks() does"
                )
            return int((seen["action_mask"] * (1 + good)).argmax())

        return act

    watch(trials.env, {"draw": 0}, advised)
    return "passed", "The advice could be followed to the end."


def pilot(trials: _Trials) -> Answer:
    kind = type(trials.env)
    if not trials.overrides("pilot"):
        return "skipped", "It has no pilot."

    def last_allowed(seen: Any) -> int:
        return int(np.flatnonzero(seen["action_mask"])[-1])

    class Piloted(bf.Controller):
        name = "pilot"
        problem = kind.problem

        def start(self, network: Any, history: Any, run: bf.ControllerRun) -> None:
            self._pilot = kind.pilot(network, history, run)

        def decide(self, seen: Any) -> Any:
            return self._pilot.decide(seen, last_allowed)

    instance = trials.episodes[0].instance
    result = bf.backtest(instance, Piloted, lag=0, hindsight=0, isolated=False)
    if result.lost_steps or result.status is bf.Status.ERROR:
        raise Fault(f"its backtest of {instance.name} went wrong ({result.message})")
    return "passed", "As a controller it lost no step."


CHECKS: dict[str, Callable[[_Trials], Answer]] = {
    "episodes": episodes,
    "bounded-features": bounded_features,
    "valid-plans": valid_plans,
    "rewards": rewards,
    "repeatable": repeatable,
    "rules": rules,
    "advice": advice,
    "pilot": pilot,
}


def findings(env: Any, base: type, checks: Iterable[str] = CHECKS) -> list[Finding]:
    """`env` is left as it is."""
    trials = _Trials(env, base)
    name = vars(type(env)).get("id", type(env).__name__)
    found: list[Finding] = []
    for check in checks:
        if found and found[0].outcome == "failed":
            answer: Answer = "skipped", "It takes episodes that work."
        else:
            answer = _answer(CHECKS[check], trials)
        found.append(Finding(name, env.problem, check, *answer, kind="environment"))
    return found


def _answer(check: Callable[[_Trials], Answer], trials: _Trials) -> Answer:
    try:
        return check(trials)
    except (Fault, bf.InputError) as error:
        text = str(error)
        return "failed", f"{text[0].upper()}{text[1:]}."
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{frame.filename}, line {frame.lineno}"
        return "failed", f"It raised {type(error).__name__} at {place}: {error}"
