"""The tuning values of the search on the strong relaxation."""

from pydantic import Field

from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.parameters import (
    MultiplierParameters,
)


class StrongRelaxationParameters(MultiplierParameters):
    """With those of the method of multipliers that it runs."""

    many_transfers: int = Field(default=16, ge=1)
    """From this many on, the method of multipliers is trusted to beat column generation."""
    root_share: float = Field(default=0.25, gt=0, le=1)
    """The most of the time left that the first relaxation may take."""
    root_rounds: int = Field(default=300, ge=1)
    """And its most rounds."""
    node_rounds: int = Field(default=40, ge=1)
    """The most rounds at any other node of the branch and bound."""
    set_rounds: int = Field(default=200, ge=1)
    """The most rounds for the flows of one set of stores."""
    swaps_per_store: int = Field(default=3, ge=0)
    """How many open stores a closed one is tried in place of: those that it takes most from."""
    search_share: float = Field(default=0.3, ge=0, le=1)
    """The most of the time left that each local search may take. 0 skips them."""
    strong_nodes: int | None = Field(default=None, ge=0)
    """A limit on the nodes of this branch and bound, besides the run's."""
    cover: bool = True
    """Open at least as many stores as it takes to hold what has to be stored."""
    branch_on_count: bool = True
    """Branch on the number of open stores wherever that is fractional."""
    share_before_scip: float = Field(default=0.5, gt=0, le=1)
    """The most of the time left that the branching may take, if SCIP can take the program."""
    warm_start_bytes: int = Field(default=200_000_000, ge=0)
    """The memory for the iterates of waiting nodes. Any further nodes start from the root's."""
