"""The limits of one run."""

from contextlib import suppress
from typing import Any

from pydantic import Field, field_validator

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
    gap: float | None = None

    @field_validator("gap", mode="before")
    @classmethod
    def _read_share(cls, given: Any) -> float | None:
        if given is None:
            return None
        text = str(given).strip()
        with suppress(ValueError):
            share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
            if 0 <= share < 1:
                return share
        raise ValueError("give a percentage under 100, such as 2%, or a share such as 0.02")

    def stated(self) -> dict[str, Any]:
        """As results and standings give them: the gap only if there is one."""
        return self.model_dump(exclude={"gap"} if self.gap is None else None)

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
