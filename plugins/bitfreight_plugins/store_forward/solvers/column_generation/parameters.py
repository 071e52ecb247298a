"""The tuning values of the column generation."""

from pydantic import Field

import bitfreight as bf


class ColumnGenerationParameters(bf.Options):
    """They change how soon the optimum comes and which one it is, but not its cost."""

    pricing_passes: int = Field(default=8, ge=1)
    """The most shortest-path trees for each transfer in one round of pricing."""
    fewest_hops: bool = True
    """Of the linear program's cheapest plans, choose one that sends and stores the least."""
    subset_share: float = Field(default=0.25, ge=0, le=1)
    """The largest share of the transfers that is tried alone, to prove infeasibility early."""
    seconds_between_plans: float = Field(default=1.0, ge=0)
    """How often a plan is offered on the way to the optimum, unless iterations limit the run."""
