"""The order in which the methods for flat fees run."""

from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.store_forward.solvers.column_generation.multicommodity import solve_linear
from bitfreight_plugins.store_forward.solvers.flat_fees import integer_program
from bitfreight_plugins.store_forward.solvers.flat_fees.branch_and_bound import branch_and_bound
from bitfreight_plugins.store_forward.solvers.flat_fees.local_search import local_search
from bitfreight_plugins.store_forward.solvers.flat_fees.parameters import FlatFeeParameters
from bitfreight_plugins.store_forward.solvers.flat_fees.subproblem import FlowSubproblem
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


def solve_with_fees(work: Workspace, parameters: FlatFeeParameters) -> None:
    """Offer plans and bounds until they meet or the run ends, or explain why there is no plan.

    Args:
        work: The run's graph and demands. Its best plan, if any, gives the first columns.
        parameters: The tuning values.
    """
    subproblem = FlowSubproblem(work, solve_linear(work, parameters))
    if not subproblem.stores or not work.has_plan or work.is_settled:
        return
    subproblem.solve_start()
    if parameters.local_search_share:
        local_search(work, subproblem, Budget(work.run, share=parameters.local_search_share))

    def branch(most_nodes: int | None = None) -> None:
        if parameters.branch_and_bound and not work.is_settled:
            branch_and_bound(work, subproblem, most_nodes)

    # Our own branching has much quicker steps, but SCIP has better bounds where the fees dominate.
    if integer_program.fits_scip(work, parameters.scip_variables):
        branch(parameters.nodes_before_scip)
        if not work.is_settled:
            integer_program.solve_program(work, subproblem.solve)
    branch()
