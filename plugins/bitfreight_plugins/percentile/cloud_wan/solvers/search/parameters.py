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

    first_rounds: int = 12
    """The rounds of the first cycle."""
    most_rounds_per_slot: int = 10
    """Cycles stop growing at this many rounds for each slot."""
    skip: float = 0.03
    """The share of a cycle that is skipped after a round that is frozen, or short nearly always."""
    nearly_always: float = 0.9
    """The share of the slots that counts as that."""

    first_slack: tuple[float, float] = (0.04, 0.3)
    """The range from which a cycle's first slack is drawn, evenly in the logarithm."""
    few_slots: int = 300
    """Above this many slots the draw keeps ever nearer the low end, as levels drift far anyway."""
    last_slack: float = 1e-4
    """The slack at the end of a cycle."""
    first_shortfall: float = 0.25
    """A cycle's first guess at a typical shortfall, as a share of slack times the levels bought."""
    first_softness_tries: int = 30
    """How often a cycle's first round may correct the softness. Later rounds do so once."""
    most_softness_change: float = 4
    """The largest factor of one correction."""
    slack_tolerance: float = 2
    """Corrections end once the slack is within this factor of the wanted one."""

    newton_steps: int = 3
    """The most Newton steps in one move of the levels."""
    coordinate_passes: int = 60
    """Passes of coordinate descent for the direction of one Newton step."""
    newton_cuts: tuple[int, int] = (2, 200)
    """How many cuts a move sees: the first number for each slot, and the second on top."""
    largest_rise: float = 4
    """Of a level in one move, in typical shortfalls. It may fall by one."""

    least_heat: float = 0.2
    """The temperature of a short cycle, since heat keeps the levels from falling."""
    heat_per_round: float = 6
    """Between the least and the highest, the temperature is this times the rounds per slot."""
    extra_visits: int = 10
    """A round visits half as many slots as there are, plus this, once evenly and once aimed."""
    aim: int = 3
    """Aimed visits go to a slot in proportion to this power of its shortfall."""
    most_visits_each: int = 20
    """The most aimed visits for each slot that is short."""
    tries: int = 8
    """The moves that are tried on one visit."""
    donors: int = 8
    """How many slots a move looks at, to take a free slot from one."""

    cuts_at_once: int = 300
    """How many violated cuts join the linear program at a time."""
    rounding_cuts: int = 3000
    """How many cuts are consulted before a whole level is lowered by one."""
    grace_seconds: float = 0.3
    """How long the linear program may go on after a stop, as a whole cycle's work hangs on it."""
