"""The weights of the rule `tuned`. Its score is also a feature, from which a policy starts."""

from collections.abc import Mapping

# For each feature: its weight when spending a free slot, and when raising a level.
Weights = Mapping[str, tuple[float, float]]

# From an evolution strategy, in 46,000 episodes of the default preset with seeds below 1,000.
TUNED: Weights = {
    "is_raise": (0, 24.09),
    "price": (-4.11, -24.56),
    "upstream_price": (4.19, 3.85),
    "upstream_fill": (-14.51, -3.7),
    "upstream_over": (-15.45, -11.83),
    "rise": (-3.63, -19.63),
    "rise_cost": (-6.82, -17.42),
    "moves": (1.46, 0.52),
    "level": (1.68, -2.02),
    "room": (-1.4, 1.32),
    "helps": (3.29, 4.57),
    "free": (-4.08, 3.83),
    "refund": (1.94, -4.01),
    "was_spending": (-0.82, -3.49),
    "even_load": (-3.62, -4.37),
    "surge": (-5.77, -14.09),
    "trend": (-17.0, 16.37),
    "past_peak": (-1.32, -3.64),
    "past_mean": (0.5, 0.07),
    "near_level": (2.92, -10.31),
    "near_pace": (-7.64, 0.08),
    "near_spending": (1.09, -1.37),
    "near_spending_long": (3.23, 1.57),
    "time_left": (-25.1, 0),
    "waiting": (0.8, 0),
    "demand": (12.19, 0),
    "all_levels": (10.12, 0),
    "all_pace": (7.98, 0),
    "down": (26.77, 0),
}
