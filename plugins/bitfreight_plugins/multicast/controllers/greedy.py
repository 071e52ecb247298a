"""The controller `greedy`: first come, first served."""

from typing import TYPE_CHECKING

from bitfreight_plugins.multicast.controllers.base import Deadline, MulticastController
from bitfreight_plugins.multicast.kernel.schedule import Sends

if TYPE_CHECKING:
    from bitfreight_plugins.multicast.controllers.step import Step


class Greedy(MulticastController):
    """First come, first served, each as early as possible."""

    name = "greedy"

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.greedy import first_fit

        super().prepare()
        first_fit.warm_up()

    def schedule(self, step: "Step", deadline: Deadline) -> Sends:
        return step.first_fit() if step.is_new.any() else step.booked
