"""The default solver, which chooses its methods by the numbers of transfers and of stores."""

from pydantic import Field

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.flat_fees.parameters import FlatFeeParameters
from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.parameters import (
    StrongRelaxationParameters,
)
from bitfreight_plugins.store_forward.solvers.greedy import earliest_deadline_first
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class AutoParameters(FlatFeeParameters, StrongRelaxationParameters):
    """The tuning values of every method that `auto` runs."""

    early_plan: bool = True
    """Offer a quick plan first: greedy's, or a rough flow over a long horizon."""
    greedy_transfers: int = Field(default=500, ge=0)
    """With more, greedy is too slow for that."""
    column_generation_transfers: int = Field(default=100, ge=0)
    """With more, column generation is too slow for a try before the method of multipliers."""
    column_generation_seconds: float = Field(default=1.0, ge=0)
    """How long that try may take, and at most a tenth of the time left."""
    gap_before_fees: float = Field(default=0.02, gt=0)
    """Where there are flat fees, the gap at which a plan that ignores them is good enough."""
    many_stores: int = Field(default=7, ge=1)
    """From this many on, the strong relaxation goes before the other stages for flat fees."""
    small_size: int = Field(default=5_000, ge=0)
    """Up to this many transfers times slots times links, neither transfers nor stores are many."""


class Auto(StoreForwardSolver):
    """The fastest exact method that the instance allows, with a plan early where that is slow."""

    name = "auto"
    parameters = AutoParameters()

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.kernel import residual  # noqa: F401
        from bitfreight_plugins.store_forward.solvers.augmented_lagrangian import relaxation
        from bitfreight_plugins.store_forward.solvers.flat_fees import stages  # noqa: F401
        from bitfreight_plugins.store_forward.solvers.min_cost_flow import single_commodity

        single_commodity.warm_up()
        relaxation.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers.flat_fees import integer_program, stages
        from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.stages import (
            search_stores,
        )
        from bitfreight_plugins.store_forward.solvers.min_cost_flow import single_commodity

        parameters = self.parameters
        transfers = len(work.demands.size)
        size = transfers * work.instance.slots * len(work.instance.links)
        is_large = size > parameters.small_size
        has_many_transfers = is_large and transfers >= parameters.many_transfers
        try:
            single_commodity.solve_as_flow(work, with_early_flows=parameters.early_plan)
        except bf.Unsupported:
            if parameters.early_plan and transfers <= parameters.greedy_transfers:
                earliest_deadline_first(work)
            if has_many_transfers and self._route_many(work):
                return
        if _is_over(work):
            return
        stores = len(work.fee_nodes())
        fewest_stores = 1 if has_many_transfers else parameters.many_stores
        if is_large and stores >= fewest_stores and work.has_plan:
            fits_scip = integer_program.fits_scip(work, parameters.scip_variables)
            if search_stores(work, parameters, fits_scip=fits_scip) or _is_over(work):
                return
        stages.solve_with_fees(work, parameters)

    def _route_many(self, work: Workspace) -> bool:
        """Solve as if there were no flat fees, and say whether that has used up the run."""
        from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.multicommodity import (
            solve_by_multipliers,
        )
        from bitfreight_plugins.store_forward.solvers.column_generation import multicommodity

        parameters = self.parameters
        if len(work.fee_nodes()):
            solve_by_multipliers(work, parameters, parameters.gap_before_fees)
        else:
            # Where few capacities bind, column generation is done in a few quick rounds.
            if work.has_plan and len(work.demands.size) <= parameters.column_generation_transfers:
                seconds = min(parameters.column_generation_seconds, work.run.time_left / 10)
                multicommodity.solve_linear(work, parameters, seconds)
            if _is_over(work) or solve_by_multipliers(work, parameters):
                return True
        if work.is_infeasible and not work.run.should_stop:
            multicommodity.solve_linear(work, parameters)  # for the exact shortfall
        return False


def _is_over(work: Workspace) -> bool:
    return work.is_settled or work.run.should_stop
