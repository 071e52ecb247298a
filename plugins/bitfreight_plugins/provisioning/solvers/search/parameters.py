"""The search's switches and tuning values."""

from typing import Any, NamedTuple

from pydantic import Field

import bitfreight as bf


class SearchOptions(bf.Options):
    """What a user may set. These are public."""

    greedy_start: bool = True
    """Build the first plan one destination at a time."""
    mph_start: bool = True
    """Also start from MPH's best plan, if a tunnel has a Python price function."""
    slope_scaling: bool = True
    """If those give no plan, build one from minimum-cost flows."""
    lagrangian_bound: bool = True
    """Price the sources' capacity and the tunnels' loads, for a bound and to guide the moves."""
    ruin_recreate: bool = True
    """Anneal by freeing a chain of requests and serving them anew."""
    pivot_search: bool = True
    """Anneal by pivots on the spanning tree or the forest of the plan's flow."""
    temperature_scale: float = Field(default=1.0, ge=0.01, le=100)
    """Multiplies every temperature. A higher one accepts more moves that raise the cost."""
    longest_chain: int = Field(default=5, ge=2, le=50)
    """The most requests in a chain of ruin and recreate."""


class CoolingSchedule(NamedTuple):
    """For one round of the pivot search. All three are shares of an open tunnel's fixed cost."""

    hottest: float
    coolest: float
    rebate: float  # on setup costs; it lets a cool walk split a request on its way to a better fit


class StepRule(NamedTuple):
    """For the volume algorithm. A size is a factor on Polyak's step."""

    memory: float  # the weight of the old direction, against the newest subgradient
    patience: int  # after this many steps in a row that do not raise the bound, the size decays
    first_size: float = 0.3
    min_size: float = 1e-4  # below this, the multipliers have converged
    max_size: float = 2.0
    growth: float = 1.1  # after a step that raises the bound
    decay: float = 0.6


