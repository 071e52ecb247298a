"""The tuning values of cdn's controller `auto`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AutoParameters:
    rows: int = 288
    """The most slots in a scenario. In a longer period, each stands for several."""
    opening_passes: int = 30
    """The passes before the first decision, in which the softness falls."""
    passes: int = 96
    """The passes over the rest of the period."""
    longest_pause: int = 12
    """There are more if over this many slots would lie between two."""

    first_overload: float = 0.3
    """The overload that the first pass allows in each row, in usual demands of a customer."""
    overload: float = 0.1
    """The same, after the opening passes."""
    momentum: float = 0.7
    """The share of a level's last step that carries over to its next."""
    reserve: float = 0.2
    """The share of the free slots that plans leave for surprises. It is released over time."""
    spare: float = 0.08
    """The share of the others that a multiplier aims to keep for trading."""
    purchases: int = 2
    """The most free slots that one visit to a row or slot buys."""
    chain_length: int = 4
    """The most moves in an ejection chain of a pass."""
    repair_passes: int = 10
    """The effort on a slot or row that breaks a capacity."""

    visits: int = 4
    """How often a decision goes over its slot, with trades of free slots each time."""
    decision_chain_length: int = 8
    """The most moves in its chains."""
    trial_chain_length: int = 3
    """The same, while it tries a trade of free slots."""
    markup: float = 1.5
    """What it pays for a free slot, over the plan's price. The plan's scenario has no surprises."""
    head_start: float = 0.3
    """The share of its free slots that a server may spend ahead of an even pace."""
    spent_overload: float = 0.5
    """A past slot counts as spent from this share of the overload that is worth a free slot."""

    level_margin: float = 1.5
    """By how many mean errors of its traffic a server's billed rate should lie above its level."""
    capacity_margin: float = 2.0
    """By how many it is kept below its capacity."""
    spread: float = 0.3
    """The share of a daily curve's uncertainty that a scenario shows."""
