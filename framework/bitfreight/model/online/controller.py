"""The two things that a controller's author meets: the base class, and the run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from bitfreight.basics import options as typed
from bitfreight.model.limits import DEFAULT_STEP_LIMIT


class ControllerRun:
    """A controller's settings for one period. Make one yourself to drive a controller by hand.

    Attributes:
        options: The controller's own, as in `self.options`.
        lag: At 0, a step is revealed before it is decided. At 1, only the steps before it are.
        seed: For libraries that take one.
        rng: A NumPy generator with that seed.
        iterations: The limit on the work of each decision, or None. With one, a decision must not
            depend on the clock.
        step_limit: The seconds that a decision may take. `start` may take ten times as long.
        threads: How many threads the controller may use.
    """

    def __init__(
        self,
        options: Any,
        *,
        lag: int,
        seed: int = 0,
        iterations: int | None = None,
        step_limit: float = DEFAULT_STEP_LIMIT,
        threads: int = 1,
        on_note: Callable[[str], None] | None = None,
    ) -> None:
        self.options: Any = options
        self.lag: int = lag
        self.seed: int = seed
        self.rng: np.random.Generator = np.random.default_rng(seed)
        self.iterations: int | None = iterations
        self.step_limit: float = step_limit
        self.threads: int = threads
        self._on_note = on_note

    def note(self, text: str) -> None:
        """Add a remark to the result's message."""
        if self._on_note:
            self._on_note(str(text))


class Controller(ABC):
    """Decides step by step, from what has happened so far. Its hook is `bitfreight_controllers`.

    It is declared like a `Solver`, with `name`, `problem`, `version`, `Options` and a docstring.
    `problem` may be `"*"`, for every problem that has an `Episode`. A backtest makes a new object
    for each period.
    """

    name: ClassVar[str]
    problem: ClassVar[str | tuple[str, ...]]
    version: ClassVar[str] = "1"
    Options: ClassVar[type[typed.Options]] = typed.Options

    options: Any

    def __init__(self, **options: Any) -> None:
        self.options = typed.parse_options(self.Options, options, f"controller {self.name}")

    def prepare(self) -> None:  # noqa: B027 (optional)
        """Import heavy libraries and compile. This is not timed."""

    def files(self) -> Iterable[Path]:
        """Files besides its source that decide what it does. A change reruns a tournament."""
        return ()

    def training_instances(self) -> Iterable[Any]:
        """What it was trained or tuned on, as for `Solver.training_instances`."""
        return ()

    def start(self, network: Any, history: Sequence[Any], run: ControllerRun) -> None:  # noqa: B027
        """Begin a period.

        Args:
            network: What is known from the start, from `Episode.network`.
            history: Earlier instances, whole and oldest first. Their rows are in the network's
                order. There may be none.
            run: The lag, the limits and the random numbers.

        Raises:
            Unsupported: For a feature of the network that the controller lacks.
        """

    @abstractmethod
    def decide(self, seen: Any) -> Any:
        """Return the decision of one step. Each problem's page says what both hold.

        If this raises, overruns or returns nonsense, the step is lost and the next one follows.
        """
