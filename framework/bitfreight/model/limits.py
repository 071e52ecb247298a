"""The limits of one run."""

from pydantic import Field

from bitfreight.basics.options import Options

DEFAULT_TIME_LIMIT = 60.0
DEFAULT_STEP_LIMIT = 10.0
DEFAULT_HINDSIGHT = 30.0


class Limits(Options):
    time_limit: float = Field(DEFAULT_TIME_LIMIT, gt=0)
    iterations: int | None = Field(None, ge=1)
    seed: int = Field(0, ge=0)
    threads: int = Field(1, ge=1)
    memory_gb: float | None = Field(None, gt=0)

    @property
    def kill_after(self) -> float:
        return with_grace(self.time_limit)


class StepLimits(Options):
    """A controller's. Its time and its iterations count for each decision."""

    step_limit: float = Field(DEFAULT_STEP_LIMIT, gt=0)
    iterations: int | None = Field(None, ge=1)
    seed: int = Field(0, ge=0)
    threads: int = Field(1, ge=1)
    memory_gb: float | None = Field(None, gt=0)


class BacktestLimits(StepLimits):
    hindsight: float = Field(DEFAULT_HINDSIGHT, ge=0)


def with_grace(seconds: float) -> float:
    """Seconds until a run is stopped from outside: it needs a moment to hand in its answer."""
    return 1.05 * seconds + 0.5
