"""The tuning values of cloud-wan's search."""

from pydantic import Field

import bitfreight as bf


class SearchOptions(bf.Options):
    """The options of the solver `search`."""

    greedy_start: bool = True
    """Start with the free slots where most demand is unmet, rather than with none in use."""
    level_steps: bool = True
    """Move the levels under a penalty on unmet demand, which gives the annealing room to work."""
    annealing: bool = True
    """Move and swap free slots by simulated annealing."""
    heat: float = Field(default=2.0, ge=0, le=100)
    """The highest temperature of the annealing, in typical shortfalls squared."""
    cycle_growth: int = Field(default=4, ge=1, le=100)
    """How many times more rounds a cycle has than the one before. Each cycle ends in a plan."""


class SearchParameters(SearchOptions):
    """All tuning values. The slack is the penalty's share of the penalised cost."""

    first_rounds: int = 60
    """The rounds of the first cycle."""
    most_rounds_per_slot: int = 3
    """Cycles stop growing at this many rounds for each slot."""
    first_sample: int = 500
    """The fewest slots that a cycle starts on."""
    sampled_rounds: int = 1000
    """A long cycle starts on so many that it could afford only this many rounds on them."""
    sample_growth: float = 1.4
    """The sample grows by this power of the factor by which the slack falls."""

    first_slack: tuple[float, float] = (0.08, 0.3)
    """The range from which a cycle's first slack is drawn."""
    few_slots: int = 300
    """Above this many slots the draws of slack and heat keep ever nearer their low ends."""
    last_slack: float = 3e-4
    """The slack at the end of a cycle."""
    bend: float = 1.2
    """The slack's logarithm falls with this power of a cycle's progress."""
    hold: float = 1
    """The slack does not fall below this many times the imbalance of the quotas."""
    first_shortfall: float = 0.05
    """A cycle's first typical shortfall, as a share of slack times the levels bought."""
    steering: float = 0.3
    """A round corrects the softness by this power of the factor by which the slack is off."""
    most_softness_change: float = 1.3
    """The largest factor of one correction."""

    poor_start_gain: float = 0.02
    """The run's start is good unless its spare free slots and exact levels save this share."""
    warm_rounds: int = 1000
    """The rounds of the first cycle from a good start."""
    warm_slack: float = 0.25
    """The factor on the first slack of cycles from it, until one of them gains nothing."""
    warm_sample: float = 0.3
    """The least share of the slots that they start on."""
    warm_finish: float = 2.5
    """The first is expected to take this many times as long to end in a plan as the start did."""

    newton_steps: int = 3
    """The most Newton steps in one move of the levels."""
    coordinate_passes: int = 60
    """Passes of coordinate descent for the direction of one Newton step."""
    newton_cuts: tuple[int, int] = (3, 200)
    """The most cuts that a move sees: the first number for each slot, and the second on top."""
    newton_reach: float = 10
    """It sees no cut that has more than this many typical shortfalls to spare."""
    damping: float = 0.1
    """The share by which each level's own curvature is raised, for the cuts not yet seen."""
    largest_step: tuple[float, float] = (0.5, 1)
    """The largest fall and rise of a level in one move, in typical shortfalls."""
    momentum: float = 0.8
    """The share of the last move that the levels make again."""

    stiffness: float = 2.0
    """A toll's logarithm rises by this with each free slot, over the root of the quota."""
    most_stiffness: float = 0.9
    """The largest such rise. With more, a small quota could never pass to another slot."""
    toll_step: float = 0.1
    """The share of that rise that passes into the multiplier after a sweep."""
    least_toll: float = 0.02
    """The least multiplier, as a multiple of the spend for each free slot."""
    most_toll: float = 1e4
    """The greatest."""
    margin: float = 0.01
    """The tolls aim below the quota by this many times its root."""
    bid: float = 1.1
    """The factor by which a sweep of the auction raises the toll of a site over its quota."""
    common_bid: float = 1.03
    """The factor by which it raises every toll."""

    least_heat: float = 0.01
    """A cycle's temperature is drawn between this and `heat`."""
    tries: int = 2
    """The moves that are tried on one visit."""
    further_ruin: float = 0.25
    """A move takes one free site away, and then each further one with this chance."""
    noise: float = 0.5
    """The largest share by which a move underrates a site at random."""
    inertia: float = 0.02
    """The share of the tolls that it gives up that a move must gain, as a change costs a flow."""
    patience: tuple[int, int] = (36, 4)
    """The most visits between two flows of a slot, at the start and at the end of a cycle."""
    cells_per_thread: int = 10_000
    """The fewest slots times sites that are worth handing to a thread."""

    cuts_at_once: int = 300
    """How many violated cuts join the linear program at a time."""
    rounding_cuts: int = 3000
    """How many cuts are consulted before a whole level is lowered by one."""
    grace_seconds: float = 0.3
    """How long the end of a cycle may go on after a stop, as all its work hangs on it."""
    time_to_finish: float = 1.3
    """The search ends early by this many times what the last cycle took to end in a plan."""
