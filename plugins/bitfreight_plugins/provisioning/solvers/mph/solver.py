"""The solver `mph`."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.kernel.mph_orders import ORDERS, PAPER_ORDERS
from bitfreight_plugins.provisioning.solvers.base import ProvisioningSolver

if TYPE_CHECKING:
    Order = str
else:
    Order = Literal["best", *ORDERS]


class Mph(ProvisioningSolver):
    """The paper's min-plus heuristic: route one request at a time, at the least added cost."""

    name = "mph"

    class Options(bf.Options):
        order: Order = "best"
        """Which request goes next. `best` tries the paper's eleven; `as-given` is online."""
        step_mbps: float = Field(1.0, ge=1e-9, le=1e15)
        """The grid of the convolution. It is adjusted to give a request 16 to 1,000 steps."""
        shortcut: bool = True
        """Skip the convolution where concave prices make one tunnel the optimum."""

    def prepare(self) -> None:
        from bitfreight_plugins.provisioning.solvers.mph import heuristic

        heuristic.warm_up()

    def solve(self, instance: ProvisioningInstance, run: bf.Run) -> None:
        from bitfreight_plugins.provisioning.solvers.mph.heuristic import run_mph
        from bitfreight_plugins.provisioning.solvers.workspace import Workspace

        options = self.options
        work = Workspace(instance, run, options.step_mbps)
        orders = list(PAPER_ORDERS) if options.order == "best" else [options.order]
        stuck_on = run_mph(work, orders[: run.iterations], options.step_mbps, options.shortcut)
        if work.has_plan or run.should_stop:
            return
        if work.settle_feasibility() is not None:
            run.note(
                f"MPH got stuck on {instance.describe_request(stuck_on)}, although a plan exists. "
                "Try another order, or the solver auto."
            )
