"""cdn's controller `auto`: the search's penalty method on a rolling horizon.

`forecast` estimates this slot and draws a scenario of the rest. `planner` keeps levels and prices
of free slots fitted to that and to the past, and `dispatcher` assigns one slot at those terms. The
method is our own; see docs/methods/online-cdn.md.
"""

from collections.abc import Sequence

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.online.views import Network, Seen


class Auto(bf.Controller):
    """Plans levels and free slots against a forecast, and moves customers only to keep to them."""

    name = "auto"
    problem = "cdn"

    parameters = AutoParameters()

    def prepare(self) -> None:
        from bitfreight_plugins.percentile.cdn.controllers.auto import rolling_horizon

        rolling_horizon.warm_up()

    def start(
        self, network: Network, history: Sequence[CdnInstance], run: bf.ControllerRun
    ) -> None:
        from bitfreight_plugins.percentile.cdn.controllers.auto import rolling_horizon

        self._horizon = rolling_horizon.RollingHorizon(network, history, run, self.parameters)

    def decide(self, seen: Seen) -> Ints:
        return self._horizon.decide(seen)
