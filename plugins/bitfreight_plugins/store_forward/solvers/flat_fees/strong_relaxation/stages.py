"""The order of the stages on the strong relaxation: its root, local search, and branching."""

import itertools

from bitfreight import Bools
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.domain import Domain
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.iterate import Iterate
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.program import PathProgram
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.relaxation import Relaxation
from bitfreight_plugins.store_forward.solvers.flat_fees.local_search import local_search
from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.branch_and_bound import (
    branch_and_bound,
    rounded,
)
from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.cover import Cover
from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.parameters import (
    StrongRelaxationParameters,
)
from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.subproblem import (
    PathSubproblem,
)
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

# As shares of the relaxation's cost.
_ERROR_TO_STOP = 1e-3
_ERROR_TO_GO_ON = 0.1


def search_stores(
    work: Workspace, parameters: StrongRelaxationParameters, *, fits_scip: bool
) -> bool:
    """Offer plans and bounds until they meet, or until other methods may do better.

    Args:
        work: It must have a plan, and a store.
        parameters: The tuning values.
        fits_scip: Whether to leave time for SCIP.

    Returns:
        Whether it went on to the run's limits, so that no other method need follow.
    """
    stores = work.fee_nodes()
    program = PathProgram(
        work.expansion, work.demands, stores, work.fees[stores], parameters.most_linking_rows
    )
    relaxation = Relaxation(program, work.run, parameters)
    cover = Cover.of(relaxation)
    if not parameters.cover:
        cover = cover._replace(needed=0.0)
    domain = cover.tightened(Domain.any_of(len(stores)))
    budget = Budget(work.run, share=parameters.root_share)
    root = None
    rounds = relaxation.rounds(domain, Iterate.empty(len(stores)))
    for root in itertools.islice(rounds, parameters.root_rounds):
        bound = root.bound.within(domain)
        work.offer_bound(min(bound, work.best))
        error = root.error + abs(root.cost - bound)
        if error <= _ERROR_TO_STOP * root.cost or budget.should_stop or work.is_settled:
            break
    if root is None or work.is_settled:
        return False
    # A few transfers over a long horizon need many paths each, which suits column generation.
    if error > _ERROR_TO_GO_ON * root.cost and len(work.demands.size) < parameters.many_transfers:
        return False
    subproblem = PathSubproblem(work, relaxation, root.iterate, parameters)

    def solve(is_open: Bools) -> float:
        fees = float(program.fees[is_open].sum())
        closed = frozenset(stores[~is_open].tolist())
        return subproblem.solve(closed, work.best - fees).bound + fees

    def search() -> None:
        if parameters.search_share:
            local_search(work, subproblem, Budget(work.run, share=parameters.search_share))

    def try_set(is_open: Bools) -> float:
        before = work.best
        bound = solve(is_open)
        if work.best < before:
            search()
        return bound

    subproblem.solve_start()
    solve(rounded(root.iterate.level))
    solve(root.iterate.level > 0)
    search()
    budget = Budget(work.run, share=parameters.share_before_scip if fits_scip else 1)
    is_cut_short = branch_and_bound(
        work, relaxation, cover, root.iterate, try_set, budget, parameters
    )
    return is_cut_short and not fits_scip
