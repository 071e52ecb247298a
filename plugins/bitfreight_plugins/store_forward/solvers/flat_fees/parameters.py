"""The tuning values of the search over flat fees."""

from pydantic import Field

from bitfreight_plugins.store_forward.solvers.column_generation.parameters import (
    ColumnGenerationParameters,
)


class FlatFeeParameters(ColumnGenerationParameters):
    """With those of the column generation that it runs. The defaults are those of `auto`."""

    local_search_share: float = Field(default=0.5, ge=0, le=1)
    """The most of the time left that the local search may take. 0 skips it."""
    branch_and_bound: bool = True
    """Branch over the stores on the linear program, wherever SCIP has not closed the gap."""
    nodes_before_scip: int = Field(default=200, ge=0)
    """The nodes of branch and bound that are tried before SCIP."""
    scip_variables: int = Field(default=20_000, ge=0)
    """The largest integer program that SCIP is given. 0 skips it."""
