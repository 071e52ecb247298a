"""Any policy as a solver, and as a controller."""

import inspect
import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import gymnasium

import bitfreight as bf
from bitfreight.plugins.environments import PlaysEnvironments
from bitfreight.plugins.registry import registry
from bitfreight_envs.base import Observation, Pilot, PlanningEnv, Policy
from bitfreight_envs.catalog import find_entry

_DEAD_END = "The policy ran into a dead end."


def env_class(name: str) -> type[PlanningEnv[Any]]:
    return find_entry(name).load()


def make_env(name: str, **settings: Any) -> PlanningEnv[Any]:
    """With none of Gymnasium's wrappers."""
    return env_class(name)(**settings)


def solver_settings(name: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A solver plays at lag 0 with no history, whatever its policy trained with."""
    kept = {key: value for key, value in settings.items() if key != "history"}
    return kept | ({"lag": 0} if "lag" in inspect.signature(env_class(name)).parameters else {})


def new_pilot(
    name: str,
    settings: Mapping[str, Any],
    network: Any,
    history: Sequence[Any],
    run: bf.ControllerRun,
) -> Pilot:
    """A controller has the run's lag and history, whatever its policy trained with."""
    kept = {key: value for key, value in settings.items() if key not in ("lag", "history")}
    return env_class(name).pilot(network, history, run, **kept)


def play(env: gymnasium.Env[Any, Any], observation: Any, policy: Policy, run: bf.Run) -> bool:
    """Play an episode through any wrappers, and offer its plan unless the time runs out first.

    A wrapper's limit on steps is for training: there is no plan before the end.

    Returns:
        Whether it offered a plan.
    """
    is_over = False
    while not is_over:
        if run.should_stop:
            return False
        observation, _, is_over, _, _ = env.step(policy(observation))
    if (plan := _inside(env).plan()) is None:
        run.note(_DEAD_END)
    else:
        run.offer(plan)
    return plan is not None


def play_shielded(
    env: gymnasium.Env[Any, Any],
    options: dict[str, Any] | None,
    policy: Policy,
    run: bf.Run,
    *,
    is_first: bool,
) -> None:
    """Reset and play an episode, behind the environment's shield if it has one.

    If the run's first episode does not finish, the shield may still have a plan to offer.
    """
    observation, _ = env.reset(seed=run.seed, options=options)
    if (shield := _inside(env).shield()) is None:
        play(env, observation, policy, run)
        return
    is_over = False
    if (wrapped := _through_wrappers(env, policy)) is not None:
        while not (is_over or run.should_stop):
            is_over = shield.step(wrapped)
    elif play(env, observation, policy, run) or not is_first:
        return
    else:  # the shield's own plan is the last resort
        _inside(env).reset(seed=run.seed, options=options)
        shield = _inside(env).shield() or shield
    if not (is_over or is_first):
        return
    plan, note = shield.finish()
    if plan is not None:
        run.offer(plan)
    elif is_over:
        run.note(_DEAD_END)
    if note:
        run.note(note)


def _through_wrappers(env: gymnasium.Env[Any, Any], policy: Policy) -> Policy | None:
    """The policy for bare observations, or None if a wrapper must see the steps themselves."""
    if not isinstance(env, gymnasium.Wrapper):
        return policy
    if type(env).step is not gymnasium.ObservationWrapper.step:
        return None
    assert isinstance(env, gymnasium.ObservationWrapper)
    return _through_wrappers(env.env, lambda observation: policy(env.observation(observation)))


def _inside(env: gymnasium.Env[Any, Any]) -> PlanningEnv[Any]:
    if not isinstance(inner := getattr(env, "unwrapped", None), PlanningEnv):
        raise TypeError(f"make_env gave {env!r}; give one of ours, bare or in Gymnasium's wrappers")
    return inner


class PolicySolver(PlaysEnvironments, bf.Solver):
    """Subclass it with a `name`, a `problem` that has an environment, and `act`.

    Attributes:
        environment: The id of the one to play. By default, the problem's first.
        settings: With `environment`, its own keywords. It is played at lag 0 with no history.
    """

    environment: ClassVar[Any] = None
    settings: ClassVar[Any] = {}

    @abstractmethod
    def act(self, observation: Observation) -> int:
        """The next action."""

    def make_env(self, instance: bf.Instance) -> gymnasium.Env[Any, Any]:
        """For a model with inputs of a fixed size, return the environment that it trained on.

        Its wrappers stay, so `act` sees and gives what it did in training.
        """
        name, settings = _played_by(self, instance.problem)
        return make_env(name, instances=instance, **solver_settings(name, settings))

    def prepare(self) -> None:
        for problem in [self.problem] if isinstance(self.problem, str) else self.problem:
            name, settings = _played_by(self, problem)
            warm_up(name, **solver_settings(name, settings))

    def solve(self, instance: bf.Instance, run: bf.Run) -> None:
        env = self.make_env(instance)
        inner = _inside(env)
        observation, _ = env.reset(seed=run.seed, options={"instance": instance})
        if inner.instance is not instance:
            raise TypeError("a wrapper drops the options of reset; pass them on to the environment")
        play(env, observation, self.act, run)


class PolicyController(PlaysEnvironments, bf.Controller):
    """Subclass it with a `name`, a `problem` whose environment has a pilot, and `act`.

    Attributes:
        environment: The id of the one whose observations it gets. By default, the problem's first.
        settings: That environment's own keywords. The lag and the history are the run's.
    """

    environment: ClassVar[str | None] = None
    settings: ClassVar[Mapping[str, Any]] = {}

    @abstractmethod
    def act(self, observation: Observation) -> int:
        """The next action. A step of the backtest may take several, or none."""

    def prepare(self) -> None:
        name, settings = self._played()
        warm_up(name, **solver_settings(name, settings))

    def start(self, network: Any, history: Sequence[Any], run: bf.ControllerRun) -> None:
        self._pilot = new_pilot(*self._played(), network, history, run)

    def decide(self, seen: Any) -> Any:
        return self._pilot.decide(seen, self.act)

    def _played(self) -> tuple[str, Mapping[str, Any]]:
        if not isinstance(self.problem, str) or self.problem == "*":
            raise bf.Unsupported("a PolicyController serves one problem; give its name")
        return _played_by(self, self.problem)


def _played_by(
    method: PolicySolver | PolicyController, problem: str
) -> tuple[str, Mapping[str, Any]]:
    # A solver from before these two attributes may keep something else under their names.
    if not (isinstance(method.environment, str) and re.search(r"-v\d+$", method.environment)):
        return problem, method.settings if isinstance(method, PolicyController) else {}
    entry = find_entry(method.environment)
    if entry.problem != problem:
        raise bf.Unsupported(f"its environment {entry.id} is not for {problem}; give one that is")
    return entry.id, method.settings


def warm_up(problem: str, **settings: Any) -> PlanningEnv[Any] | None:
    """Compile the environment's hot loops, or load them from the cache. That takes a preset."""
    if not registry().problem(find_entry(problem).problem).presets:
        return None
    if preset := env_class(problem).warm_up_preset:
        settings |= {"preset": preset}
    env = make_env(problem, seeds=1, **settings)
    env.reset(seed=0)
    while not env.step(int(env.action_masks().nonzero()[0][-1]))[2]:
        pass
    env.plan()
    env.reset(seed=0)
    env.shield()
    return env
