"""The controller `auto`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import bitfreight as bf
from bitfreight_plugins.multicast.controllers.auto.parameters import ReplanningParameters
from bitfreight_plugins.multicast.controllers.base import Deadline, MulticastController
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.multicast.online.view import Network

if TYPE_CHECKING:
    from bitfreight_plugins.multicast.controllers.step import Step


class Auto(MulticastController):
    """Re-plan all that is unsent in every slot, and admit what is worth its room."""

    name = "auto"
    parameters = ReplanningParameters()

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.controllers.auto import diving, forecast, master  # noqa: F401
        from bitfreight_plugins.multicast.solvers.greedy import first_fit

        super().prepare()
        first_fit.warm_up()
        forecast.warm_up()
        master.warm_up()

    def start(
        self, network: Network, history: Sequence[MulticastInstance], run: bf.ControllerRun
    ) -> None:
        from bitfreight_plugins.multicast.controllers.auto.forecast import Forecast

        super().start(network, history, run)
        alike = [period for period in history if period.slots == network.slots]
        if len(alike) < len(history):
            run.note(f"Earlier periods that do not have {network.slots:,} slots were not used.")
        self._forecast = Forecast(self.graph, network, alike, self.parameters)

    def schedule(self, step: "Step", deadline: Deadline) -> Sends:
        from bitfreight_plugins.multicast.controllers.auto.diving import replan

        self._forecast.record(step)
        bid_prices = self._forecast.bid_prices(step)
        return replan(step, bid_prices, self.parameters.within(self.run.iterations), deadline)
