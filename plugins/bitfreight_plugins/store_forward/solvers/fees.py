"""Solves an instance with flat fees, which make it an integer program."""

from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.store_forward.solvers import fee_program, multicommodity
from bitfreight_plugins.store_forward.solvers.column_generation import ColumnGeneration
from bitfreight_plugins.store_forward.solvers.store_search import StoreSearch
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

_QUICK_FOR_SCIP = 20_000  # variables
_STEPS_BEFORE_SCIP = 200


def solve_with_fees(work: Workspace, always_scip: bool = False) -> None:
    """Offer plans and bounds until they meet or the run ends, or explain why there is no plan."""
    program = ColumnGeneration(work.expansion, work.demands, work.run, work.flows)
    multicommodity.solve_linear(work, program)
    search = StoreSearch(work, program)
    if not search.stores or not work.has_plan or work.is_settled:
        return
    search.descend(Budget(work.run, share=0.5))
    # Our own branching has much quicker steps, but SCIP has better bounds where the fees dominate.
    is_small = not fee_program.has_more_variables_than(_QUICK_FOR_SCIP, work)
    if (always_scip or is_small) and fee_program.is_well_scaled(work):
        if not always_scip and not work.is_settled:
            search.branch(_STEPS_BEFORE_SCIP)
        if not work.is_settled:
            fee_program.solve_program(work, search.attempt)
    if not work.is_settled:
        search.branch()
