"""What the environments have in common: instances, spaces, masks, and the books."""

import math
import operator
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Protocol

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Bools
from bitfreight.plugins.environments import EnvironmentBase, environment_of, is_id
from bitfreight.plugins.presets import find_preset
from bitfreight_envs.catalog import offer
from bitfreight_envs.graph import Graph, grid_graph
from bitfreight_envs.sources import CaseT, Mixture, Source

if TYPE_CHECKING:
    from bitfreight.testing import Finding

Observation = dict[str, NDArray[Any]]
Policy = Callable[[Observation], int]
Wrapper = Callable[[Any], gymnasium.Env[Any, Any]]

LARGEST_FEATURE = 10.0
NOTHING_ALLOWED = "no action is allowed, but the episode has not ended; end it, or allow one"


class Evaluation(NamedTuple):
    """How much a training evaluates. An environment whose episodes take seconds asks for less."""

    draws: int = 100  # at most that many
    times: int = 10


class Pilot(Protocol):
    """Turns what a controller sees into an environment's observations, and actions into decisions.

    It lasts for one period, and never holds the instance.
    """

    @property
    def action_shape(self) -> tuple[int, ...]:
        """The grid of actions of the observation that the policy is being shown."""

    def decide(self, seen: Any, policy: Policy) -> Any:
        """The decision of one step. The policy is asked as often as the environment would."""


class Shield(Protocol):
    """Plays one episode for a policy, and overrules it where it would run into a dead end.

    It stands outside the environment, whose masks and rewards know nothing of it.
    """

    def step(self, policy: Policy) -> bool:
        """Ask the policy, and take its action or turn it down. Returns if the episode has ended."""

    def finish(self) -> tuple[bf.PlanTables | None, str]:
        """The plan, if it has one, and a note on what it did. It may be asked before the end."""


