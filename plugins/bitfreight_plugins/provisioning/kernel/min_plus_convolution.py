"""MPH's step for one request: split its rate among tunnels at the least added cost.

Let g_j(x) be what it costs to add x to tunnel j. The least cost of z on the tunnels from j on is
the min-plus convolution

    F_j(z) = min over 0 <= x <= min(z, room_j) of g_j(x) + F_{j+1}(z - x),

which a dynamic program evaluates on a grid. Source: Section III.A of the MPH paper, equations (11),
(12) and (15); see docs/references.md.
"""

import math

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.kernel.curves import Curves, added_cost, cost_at
from bitfreight_plugins.provisioning.kernel.network import NOISE
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

# The work grows with the square of the steps, so the grid coarsens for rates far above its step.
_MOST_STEPS = 1000
_FEWEST_STEPS = 16
_TIE = 1e-11


@compiled
def try_shortcut(
    curves: Curves, tunnel: Ints, load: Floats, room: Floats, rate: float, share: Floats
) -> bool:
    """The paper's (15): under concave prices, the cheapest single tunnel is the optimum.

    The paper asks that the rate fit every tunnel. It is enough that it fit the one with the lowest
    added cost per Mb/s when full, as no split can average less than that.

    The arguments are those of `convolve`. Returns whether it applied, and so filled `share`.
    """
    best, lowest = -1, np.inf
    for index in range(len(tunnel)):
        if not curves.is_concave[tunnel[index]]:
            return False
        average = added_cost(curves, tunnel[index], load[index], room[index]) / room[index]
        if average < lowest * (1 - _TIE):
            best, lowest = index, average
    if room[best] < rate:
        return False
    share.fill(0.0)
    share[best] = rate
    return True


@compiled
def convolve(
    curves: Curves,
    tunnel: Ints,
    load: Floats,
    room: Floats,
    rate: float,
    step: float,
    share: Floats,
) -> None:
    """Find the cheapest split on a grid, by the paper's (11) and (12).

    Args:
        tunnel: The request's n usable tunnels, in the order of their sources. Shape (n,).
        load: What each carries already. Shape (n,).
        room: What each can take. None is above `rate`, and together they reach it. Shape (n,).
        rate: The Mb/s to split.
        step: The grid in Mb/s. It is adjusted to divide the rate into 16 to 1,000 even steps.
        share: Receives the Mb/s for each tunnel. Shape (n,).
    """
    steps = math.ceil(min(rate / step, _MOST_STEPS) - 1e-9)
    steps = max(steps, 1) * math.ceil(_FEWEST_STEPS / max(steps, 1))
    # The grid divides the rate evenly. A room that is off the grid is tried rounded both ways:
    # up, so that a tight fit is not missed, and down, so that one is not imagined.
    up, down = np.empty(len(room), np.int64), np.empty(len(room), np.int64)
    on_grid = True
    steps_down = 0
    for index in range(len(room)):
        up[index] = max(1, math.ceil(room[index] / rate * steps - 1e-9))
        down[index] = math.floor(room[index] / rate * steps + 1e-9)
        on_grid &= up[index] == down[index]
        steps_down += down[index]
    cost = _convolve_on_grid(curves, tunnel, load, room, rate, steps, up, share)
    if not on_grid and steps_down >= steps:
        other = np.empty(len(room))
        other_cost = _convolve_on_grid(curves, tunnel, load, room, rate, steps, down, other)
        if other_cost < cost * (1 - _TIE):
            for index in range(len(room)):
                share[index] = other[index]


@compiled_inner
def _convolve_on_grid(
    curves: Curves,
    tunnel: Ints,
    load: Floats,
    room: Floats,
    rate: float,
    steps: int,
    most: Ints,
    share: Floats,
) -> float:
    count = len(tunnel)
    width = rate / steps
    added = np.empty((count, steps + 1))
    # least[j, z] is the least cost of z steps on tunnels j and later.
    least = np.full((count + 1, steps + 1), np.inf)
    least[count, 0] = 0.0
    for index in range(count - 1, -1, -1):
        before = cost_at(curves, tunnel[index], load[index])
        here = least[index]
        later = least[index + 1]
        for taken in range(most[index] + 1):
            amount = min(taken * width, room[index])
            cost = cost_at(curves, tunnel[index], load[index] + amount) - before
            added[index, taken] = cost
            # The last convolution is needed at the whole rate only.
            for rest in range(steps - taken if index == 0 else 0, steps - taken + 1):
                here[taken + rest] = min(here[taken + rest], cost + later[rest])
    # The paper's min+: among equal costs, each tunnel in turn takes as much as it can.
    left = steps
    slack = _TIE * abs(least[0, steps])
    for index in range(count):
        taken = min(most[index], left)
        while (
            taken
            and added[index, taken] + least[index + 1, left - taken] > least[index, left] + slack
        ):
            taken -= 1
        share[index] = (
            rate if taken == steps and room[index] == rate else min(taken * width, room[index])
        )
        left -= taken
    _top_up(curves, tunnel, load, room, rate, share)
    total = 0.0
    for index in range(count):
        total += added_cost(curves, tunnel[index], load[index], share[index])
    return total


@compiled_inner
def _top_up(
    curves: Curves, tunnel: Ints, load: Floats, room: Floats, rate: float, share: Floats
) -> None:
    """Place what rounding a room up has left over, wherever it adds least per Mb/s."""
    missing = rate - share.sum()
    while missing > NOISE * rate:
        best, lowest = -1, np.inf
        for index in range(len(tunnel)):
            amount = min(missing, room[index] - share[index])
            if amount > 0:
                average = (
                    added_cost(curves, tunnel[index], load[index] + share[index], amount) / amount
                )
                if average < lowest * (1 - _TIE):
                    best, lowest = index, average
        if best < 0:
            return
        amount = min(missing, room[best] - share[best])
        share[best] = min(share[best] + amount, room[best]) if amount == missing else room[best]
        missing -= amount
