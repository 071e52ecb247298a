"""The tuning values of the search of nba, live-video and rtc."""

from typing import Self

from pydantic import Field, model_validator

import bitfreight as bf


class SearchOptions(bf.Options):
    """The options of the solver `search`."""

    smoothing: bool = True
    """Begin each round on a smoothed bill, under which levels may rise as well as fall."""
    free_slot_trading: bool = True
    """While the bill is smoothed, move free slots to where they save most."""
    descent: bool = True
    """End each round with a descent on the true bill."""
    kicks: bool = True
    """On a small instance, also start descents from randomly shifted levels and free slots."""
    annealing: bool = True
    """Where most slots have the same streams and the trees are large, anneal those trees first."""
    shifts: bool = True
    """Where audiences are large, mostly shift viewers among servers rather than rebuild trees."""
    first_width: float = Field(default=0.3, ge=0.01, le=10)
    """The mean excess over a level that the smoothing first allows, in usual loads."""
    history_step: float = Field(default=0.4, ge=0, le=2)
    """The share of a slot's excess that is held against it on later visits; 0 is none."""

    @model_validator(mode="after")
    def _has_a_stage(self) -> Self:
        if not (self.smoothing or self.descent):
            raise ValueError("smoothing and descent are both off, so nothing is left; turn one on")
        return self


