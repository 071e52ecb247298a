"""The tuning values of cdn's search."""

from pydantic import Field

import bitfreight as bf


class SearchOptions(bf.Options):
    """The options of the solver `search`."""

    ejection_chains: bool = True
    """Let a customer that moves push out another, rather than move only where there is room."""
    free_slot_trading: bool = True
    """Choose free slots by what they save, rather than take each server's busiest."""
    fluid_start: bool = True
    """Where customers are small, first plan as if they could split. It needs the trading."""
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


class FluidParameters(bf.Options):
    """Those of the fluid start. A pair is for edge servers, and for those above them."""

    flow_step: float = 0.05
    """The share of a customer that moves in a step, for a difference of one mean price."""
    dual_step: float = 0.5
    """Over the longest that is stable."""
    level_step: tuple[float, float] = (0.3, 0.15)
    """A level moves as a customer would whose demand is this share of all within reach."""
    overload: tuple[float, float] = (0.045, 0.014)
    """By how many even loads a server exceeds its level while its dual is twice its price."""
    convex_share: float = 0.15
    """The share of the steps that have no concavity."""
    first_concavity: tuple[float, float] = (0.03, 3)
    """Inner servers settle on their free slots first, so that edge servers can follow them."""
    concavity_growth: float = 300
    """The last concavity over the first."""
    slope_step: float = 0.02
    """How far the logarithm of a free slot's price moves in a step, if twice too many are used."""
    slope_damping: float = 0.3
    """How much higher it is meanwhile, which keeps prices and flows from swinging."""
    agility: float = 0.5
    """The share of the way that a burst moves towards its load in a step."""
    least_burst: float = 0.05
    """A smaller share of the room above a level is not given a free slot."""
    slope_spread: float = 1.3
    """The multipliers that are handed on lie within this factor of the usual one for their room."""


class Cooling(bf.Options):
    """How a round goes from soft to hard."""

    first_softness: float = 1
    """Over that which `first_overload` gives."""
    last_overload: float = 0.01
    """The overload that it allows at its end, in all slots together, in usual demands."""
    exponent: float = 1.6
    """Above 1, more of it is soft, which is when levels and free slots can travel."""
    momentum: float = 1
    """A further limit on the option."""
    multiplier_step: float = 0.2
    """The most that the logarithm of a multiplier moves in a pass."""
    spare_percent: tuple[int, int] = (11, 1)
    """How many of 100 free slots should be spare at its start, and from its middle."""
    most_purchases: int = 60
    """Of free slots, on one visit to a slot."""
    passes_per_breadth: float = 14
    """The trial of a trade expands one customer for this many passes of the round."""


class SearchParameters(SearchOptions):
    """All tuning values. Progress runs from 0 to 1 in a round, and pace is its rise in a pass."""

    shortest_round: int = 20
    """The passes of the first round, which gives a good plan early."""
    first_share: float = 0.33
    """The most of the run's time that the first round takes."""
    round_growth: int = 4
    """How many times more passes a round that starts afresh has than the one before."""
    longest_round: int = 2000
    """Rounds stop growing at this many passes."""
    cells_per_pass: int = 4
    """They also stop at one pass for this many slots times customers."""
    reheated_share: float = 0.25
    """A reheat has this share of all passes so far."""
    patience: int = 2
    """After this many reheats in a row have not improved on the best plan, one starts afresh."""
    tolerance: float = 0.01
    """A reheat goes on from the last round, unless that ended this share above the best plan."""
    stretch: float = 1.5
    """A round fills the budget if that makes it at most this many times longer."""
    cold_stretch: float = 3
    """The same for a round from even or random levels, which gains more by its length."""
    time_between_offers: float = 20
    """Within a round, over the time that an offer takes."""

    trial_passes: int = 4
    """The passes of the reheat that tells whether the run's start is good."""
    trial_share: float = 0.15
    """The most of the run's time that it takes."""
    poor_start_gain: float = 0.01
    """The start is poor if that reheat, or a later one from it, saves more than this share."""
    start_passes: int = 100
    """Otherwise the start counts as a fresh round of this many passes."""
    start_softness: float = 0.25
    """The factor on the softness of reheats from it. It is squared after one that gains nothing."""
    start_multiplier: float = 3
    """Its multipliers, in the price of the room above a level over the number of slots."""

    fluid: FluidParameters = FluidParameters()
    largest_fluid_customer: float = 1
    """The fluid start needs the mean Mb/s to belong to a customer of at most so many even loads."""
    fluid_steps: tuple[int, int] = (60, 100)
    """Its steps for each pass of the first round, and of longer ones."""
    fluid_step_range: tuple[int, int] = (300, 8000)
    """Its fewest and most steps."""
    fluid_classes: tuple[int, int] = (256, 1024)
    """Its classes of slots in the first round, and in longer ones."""
    fluid_share: float = 0.5
    """The most of a round's time that it takes."""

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
    cold: Cooling = Cooling()
    """For a round from even or random levels."""
    warm: Cooling = Cooling(
        first_softness=0.3,
        last_overload=0.1,
        exponent=1.3,
        momentum=0.7,
        multiplier_step=0.1,
        spare_percent=(3, 1),
        most_purchases=4,
    )
    """For one from the fluid start. Levels have less far to go, and momentum makes them swing."""
    reheated: Cooling = warm.model_copy(
        update={"first_softness": 0.05, "momentum": 0.5, "passes_per_breadth": 2}
    )
    """For one from an earlier plan. Its softness is for the shortest round, and grows with it."""
    most_reheating: float = 3
    """How many times it may grow."""
    damping: float = 4
    """Momentum is at most 1 less this times the pace, and fades in the last 1 / this of a round."""
    chain_length: tuple[int, int] = (2, 12)
    """The most moves in an ejection chain, at the start and at the end of a round."""
    breadth: tuple[int, int] = (4, 40)
    """The most customers that the search for a chain expands, at the start and end of a round."""
    trial_breadth: int = 8
    """The most that it expands while a trade of free slots is tried. Then chains may be as long."""
    wide_chance: float = 0.1
    """How often it expands more than the first, if only a server above the edge is overloaded."""
    weight_noise: float = 0.3
    """The deviation of the logarithm of a penalty's weight in a rigid pass."""
    hasty_passes: int = 60
    """A round of fewer passes takes several free slots on one visit."""

    first_multiplier: float = 10.0
    """In likely worths of a free slot. It is high, so that the first slots do not take them all."""
    multiplier_range: float = 1e3
    """A multiplier stays within this factor of its first value."""
    steepness: float = 5
    """How far its logarithm is lower when all of a server's free slots are spare."""
    most_steepness: float = 0.5
    """The most that it is lower for each one."""
    rigid_softness: float = 0.01
    """Below this share of an even start's softness a pass is rigid, and multipliers are held."""
    sale_chance: float = 0.5
    """How often a visit to a slot tries to sell one of its free slots."""
    rival_sellers: int = 1
    """The seller is the one with the least use for it, of a random holder and this many more."""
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
