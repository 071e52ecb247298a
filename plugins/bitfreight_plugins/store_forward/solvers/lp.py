"""The exact linear program."""

import bitfreight as bf
from bitfreight_plugins.runtime.wording import list_rows
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class Lp(StoreForwardSolver):
    """Exact for any transfers and links, without flat fees. An iteration is a round of paths."""

    name = "lp"

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.solvers import multicommodity

        multicommodity.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers import multicommodity
        from bitfreight_plugins.store_forward.solvers.fee_nodes import fee_nodes

        if len(charging := fee_nodes(work)):
            names = list_rows(charging, work.instance.nodes.name.__getitem__)
            raise bf.Unsupported(
                f"a linear program cannot weigh the storage_flat_fee of {names}; "
                "use the solver scip or auto"
            )
        multicommodity.solve_linear(work)