class SearchParameters(SearchOptions):
    """All tuning values. A usual load is a meter's mean in the plan that the search starts from."""

    first_sweeps: float = 5
    """The least sweeps of the first round."""
    first_deliveries: float = 4e6
    """The least deliveries that it routes, which takes about a second."""
    growth: float = 1.6
    """How many times longer each round is than the one before."""
    small_gain: float = 0.01
    """After a round that saves less than this share, the next begins afresh."""
    leap: float = 4
    """It is then that many times longer."""
    least_sweeps: int = 10
    """The sweeps of a full-grown round, before those for the instance's size."""
    sweeps_by_size: tuple[float, float] = (0.5, 0.7)
    """Those are the first number times the deliveries to the power of the second."""
    least_followed: float = 0.5
    """A round is stretched to the limit if less than this share of the next would fit after it."""
    least_squeezed: float = 0.4
    """A round is squeezed in before a pause of the search if this share of it fits."""
    reheat: float = 0.3
    """A growing round after the first begins at this share of the first width, and with history."""
    restart_chance: float = 0.5
    """How often a round starts from the best plan, rather than from where the last one ended."""
    smoothed_share: float = 0.93
    """The share of a round's work on the trees that comes before its descent."""
    late_smoothed_share: float = 0.75
    """In place of that after a small gain, since only the descent finds the last fractions."""
    toll: float = 0.05
    """The share of its price that all traffic pays, which keeps trees lean."""
    least_tolled_price: float = 0.01
    """The price, in mean prices, on which a cheaper meter's toll is based."""

    planned_share: float = 0.8
    """The run's start is good if its percentiles sum to less than this share of their sum's."""
    poor_start_gain: float = 0.015
    """Otherwise it is poor if one narrow sweep saves this share."""
    start_share: float = 0.65
    """The most of the run that the reheat of a good start takes, since it may not beat that."""
    start_multiplier: float = 3
    """Its free slots cost this many times the meter's mean burst, or as many usual loads."""
    fitting_sweeps: int = 5
    """The sweeps in which the fluid model's flows are fitted to its levels and free slots."""
    polishing_rounds: int = 2
    """How many very narrow rounds follow if that reheat gains little, or time is short."""

    revisited_share: float = 0.25
    """After each sweep of the smoothing, this share of the slots, the worst, is visited again."""
    last_width: float = 0.008
    """The mean excess that the smoothing allows at its end, in usual loads."""
    placing_sweeps: int = 2
    """Free slots are placed after this many sweeps, when loads are even enough to show peaks."""
    latest_placing: float = 0.1
    """Or after this share of the smoothing, if that is sooner."""
    placing_turns: int = 20
    """About how many turns each meter gets to place them."""
    least_excess_left: float = 0.3
    """The least share of its neighbours' excess that a placed free slot is supposed to leave."""
    history_begins: float = 0.25
    """The share of the smoothing after which excess is held against a slot."""
    trading_ends: float = 0.8
    """The share after which multipliers only fall, until the spare free slots are taken."""
    first_multiplier: float = 4.0
    """The first price of a free slot, in usual loads."""
    multiplier_steps: tuple[float, float] = (0.8, 0.2)
    """How far the logarithm of a multiplier moves in a sweep, at first and at last."""
    spare_share: float = 0.03
    """The share of its free slots that a meter's multiplier aims to keep unused."""
    least_spare: float = 0.5
    """The least number that it aims for."""

    depth: tuple[float, float] = (-2.7, -1.7)
    """The range of the decimal logarithm of the share by which a descent pushes a level down."""
    push_chance: float = 0.5
    """The chance that a level is pushed in one sweep."""
    pushed_bursts: float = 0.8
    """The largest share of its free slots that a descent tries to win back."""
    descent_weight: float = 10
    """The weight of the descent's penalty, in prices over the depth of the push."""

    small: int = 1000
    """In deliveries. Below this, luck counts for more than patience, and the next values apply."""
    small_passes: int = 3
    """How often a visit routes the slot's trees, and tries a trade. On others, it is once."""
    small_smoothed_share: float = 0.7
    """In place of `smoothed_share`."""
    small_depth: tuple[float, float] = (-1.5, 0)
    """In place of `depth`."""
    small_width: tuple[float, float] = (-1, 0.5)
    """The range of the decimal logarithm of a random factor on a round's widths."""
    kick_chance: float = 0.7
    """How often a round is a kick and a descent."""
    kick_speedup: int = 3
    """How many times shorter such a round is."""
    kicked_levels: float = 3
    """How many levels a kick shifts, on average."""
    kick_size: float = 0.5
    """The standard deviation of a shift, as a share of the level plus a usual load."""
    kick_noise: float = 3
    """The most noise on the loads that a kick picks free slots by, in usual loads."""

    rebuilds_per_choice: float = 4
    """The share of trees that are rebuilt is this times their arcs or deliveries for each viewer.
    If that is below 1, viewers are shifted, and the next values apply."""
    least_rebuilt: float = 0.08
    """The least that this share can be."""
    shifted_trades: int = 2
    """How many trades a visit proposes. On others, it is one for each pass."""
    shifted_toll: float = 0.02
    """In place of `toll`, since arcs are little of the traffic."""
    shifted_last_width: float = 0.003
    """In place of `last_width`, since a single viewer is a small step."""

    least_feed_share: float = 0.5
    """The fluid model is used only if feeds are more than this share of the traffic."""
    rounds_before_fluid: int = 2
    """After this many growing rounds, one begins on that model."""
    fluid_share: float = 0.2
    """The share of such a round that the model gets."""
    pool_effort: float = 0.3
    """The work of one of its sweeps for each pool, in deliveries routed."""
    fluid_widths: tuple[float, float] = (1, 0.01)
    """Its first width as a share of `first_width`, and its last in usual loads."""
    held_share: float = 0.08
    """The share of the trees' smoothing for which the model's levels are held, or one sweep."""
    fluid_history_begins: float = 0.6
    """In place of `history_begins`."""
    fluid_history_step: float = 0.25
    """Its step, as a share of `history_step`."""
    fluid_trades: int = 6
    """How many trades a visit proposes. A second or later visit in one sweep has twice as many."""
    fluid_revisits: int = 2
    """How often the worst slots are visited again after a sweep."""
    fluid_revisited_share: float = 0.1
    """The share of the slots that those are."""
    fluid_trading_ends: float = 0.85
    """In place of `trading_ends`."""
    last_multiplier: float = 0.02
    """The share of its multiplier that a relay with spare free slots has left at the very end."""
    fluid_multiplier_pace: float = 10
    """How far the logarithm of a multiplier can move in a whole smoothing."""
    fluid_multiplier_steps: tuple[float, float] = (0.05, 0.5)
    """The least and the most that this gives one sweep."""
    fluid_spare_share: float = 0.01
    """In place of `spare_share`."""
    fluid_tolerance: float = 0.02
    """Excesses that differ by less are left, in geometric means of the width and a usual load."""
    momentum: float = 0.9
    """The share of its last move that a level repeats, while the fit points the same way."""
    momentum_ends: float = 0.93
    """The share of the smoothing after which levels are only fitted."""

    most_rebuilt_if_dealt: float = 0.75
    """If at most this share of the trees is rebuilt, the model is nearly exact. All growing rounds
    then begin on it, its flows are dealt out to the viewers, and the next values apply."""
    dealt_growth: float = 2.5
    """In place of `growth`, since even a short round comes close to a long one."""
    dealt_fluid_share: float = 0.8
    """In place of `fluid_share`."""
    dealt_fluid_widths: tuple[float, float] = (0.4, 6e-5)
    """In place of `fluid_widths`. Few slots run over by the end, and so each still does by more."""
    dealt_held_share: float = 0.3
    """In place of `held_share`."""
    dealt_widths: tuple[float, float] = (3e-4, 1e-4)
    """The first and the last width of the trees' smoothing, in usual loads."""

    # These are the fluid model's `Trading`.
    levelling: float = 0.8
    """The share of the difference in two excesses that a pool moves. Above 0.5 it overshoots."""
    patience: float = 2
    """A trade is given up once this many more passes like the last would not make it pay."""
    swap_chance: float = 0.55
    """How often a trade hands a free slot to a relay that shares a pool."""
    release_chance: float = 0.12
    """How often it only gives one up. The other trades only take one."""

    least_annealed_arcs: int = 5
    """The trees of the busiest slot are annealed if they have this many arcs on average."""
    annealing_share: float = 0.2
    """The share of the search's time that this annealing gets at first."""
    trial_share: float = 0.03
    """With one slot, the share of the rest in which the smoothing must beat it, or give way."""
    moves_per_feed: int = 4000
    """The length of one cooling, in moves for each feed of the slot."""
    temperatures: tuple[float, float] = (0.2, 0.02)
    """At its start and its end, in the mean cost of a key path."""

    # These are the annealing's `Moves`.
    elimination_chance: float = 0.6
    """How often a ruin removes a key vertex with all of its key paths, rather than one path."""
    spread_chance: float = 0.4
    """How often it goes on to another node nearby, which it removes or inserts."""
    walk_length: float = 3
    """The mean length of the random walk to that node, in arcs."""
    taboo_chance: float = 0.7
    """How often the new paths must avoid the node at which the ruin began."""
    key_path_noise: float = 0.3
    """The most noise on the cost of a relay on those paths, as a share of that cost."""
    most_entries: float = 100
    """The most relays of a cut-off subtree at which a new path may enter it."""

    # The rest are the router's `Tuning`.
    calm_chance: float = 0.15
    """How often a tree that adds to no excess is routed again all the same."""
    partial_ruin_chance: float = 0.5
    """How often a new tree keeps part of the old one."""
    least_kept: float = 0.3
    """The least share of the receivers that it then keeps."""
    kept_spread: float = 0.6
    """How much more it may keep."""
    random_root_chance: float = 0.2
    """How often a wholly new tree starts from a random root."""
    steiner_node_chance: float = 0.3
    """How often a relay is inserted before any receiver needs it."""
    steiner_node_copies: float = 3
    """How many copies that relay is supposed to send, when it is chosen."""
    path_noise: float = 0.5
    """The most noise on the cost of leaving a relay, as a share of that cost."""
    worth_a_trial: float = 0.5
    """A trade is tried if it is guessed to bring this share of what it costs."""
    handover_chance: float = 0.3
    """How often a trade hands a free slot to a neighbour."""
    headroom: float = 1
    """The penalty begins this far under a capacity, in the slot's highest excess."""

    def is_small(self, deliveries: int, slots: int) -> bool:
        return deliveries + slots < self.small
