"""The solver `search`."""

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.base import ProvisioningSolver
from bitfreight_plugins.provisioning.solvers.search.parameters import (
    SearchOptions,
    SearchParameters,
)
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.islands import Islands


class Search(ProvisioningSolver):
    """Prices the sources for a bound, and anneals the plan until the limit."""

    name = "search"
    Options = SearchOptions

    def prepare(self) -> None:
        from bitfreight_plugins.provisioning.solvers.search import schedule

        schedule.warm_up()

    def solve(self, instance: ProvisioningInstance, run: bf.Run) -> None:
        from bitfreight_plugins.provisioning.solvers.search.schedule import Schedule
        from bitfreight_plugins.provisioning.solvers.workspace import Workspace

        # A subclass of this solver may have other options as well.
        options = self.options.model_dump(include=set(SearchOptions.model_fields))
        parameters = SearchParameters(**options)
        search = Islands(Workspace(instance, run), lambda island: Schedule(island, parameters))
        search.improve(Budget(run))
