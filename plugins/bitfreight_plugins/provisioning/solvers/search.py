"""Our own anytime method."""

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.base import ProvisioningSolver
from bitfreight_plugins.runtime.budget import Budget


class Search(ProvisioningSolver):
    """Prices the sources for a bound, and anneals the plan until the limit."""

    name = "search"

    def prepare(self) -> None:
        from bitfreight_plugins.provisioning.solvers import improving

        improving.warm_up()

    def solve(self, instance: ProvisioningInstance, run: bf.Run) -> None:
        from bitfreight_plugins.provisioning.solvers import improving
        from bitfreight_plugins.provisioning.solvers.workspace import Workspace

        improving.Search(Workspace(instance, run)).improve(Budget(run))
