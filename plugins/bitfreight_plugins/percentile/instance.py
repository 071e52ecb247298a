"""What every percentile instance has: slots, a percentile, billed rows and spans of slots."""

import bitfreight as bf
from bitfreight import fields
from bitfreight_plugins.quantities import MOST_SLOTS, billed_rank


class PercentileInstance(bf.Instance):
    slots: fields.Setting[int] = fields.Setting(fields.Whole(positive=True, at_most=MOST_SLOTS))
    percentile: fields.Setting[float] = fields.Setting(
        fields.Number(95, positive=True, at_most=100, whole=100)
    )

    @property
    def cells(self) -> int:
        """How many figures it takes to give one for each slot, and each payer or client."""
        tables = ("sites", "servers", "nodes", "clients", "customers")
        return self.slots * sum(len(getattr(self, table, ())) for table in tables)

    @property
    def free_slots(self) -> int:
        """How many slots of each meter may lie above its billed rate."""
        return self.slots - billed_rank(self.percentile, self.slots)


class Billed(fields.Table):
    """Sites, servers or nodes: whatever gets a bill."""

    name = fields.Name()
    price_per_mbps = fields.Number(0)
    commit = fields.Rate(0)
