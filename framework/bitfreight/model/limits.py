"""The limits of one run."""

from pydantic import Field

from bitfreight.basics.options import Options

DEFAULT_TIME_LIMIT = 60.0


class Limits(Options):
    time_limit: float = Field(DEFAULT_TIME_LIMIT, gt=0)
    iterations: int | None = Field(None, ge=1)
    seed: int = Field(0, ge=0)
    threads: int = Field(1, ge=1)
    memory_gb: float | None = Field(None, gt=0)

    @property
    def kill_after(self) -> float:
        """Seconds until a solver is stopped from outside: it needs a moment to hand in a plan."""
        return 1.05 * self.time_limit + 0.5
