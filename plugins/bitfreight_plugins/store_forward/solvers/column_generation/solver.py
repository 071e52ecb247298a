"""The solver `lp`."""

import bitfreight as bf
from bitfreight_plugins.runtime.wording import list_rows
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.column_generation.parameters import (
    ColumnGenerationParameters,
)
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class Lp(StoreForwardSolver):
    """Column generation: exact for all but flat fees. An iteration is a round of pricing."""

    name = "lp"
    parameters = ColumnGenerationParameters()

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.solvers.column_generation import multicommodity

        multicommodity.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers.column_generation import multicommodity

        if len(charging := work.fee_nodes()):
            names = list_rows(charging, work.instance.nodes.name.__getitem__)
            raise bf.Unsupported(
                f"a linear program cannot weigh the storage_flat_fee of {names}; "
                "use the solver scip or auto"
            )
        multicommodity.solve_linear(work, self.parameters)
