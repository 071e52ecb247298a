"""The tuning values of the controller `auto`."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class ReplanningParameters:
    """They were chosen on `b4` and `usnet`, with seeds below 20."""

    markup: float = 1.6
    """What Littlewood's rule gives is multiplied by this, as later arrivals need whole trees."""
    spare_share: float = 0.6
    """The share of the room that later arrivals can take before they crowd each other out."""
    locality: float = 0.5
    """The share of later arrivals that goes where earlier ones went. The rest goes by room."""
    yield_classes: int = 16
    """The arrivals are sorted by yield into so many classes of equal volume."""
    least_price: float = 0.02
    """What any room costs, over the lowest yield of an arrival. It keeps trees small."""
    price_of_delay: float = 0.04
    """What room costs more in later slots, on that scale. It fills the present slot first."""
    memory: float = 0.25
    """The share of the period over which the weight of an arrival in the forecast falls by e."""
    root_rounds: int = 8
    """The most rounds of column generation before a dive."""
    dive_rounds: int = 1
    """The same, for each finishing slot that a dive tries."""
    most_branches: int = 3
    """How many finishing slots a dive tries for a transfer, besides rejecting it."""
    most_dives: int = 3
    """Each dive after the first starts from the best branch that has not been followed."""
    least_promise: float = 0.2
    """By how many mean profits that branch must beat the best schedule."""

    def within(self, iterations: int | None) -> "ReplanningParameters":
        """An iteration is a round of column generation."""
        if iterations is None:
            return self
        return replace(
            self,
            root_rounds=min(self.root_rounds, iterations),
            dive_rounds=min(self.dive_rounds, iterations),
        )