class SearchParameters(SearchOptions):
    """The options, and the internal values."""

    # The schedule
    longest_cycle: int = 1000
    """In iterations. Cycles double in length up to this."""
    min_moves_per_iteration: int = 50
    """An iteration is a move for each request, and at least this many."""
    dual_steps: int = 30
    """Steps of the volume algorithm in the first cycle. Each later one has this many more."""
    max_dual_steps: int = 120
    """The most such steps in a cycle."""
    pivots_per_move: int = 60
    """This many pivots take about as long as one move of ruin and recreate."""
    pivot_share_per_split: float = 6.0
    """The pivots' share of a cycle, over the best plan's splits for each request."""
    pivot_share_range: tuple[float, float] = (0.1, 0.95)
    """The limits of that share."""
    first_pivot_cycle: int = 3
    """Pivots wait for this cycle, as easy instances are solved before it."""
    early_pivot_share: float = 0.5
    """With a share above this, they do not wait."""

    # Slope scaling
    max_slope_rounds: int = 4
    """The most minimum-cost flows."""
    max_slope_choices: int = 200_000
    """The most choices in all those flows together. One flow is solved whatever its size."""

    # The Lagrangian bound
    max_exact_requests: int = 5
    """A destination with up to n requests is solved exactly, in about 3^n steps."""
    price_steps: StepRule = StepRule(memory=0.85, patience=6)
    """How the sources' prices move."""

    # The bound from patterns
    first_pattern_cycle: int = 4
    """It waits for this cycle, as easy instances are solved before it."""
    min_pattern_gap: float = 0.002
    """It stops once the gap is smaller than this."""
    max_pattern_items: int = 400_000
    """The most pairs of a tunnel and a load. Each has a multiplier."""
    max_pattern_cells: int = 40_000_000
    """The most steps that the knapsacks' dynamic programs could take for one evaluation."""
    pattern_items_per_move: int = 600
    """Until it converges, a cycle evaluates this many items for each move. Both take as long."""
    pattern_step_overhead: int = 5000
    """What a step takes besides, in items."""
    pattern_steps: StepRule = StepRule(memory=0.95, patience=60, min_size=3e-4)
    """How the shares move. They are many, and a subgradient touches few, so the memory is long."""
    usage_memory: float = 0.995
    """The same weight, for the average of how often the patterns use each tunnel."""

    # Ruin and recreate
    start_temperature: float = 0.06
    """At the start of a cycle, as a share of what an allocation costs on average."""
    end_temperature: float = 0.008
    """The same at its end."""
    batch_range: tuple[int, int] = (250, 10_000)
    """The moves at one temperature: one for each destination, within these limits."""
    regret_floor: float = 0.3
    """This share of the mean regret is added to every destination's, so that all are visited."""
    price_weight: float = 0.5
    """The part of the sources' prices that the Metropolis test counts as cost."""
    shuffle_probability: float = 0.3
    """How often a chain is served in a random order, and not in its own."""
    max_noise: float = 0.25
    """Recreating raises each cost that it compares by a random share, up to this."""
    new_source_probability: float = 0.6
    """How often a chain goes on to another source, and does not eject more from the same."""
    small_destination: int = 3
    """A destination with up to this many requests is freed whole."""
    clear_tunnel_probability: float = 0.3
    """How often, at a larger one, a freed request's tunnel is emptied too."""

    # The pivot search
    cooling_schedules: tuple[CoolingSchedule, ...] = (
        CoolingSchedule(0.15, 0.04, 0.1),
        CoolingSchedule(0.28, 0.1, 0.55),
        CoolingSchedule(0.38, 0.16, 0.25),
    )
    """Taken in turn. The first keeps much of its starting plan, which suits large instances."""
    quench_share: float = 0.1
    """The last part of a round, which settles differences far smaller than a fixed cost."""
    frozen_temperature: float = 0.002
    """Where the quench ends, as a share of an open tunnel's fixed cost."""
    min_fixed_share: float = 1e-3
    """That fixed cost is taken to be at least this share of an open tunnel's whole cost."""
    first_round_pivots: int = 40
    """The length of the first round, for each vertex."""
    round_growth: float = 1.25
    """Each round is this many times as long as the last."""
    min_temperatures: int = 20
    """A round is cooled in at least this many steps."""
    max_pivot_batch: int = 5000
    """The most pivots at one temperature, and between two looks at the clock."""
    max_draws: int = 8
    """The draws from the candidate list in which a pivot must find an arc outside the tree."""
    hopeless_rise: float = 16.0
    """A pivot that adds this many temperatures to the cost is refused without a draw."""
    slots_per_vertex: int = 64
    """The length of the candidate list."""
    min_list_uses: int = 20_000
    """The list is drawn anew after half its length in pivots, or this many if that is more."""
    prior_share: float = 0.3
    """The share of the list that goes by price, whatever pivots were accepted."""
    guided_prior_share: float = 0.7
    """That share once the patterns guide it, as they know far more than the prices."""
    unused_weight: float = 0.05
    """What is then left of the weight by price, so that no arc is ruled out."""
    acceptance_memory: float = 0.96
    """What is left of the counts of accepted pivots, from one list to the next."""

    # The forest walk
    forest_share: float = 0.85
    """Its share of the pivots, where it suits the best plan."""
    min_mean_component: float = 2.2
    """It suits a plan with many splits whose components have this many vertices on average."""
    max_forest_vertices: int = 2000
    """A larger graph is left to the tree, as each merge and split names all components anew."""
    forest_schedules: tuple[CoolingSchedule, ...] = (
        CoolingSchedule(0.125, 0.07, 0.04),
        CoolingSchedule(0.26, 0.1, 0.025),
    )
    """Taken in turn. The first is for where set-up costs dominate. A rebate is for one vertex."""
    large_component: int = 15
    """A merge gets the rebate for each vertex that it adds to a component beyond this many."""
    merge_probability: float = 0.3
    """How often an arc between two components is tried. Few such merges are accepted."""
    draws_per_pivot: int = 4
    """This many of its draws take about as long as one pivot on the tree."""

    def as_tuple(self, kind: Any) -> Any:
        """For compiled code: the named tuple `kind`, with the values that its fields name."""
        return kind._make(getattr(self, name) for name in kind._fields)
