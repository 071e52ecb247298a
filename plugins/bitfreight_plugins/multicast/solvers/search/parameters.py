"""The tuning values of the search."""

from pydantic import Field

import bitfreight as bf


class SearchOptions(bf.Options):
    """The options of the solver `search`."""

    construction: bool = True
    """Build plans by inserting the transfers in order of their profit over their cost."""
    relaxation: bool = True
    """Solve the linear relaxation. Its prices give the bound, and diving and Benders need it."""
    realtime_routing: bool = True
    """Move the realtime flows off the links that the relaxation finds dear."""
    diving: bool = True
    """Round the relaxation to a plan, a few transfers at a time."""
    benders: bool = True
    """Pick better sets of transfers by tabu search, with a cut for each that does not fit."""
    annealing: bool = True
    """Improve plans by simulated annealing, with moves that ruin and recreate."""
    benders_proposals: int = Field(default=150, ge=1, le=100_000)
    """The most sets of transfers that the Benders stage tries between two dives."""
    annealing_moves: int = Field(default=3, ge=1, le=1000)
    """The moves for each transfer in a short run of annealing."""


class SearchParameters(SearchOptions):
    """Every tuning value of the search. Amounts of profit are in units of the mean profit."""

    # Column generation.
    setup_time_share: float = 0.3
    """The most of the time that the first relaxation and its bound may take."""
    most_tree_entries: int = 50_000_000
    """If the columns and paths could take more array entries, there is no relaxation."""
    trees_per_slot: int = 10
    """The columns kept for a transfer in a slot."""
    capacity_margin: float = 0.003
    """The share of the room that is held back, so that rounding seldom overfills a link."""
    pdhg_steps: int = 60
    """The steps of PDHG in a round."""
    root_rounds: int = 24
    """The rounds of pricing and PDHG that solve the relaxation from scratch."""
    root_exact_period: int = 4
    """One of this many of those rounds prices exactly."""
    most_for_exact_pricing: int = 200_000
    """The most transfer-slot pairs times nodes at which a round may price exactly."""
    least_gain: float = 2e-3
    """A new tree must be this much cheaper than the columns that it joins."""
    reduced_cost_slack: float = 0.05
    """A tree that costs no more than this over its worth is kept, as it may soon be wanted."""
    feasibility_tolerance: float = 0.01
    """A solution that violates no row by this share counts as feasible."""
    gap_tolerance: float = 0.03
    """A solution this near to its bound counts as optimal."""

    # Realtime routing.
    least_realtime_share: float = 0.02
    """The share of capacity that the flows must take for the first relaxation to move them."""
    routing_rounds: int = 2
    """How often they are then moved, and the relaxation solved again."""
    bulk_load_kept: float = 0.7
    """The share of the relaxation's load that the flows leave room for as they move."""

    # Diving.
    dive_rounds: int = 8
    """The most rounds in which the relaxation is solved again after a step of a dive."""
    dive_pricing_period: int = 2
    """One of this many of those rounds prices."""
    dive_exact_period: int = 8
    """One of this many prices exactly."""
    fixing_bonus: float = 3.0
    """What a fixed finishing slot earns on top. As a bound, it could leave no solution."""
    nearly_one: float = 0.985
    """A finishing variable from this value on counts as 1."""
    nearly_zero: float = 0.05
    """One up to this value counts as 0."""
    fixed_share: tuple[float, float] = (0.04, 0.15)
    """The range from which a dive draws the share of fractional variables to fix in a step."""
    dive_noise: float = 1.3
    """Variables are ranked by their values, each times a random factor from 1 to this."""
    dive_time_share: float = 0.4
    """A dive fixes more at a time if it would take over this share of the time left."""
    least_dive_steps: int = 3
    """However short time is, it spreads what is left to fix over this many steps."""

    # From chosen finishing slots to rates.
    recovery_rounds: int = 12
    """The rounds that the relaxation gets to find rates for chosen finishing slots."""
    recovery_pricing_period: int = 4
    """After a dive, one of this many of those rounds prices."""
    most_trees_for_simplex: int = 800
    """The most columns on which the simplex method is asked for exact rates."""

    # Benders decomposition.
    most_regret: float = 0.6
    """A finishing slot that loses more than this at the links' prices is never proposed."""
    most_failures: int = 5
    """The stage ends once the tabu search has failed this often in a row."""
    subproblem_skip_period: int = 3
    """In a subproblem, one of this many rounds may skip pricing."""
    subproblem_exact_period: int = 6
    """One of this many prices exactly."""
    least_share_for_rates: float = 0.98
    """A subproblem's rates are tried as a plan once every transfer has this share."""
    least_share_for_simplex: float = 0.9
    """An undecided subproblem goes to the simplex method if every transfer has this share."""
    most_cuts: int = 512
    """The size of the cut pool. Once it is full, a new cut replaces the least active."""
    activity_decay: float = 0.97
    """Each proposal multiplies the cuts' activities by this."""
    negligible_price: float = 0.01
    """A price under this share of the highest is left out of a cut."""
    cut_margin: tuple[float, float] = (0.5, 2.0)
    """The range of the slack that a proposal aims to leave in each cut, in typical weights."""
    tabu_steps: int = 500
    """The moves of one tabu search."""
    tabu_tenure: int = 6
    """A transfer that has moved stays put for 1 to this many moves."""
    tabu_noise: float = 0.02
    """The most that chance adds to a move's score."""
    oscillation: float = 1.05
    """The factor by which the weight of profit rises or falls after each move."""

    # Construction and annealing.
    price_floor: float = 0.1
    """The share of the mean price that is added to every link, so that none is free."""
    unpriced_floor: float = 0.01
    """With no prices, the largest transfer on a tree of all nodes costs this of the top profit."""
    construction_congestion: float = 2.0
    """The `congestion` of `insert_cheaply` in the construction."""
    least_return: float = 0.6
    """A transfer's profit over its cost counts as at least this, and at most 1."""
    return_exponent: int = 8
    """Its priority in annealing is that ratio to this power."""
    start_temperature: float = 0.06
    """The temperature at the start of a run of annealing."""
    final_temperature: float = 0.01
    """The temperature at its end."""
    moves_per_temperature: int = 25
    """The moves between two steps of the cooling, and between two looks at the clock."""
    long_annealing_factor: int = 10
    """Where there is no Benders stage, the run of cycle k is k times this many short ones."""
    price_weight: float = 0.3
    """The share of what a packing uses at the links' prices that counts against it."""
    most_removed: int = 4
    """The most transfers that a move takes out to make way for the chosen one."""
    least_ruin_weight: float = 0.2
    """Those cross a tree that is found at prices times random factors from this to 1 more."""
    price_noise: float = 0.4
    """A move raises each price by a random share of up to this."""
    insertion_chance: float = 0.3
    """Times its priority, the chance that a move tries a rejected transfer nearby."""
    most_congestion: float = 3.0
    """An insertion draws its `congestion` from 0 to this."""
    widest_chance: float = 0.03
    """The chance that an insertion takes the widest trees, and not the cheapest."""
    few_lanes: int = 4
    """With fewer lanes than this, cheap trees are often too narrow."""
    widest_chance_on_few_lanes: float = 0.5
    """It then takes the place of `widest_chance`."""