class PlanningEnv(gymnasium.Env[Observation, int], EnvironmentBase, ABC, Generic[CaseT]):
    """An episode builds a plan for one instance.

    The observation has `actions`, a row of `action_features` for each action; `context`, the
    `context_features`; and `action_mask`. Features lie within ±10, and are 0 for padding. A masked
    action is replaced by the first that is allowed, and `info["was_masked"]` says so. The rewards
    of an episode add up to its plan's profit, or minus its cost, over `scale`. A dead end has no
    plan, sets `info["dead_end"]`, and returns less than any plan would.

    A subclass sets `id`, `problem` and `action_features`, and writes `_shape_of`, `_begin`, `_act`
    and `_plan`. They fill `_features`, `_context` and `_mask` in place. All else is optional.

    Args:
        instances: One or several, as `bitfreight.load` takes them. Each episode draws one.
        preset: Instead of those, the name of a preset, or several names.
        options: The preset's options.
        seeds: How many instances to draw from the preset, or their seeds.
        render_mode: `ansi`, `rgb_array` or None.
    """

    metadata = {"render_modes": ["ansi", "rgb_array"], "render_fps": 1}  # noqa: RUF012 (Gymnasium's)

    problem: ClassVar[str]
    default_presets: ClassVar[tuple[str, ...]] = ()  # none stands for the problem's first
    default_options: ClassVar[Mapping[str, Any]] = {}
    mixture: ClassVar[Mixture | None] = None
    # What to play in order to compile, if an episode of the default is too long for that.
    warm_up_preset: ClassVar[str | None] = None
    evaluation = Evaluation()
    action_features: ClassVar[tuple[str, ...]]
    context_features: ClassVar[tuple[str, ...]] = ()
    # Baselines, by name. Each makes a policy for one episode, just after a reset.
    rules: ClassVar[Mapping[str, Callable[[Any], Policy]]] = {}

    instance: Any
    scale: float = 1.0
    # Counts the arrivals, slots or the like so far. Episodes of one instance are comparable at it.
    stage: int

    def __init_subclass__(cls, **keywords: Any) -> None:
        """`gymnasium.make("module:id")` expects the import alone to make the id known."""
        super().__init_subclass__(**keywords)
        if is_id((entry := environment_of(cls)).id):
            offer(entry)

    def __init__(
        self,
        instances: Any = None,
        *,
        preset: str | Sequence[str] | None = None,
        options: Mapping[str, Any] | None = None,
        seeds: int | Sequence[int] = 256,
        render_mode: str | None = None,
    ) -> None:
        self._require_declarations()
        if instances is not None and (preset or options):
            raise bf.InputError("both instances and a preset were given; give one of them")
        if render_mode not in (None, "ansi", "rgb_array"):
            raise bf.InputError(f"render_mode is {render_mode!r}; give 'ansi', 'rgb_array' or None")
        presets = [preset] if isinstance(preset, str) else preset or self.default_presets
        if instances is None and not presets:
            presets = own_presets(type(self))
        options = {**({} if preset else self.default_options), **(options or {})}
        self.render_mode = render_mode
        self.source = self._new_source(
            self.problem, self._prepare, instances, presets, options, seeds, self.mixture
        )
        shapes = [self._checked_shape(case) for case in self.source.samples]
        # Actions are numbered row by row through a grid of this shape.
        self.action_shape = tuple(max(1, *sizes) for sizes in zip(*shapes, strict=True))
        count = math.prod(self.action_shape)
        self._features = np.zeros((count, len(self.action_features)), np.float32)
        self._context = np.zeros(len(self.context_features), np.float32)
        self._mask = np.zeros(count, bool)
        self._is_over = True
        self.action_space = spaces.Discrete(count)  # type: ignore[assignment]
        self.observation_space = spaces.Dict(  # type: ignore[assignment]
            actions=spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, self._features.shape),
            context=spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, self._context.shape),
            action_mask=spaces.MultiBinary(count),
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """`options` may name the `draw` of the source, or give an `instance` that fits."""
        super().reset(seed=None if seed is None else operator.index(seed))
        if options and "instance" in options:
            self.instance = self.source.checked(options["instance"])
            case = self._prepare(self.instance)
        elif options and "draw" in options:
            self.instance, case = self.source[options["draw"]]
        else:
            self.instance, case = self.source[int(self.np_random.integers(len(self.source)))]
        shape = self._checked_shape(case)
        if any(size > most for size, most in zip(shape, self.action_shape, strict=True)):
            raise bf.InputError(
                f"the instance {self.instance.name!r} needs actions of shape {shape}, but this "
                f"environment is padded to {self.action_shape}; make it with that instance, or, "
                "if a preset's sizes vary, have _shape_of return the largest"
            )
        for array in (self._features, self._context, self._mask):
            array.fill(0)
        self.stage = 0
        self.is_dead_end = False
        self._is_over = False
        self._begin(case)
        if not self._mask.any():
            raise self._fault("_begin allowed no action; set self._mask[action] = True for some")
        return self._observation(), {"scale": self.scale}

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Take an action, by its row in the observation.

        Returns:
            Gymnasium's observation, reward, termination, truncation and information. An episode is
            never truncated.
        """
        if not 0 <= action < len(self._mask):
            raise ValueError(f"the action is {action}; give one from 0 to {len(self._mask) - 1}")
        reward = 0.0
        was_masked = not self._mask[action]
        if not self._is_over:
            if was_masked and not self._mask.any():
                raise self._fault(NOTHING_ALLOWED)
            outcome = self._act(int(self._mask.argmax() if was_masked else action))
            try:
                reward, self._is_over = outcome
            except (TypeError, ValueError):
                fix = "return the gain, and whether the episode has ended"
                raise self._fault(f"_act returned {reprlib.repr(outcome)}; {fix}") from None
        info = {"was_masked": was_masked, "dead_end": self.is_dead_end}
        return self._observation(), reward / self.scale, self._is_over, False, info

    def action_masks(self) -> Bools:
        """Which actions are allowed now, of shape `[action]`. MaskablePPO calls this."""
        return self._mask.copy()

    def render(self) -> Any:
        """Text for `ansi`, and a picture of shape `(544, 960, 3)` for `rgb_array`."""
        if self.render_mode == "rgb_array":
            return self._picture()
        return self._describe() if self.render_mode else None

    def plan(self) -> bf.PlanTables | None:
        """The plan of an episode that has ended, or None after a dead end."""
        if not self._is_over:
            raise RuntimeError("the episode has not ended, so there is no plan yet")
        return None if self.is_dead_end else self._plan()

    def shield(self) -> Shield | None:
        """Just after a reset: what plays this episode for the solver `policy`, if anything does."""
        return None

    @classmethod
    def pilot(
        cls, network: Any, history: Sequence[Any], run: bf.ControllerRun, **settings: Any
    ) -> Pilot:
        """What lets a policy run as a controller. It takes what `Controller.start` does."""
        raise bf.Unsupported(
            f"{cls.__name__} has no pilot, so its policies cannot be controllers; write the "
            "classmethod pilot, unless the environment sees the future"
        )

    def advice(self, plan: bf.Plan) -> Callable[[], Bools]:
        """For imitation, just after a reset: at each step, the allowed actions nearest the plan."""
        raise bf.Unsupported(f"{type(self).__name__} has no advice; write that method")

    @classmethod
    def check(cls, instances: Any = None, **keywords: Any) -> "list[Finding]":
        """Run the conformance suite on the environment that these arguments make.

        Returns:
            A finding for each check, with its `outcome` and `detail`.
        """
        from bitfreight_envs.conformance.checks import findings

        return findings(cls(instances, **keywords), PlanningEnv)

    def _prepare(self, instance: Any) -> CaseT:
        """The case: what never changes in an episode. By default it is the instance itself.

        It is made once, and shared by all episodes. Raise `Unsupported` for what has no model.
        """
        return instance

    @abstractmethod
    def _shape_of(self, case: CaseT) -> tuple[int, ...]:
        """The grid of the case's actions, such as `(files,)` or `(requests, sources)`."""

    @abstractmethod
    def _begin(self, case: CaseT) -> None:
        """Start an episode: set `scale`, and fill the features and the mask, which are all 0.

        Some action is always allowed.
        """

    @abstractmethod
    def _act(self, action: int) -> tuple[float, bool]:
        """Take an allowed action, and update the features, the mask and `stage`.

        Returns:
            The unscaled gain, and whether the episode has ended.
        """

    @abstractmethod
    def _plan(self) -> bf.PlanTables:
        """The plan of an episode that has ended, unless `_act` has set `is_dead_end`."""

    def _describe(self) -> str:
        """The state as text, for `render`."""
        state = "has ended" if self._is_over else f"allows {self._mask.sum()} actions"
        return f"The episode of {self.instance.name} {state}."

    def _require_declarations(self) -> None:
        if not isinstance(getattr(self, "problem", None), str):
            raise self._fault('it names no problem; add problem = "..." to the class')
        for key in ("action_features", "context_features", "default_presets"):
            names = getattr(self, key, None)
            is_names = isinstance(names, Sequence) and all(isinstance(one, str) for one in names)
            if isinstance(names, str) or not is_names or (key == "action_features" and not names):
                fix = 'give a tuple of names, as in ("a",)'
                raise self._fault(f"{key} is {reprlib.repr(names)}; {fix}")

    def _checked_shape(self, case: CaseT) -> tuple[int, ...]:
        shape = self._shape_of(case)
        try:
            return tuple(map(operator.index, shape or [None]))  # type: ignore[arg-type]
        except TypeError:
            fix = "return a tuple of whole numbers, as in (count,)"
            raise self._fault(f"_shape_of returned {reprlib.repr(shape)}; {fix}") from None

    def _fault(self, text: str) -> bf.InputError:
        return bf.InputError(f"environment {type(self).__name__}: {text}")

    def _new_source(self, *arguments: Any) -> Source[CaseT]:
        """An environment with a history makes a `Record` of the same arguments."""
        return Source(*arguments)

    def _graph(self) -> Graph:
        """Optional: the present state as a `Graph`, for `GraphObservation`.

        By default each allowed action is a node, joined to its lines in the grid of actions.
        """
        return grid_graph(self.action_shape, self.action_features, self._features, self._mask)

    def _picture(self) -> NDArray[np.uint8]:
        """Optional: the present state as `uint8` of shape `[height, width, 3]`, always one size.

        By default it is a heat map, with a column for each action and a row for each feature.
        """
        from bitfreight_envs.pictures.heat_map import heat_map  # every process loads this module

        return heat_map(self._features, self._mask)

    def _observation(self) -> Observation:
        return observation_of(self._features, self._context, self._mask)


def observation_of(rows: NDArray[Any], context: NDArray[Any], mask: Bools) -> Observation:
    return {"actions": rows.copy(), "context": context.copy(), "action_mask": mask.astype(np.int8)}


def ask(policy: Policy, rows: NDArray[Any], context: NDArray[Any], mask: Bools) -> int:
    """For a pilot or a shield: the policy's action, if it is allowed, or else the first that is."""
    action = int(policy(observation_of(rows, context, mask)))
    return action if 0 <= action < len(mask) and mask[action] else int(mask.argmax())


def own_presets(kind: type[PlanningEnv[Any]]) -> tuple[str, ...]:
    """Those that it draws from by default."""
    return kind.default_presets or (find_preset(kind.problem, None).name,)
