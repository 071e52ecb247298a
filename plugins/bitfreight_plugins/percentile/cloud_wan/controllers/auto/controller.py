"""The controller `auto`. Its algorithms load in `prepare`."""

from collections.abc import Sequence

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import (
    AutoOptions,
    AutoParameters,
)
from bitfreight_plugins.percentile.cloud_wan.controllers.history import demand_of
from bitfreight_plugins.percentile.cloud_wan.controllers.warm_up import warm_up
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen


class Auto(bf.Controller):
    """Plans levels against scenarios of the rest of the period, and keeps traffic still."""

    name = "auto"
    problem = "cloud-wan"
    Options = AutoOptions

    def prepare(self) -> None:
        warm_up(Auto())

    def start(
        self, network: Network, history: Sequence[bf.Instance], run: bf.ControllerRun
    ) -> None:
        from bitfreight_plugins.percentile.cloud_wan.controllers.auto.steering import Steering

        parameters = AutoParameters(**self.options.model_dump())
        self._steering = Steering(network, demand_of(history, network), run, parameters)

    def decide(self, seen: Seen) -> Floats:
        return self._steering.decide(seen)
