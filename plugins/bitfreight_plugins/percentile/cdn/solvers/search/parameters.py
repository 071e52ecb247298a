"""The tuning values of cdn's search."""

from pydantic import Field

import bitfreight as bf


class SearchOptions(bf.Options):
    """The options of the solver `search`."""

    ejection_chains: bool = True
    """Let a customer that moves push out another, rather than move only where there is room."""
    free_slot_trading: bool = True
    """Choose free slots by what they save, rather than take each server's busiest."""
    random_starts: bool = True
    """With up to 8 free slots, start each round from random levels and free slots."""
    annealing: bool = True
    """With up to 500 slots times customers, end each round by annealing the true bill."""
    coarsening: bool = True
    """Where many customers have the same servers, move the small ones in bundles."""
    momentum: float = Field(default=0.95, ge=0, lt=1)
    """The largest share of a level's last step that carries over to its next; 0 is none."""
    first_overload: float = Field(default=0.5, ge=0.01, le=100)
    """The overload that a round first allows in each slot, in usual demands of a customer."""


class SearchParameters(SearchOptions):
    """All tuning values. Progress runs from 0 to 1 in a round, and pace is its rise in a pass."""

    shortest_round: int = 20
    """The passes of the first round, which gives a good plan early."""
    first_share: float = 0.08
    """The most of the budget that the first round takes."""
    round_growth: int = 4
    """How many times more passes a round has than the one before."""
    longest_round: int = 2000
    """Rounds stop growing at this many passes."""
    cells_per_pass: int = 4
    """They also stop at one pass for this many slots times customers."""
    fewest_rounds: int = 6
    """If fewer such rounds would still fit, one long round fills the budget instead."""

    fewest_bundles: int = 8
    """Alike customers are cut into this many bundles, or more, to have one for each edge server."""
    least_shrinkage: float = 2
    """Bundles are used only if there are this many times fewer of them than of customers."""
    bundled_passes: int = 100
    """The passes of the round at each size of bundles."""
    pass_exponent: float = 1.6
    """The time of a pass grows as this power of the number of bundles."""

    fewest_customers: float = 3
    """For the first overload, a usual demand is at least an even load shared by this many."""
    last_overload: float = 0.01
    """The overload that a round allows at its end, in all slots together, in usual demands."""
    softness_exponent: float = 1.6
    """Above 1, more of a round is soft, which is when levels and free slots can travel."""
    damping: float = 4
    """Momentum is at most 1 less this times the pace, and fades in the last 1 / this of a round."""
    chain_length: tuple[int, int] = (2, 12)
    """The most moves in an ejection chain, at the start and at the end of a round."""
    trial_chain_length: int = 3
    """The same, while a trade of free slots is tried."""
    hasty_passes: int = 60
    """A round of fewer passes takes several free slots on one visit, and tries them unchained."""

    first_multiplier: float = 10.0
    """In likely worths of a free slot. It is high, so that the first slots do not take them all."""
    multiplier_step: float = 0.2
    """The most that the logarithm of a multiplier moves in a pass."""
    multiplier_range: float = 1e3
    """A multiplier stays within this factor of its first value."""
    steepness: float = 5
    """How far its logarithm is lower when all of a server's free slots are spare."""
    most_steepness: float = 0.5
    """The most that it is lower for each one."""
    spare_percent: tuple[int, int] = (11, 1)
    """How many of 100 free slots should be spare at the start of a round, and from its middle."""
    worth_a_trial: float = 0.5
    """A free slot is tried if it is guessed to save this share of its multiplier."""
    swap_chance: float = 0.5
    """How often a free slot that is given up goes with a second try of one that was refused."""
    trading_ends: float = 0.9
    """From this progress on, each server's busiest slots are its free ones."""

    few_free_slots: int = 8
    """Up to this many are too few for multipliers to settle, so starts are random."""
    drawn_share: tuple[float, float] = (0.1, 1.2)
    """The range of the chance that a random start draws a server's level and free slots."""
    highest_drawn_level: float = 2
    """In even loads."""
    drawn_softness: tuple[float, float] = (-3, 1)
    """The range of the logarithm of a random start's softness, over the usual one."""

    most_annealed: int = 500
    """In slots times customers."""
    tries_each: int = 800
    """The annealing's moves for each slot and customer."""
    most_tries: int = 100_000
    """Its most moves in all."""
    heat: tuple[float, float] = (-4, -0.5)
    """The range of the logarithm of its first temperature, over the bill for each customer."""
    cooling: float = 0.03
    """Its last temperature over its first."""
    another_customer: float = 0.5
    """The chance that one of its moves takes in one more customer."""
