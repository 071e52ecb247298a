"""Any policy as a solver."""

import inspect
from abc import abstractmethod
from typing import Any

import gymnasium

import bitfreight as bf
from bitfreight_envs.base import Observation, PlanningEnv, Policy
from bitfreight_envs.catalog import find_entry

_DEAD_END = "The policy ran into a dead end."


def env_class(name: str) -> type[PlanningEnv[Any]]:
    return gymnasium.envs.registration.load_env_creator(find_entry(name).entry_point)  # type: ignore[return-value]


def make_env(name: str, **settings: Any) -> PlanningEnv[Any]:
    """With none of Gymnasium's wrappers."""
    return env_class(name)(**settings)


def solver_settings(name: str, settings: dict[str, Any]) -> dict[str, Any]:
    """A solver plays at lag 0 with no history, whatever its policy trained with."""
    kept = {key: value for key, value in settings.items() if key != "history"}
    return kept | ({"lag": 0} if "lag" in inspect.signature(env_class(name)).parameters else {})


def play(env: gymnasium.Env[Any, Any], observation: Any, policy: Policy, run: bf.Run) -> None:
    """Play an episode through any wrappers, and offer its plan unless the time runs out first.

    A wrapper's limit on steps is for training: there is no plan before the end.
    """
    is_over = False
    while not is_over:
        if run.should_stop:
            return
        observation, _, is_over, _, _ = env.step(policy(observation))
    if (plan := _inside(env).plan()) is None:
        run.note(_DEAD_END)
    else:
        run.offer(plan)


def play_shielded(env: PlanningEnv[Any], policy: Policy, run: bf.Run, *, is_first: bool) -> None:
    """Reset and play an episode, behind the environment's shield if it has one.

    If the time runs out in the run's first episode, the shield may still have a plan to offer.
    """
    observation, _ = env.reset(seed=run.seed)
    if (shield := env.shield()) is None:
        play(env, observation, policy, run)
        return
    is_over = False
    while not (is_over or run.should_stop):
        is_over = shield.step(policy)
    if not (is_over or is_first):
        return
    plan, note = shield.finish()
    if plan is not None:
        run.offer(plan)
    elif is_over:
        run.note(_DEAD_END)
    if note:
        run.note(note)


def _inside(env: gymnasium.Env[Any, Any]) -> PlanningEnv[Any]:
    if not isinstance(inner := getattr(env, "unwrapped", None), PlanningEnv):
        raise TypeError(f"make_env gave {env!r}; give one of ours, bare or in Gymnasium's wrappers")
    return inner


class PolicySolver(bf.Solver):
    """Subclass it with a `name`, a `problem` that has an environment, and `act`."""

    @abstractmethod
    def act(self, observation: Observation) -> int:
        """The next action."""

    def make_env(self, instance: bf.Instance) -> gymnasium.Env[Any, Any]:
        """For a model with inputs of a fixed size, return the environment that it trained on.

        Its wrappers stay, so `act` sees and gives what it did in training.
        """
        return make_env(instance.problem, instances=instance)

    def prepare(self) -> None:
        for problem in [self.problem] if isinstance(self.problem, str) else self.problem:
            warm_up(problem)

    def solve(self, instance: bf.Instance, run: bf.Run) -> None:
        env = self.make_env(instance)
        inner = _inside(env)
        observation, _ = env.reset(seed=run.seed, options={"instance": instance})
        if inner.instance is not instance:
            raise TypeError("a wrapper drops the options of reset; pass them on to the environment")
        play(env, observation, self.act, run)


def warm_up(problem: str, **settings: Any) -> PlanningEnv[Any]:
    """Compile the environment's hot loops, or load them from the cache."""
    env = make_env(problem, seeds=1, **settings)
    env.reset(seed=0)
    while not env.step(int(env.action_masks().nonzero()[0][-1]))[2]:
        pass
    env.plan()
    env.reset(seed=0)
    env.shield()
    return env
