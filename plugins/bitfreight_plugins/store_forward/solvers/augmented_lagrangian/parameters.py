"""The tuning values of the method of multipliers."""

from pydantic import Field

import bitfreight as bf


class MultiplierParameters(bf.Options):
    """They change how soon a plan or bound comes, but not whether it holds."""

    first_penalty: float = Field(default=1.0, gt=0)
    """The toll for a load of twice the capacity, in mean costs of a GB on one arc."""
    penalty_for_a_plan: float = Field(default=8.0, ge=0)
    """While there is no plan, the penalty doubles each round until it is this."""
    penalty_step: float = Field(default=1.3, ge=1)
    """The factor by which a round may change the penalty, to balance the two errors."""
    multiplier_growth: float = Field(default=1.5, gt=1)
    """The most that a round multiplies a multiplier by, after adding the mean cost on one arc."""
    polishing_updates: int = Field(default=20, ge=1)
    """Polishing gives up when this many updates do not take a quarter off the overload."""
    failures_before_margin: int = Field(default=3, ge=1)
    """How often in a row polishing must fail before the loads aim below the capacities."""
    most_margin: float = Field(default=0.01, ge=0, lt=1)
    """They then aim to leave up to this share of each capacity free."""
    margin_per_error: float = Field(default=0.5, ge=0, lt=1)
    """And no more than costs this share of the error."""
    loading_error: float = Field(default=0.1, ge=0)
    """While the error is over this share of the cost, pricing loads the paths that it finds."""
    rounds_between_bounds: int = Field(default=4, ge=1)
    """Meanwhile, one round in this many prices at fixed tolls, for a bound."""
    sweeps_per_path: float = Field(default=1.0, ge=0)
    """The sweeps between two updates of the multipliers, for each path that a mean demand uses."""
    pricing_effort: float = Field(default=4.0, ge=0)
    """The entries of paths that a descent looks at, for each arc that pricing looks at."""
    packing_effort: int = Field(default=10, ge=0)
    """And for each entry that it had to pack."""
    fewest_updates: int = Field(default=2, ge=1)
    """Of the multipliers in a round, whatever that effort comes to."""
    most_updates: int = Field(default=100, ge=1)
    """Likewise."""
    least_gain: float = Field(default=1.0, ge=0, le=1)
    """What a new path must save on a GB, as a share of what the mean GB could save."""
    idle_rounds: int = Field(default=8, ge=1)
    """For how long a path that carries nothing is kept."""
    patience: int = Field(default=300, ge=1)
    """The rounds without a plan that halves the gap, after which column generation takes over."""
    most_linking_rows: int = Field(default=4_000_000, ge=0)
    """If there would be more, only each store's total is tied to its fee."""
