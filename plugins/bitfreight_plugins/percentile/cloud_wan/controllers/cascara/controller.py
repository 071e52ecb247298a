"""The controller `cascara`. Its algorithms load in `prepare`."""

from collections.abc import Sequence

from pydantic import Field

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.controllers.warm_up import warm_up
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen


class Cascara(bf.Controller):
    """The published baseline: levels that would have served the last period, raised when short."""

    name = "cascara"
    problem = "cloud-wan"

    class Options(bf.Options):
        alpha: float = Field(default=0.04, ge=0, le=1)
        """The share of all capacity added to the levels after a week that burst too much."""
        beta: float = Field(default=0.002, ge=1e-4, le=1)
        """The share that is added whenever the free slots cannot serve a slot."""

    def prepare(self) -> None:
        warm_up(Cascara())

    def start(
        self, network: Network, history: Sequence[bf.Instance], run: bf.ControllerRun
    ) -> None:
        from bitfreight_plugins.percentile.cloud_wan.controllers.cascara.period import Period
        from bitfreight_plugins.percentile.cloud_wan.controllers.history import demand_of

        last = demand_of(history[-1:], network)
        self._period = Period(network, last, self.options.alpha, self.options.beta)

    def decide(self, seen: Seen) -> Floats:
        return self._period.decide(seen)
