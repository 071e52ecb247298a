"""The compiled step, which the single and the vector environment share."""

from bitfreight_envs.provisioning.features import hide, show_destination, show_sources
from bitfreight_envs.provisioning.state import State, View, cost_with
from bitfreight_plugins.provisioning.kernel.network import NOISE
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


@compiled_in_place
def begin(state: State, view: View) -> None:
    """Fill the view of a fresh state."""
    hide(view, 0, len(view.mask))
    for destination in range(state.totals[0].destinations):
        show_destination(state, view, destination)
    _finish_view(state, view)


@compiled_in_place
def send(state: State, view: View, action: int, most: float) -> tuple[float, bool]:
    """Send what fits, up to `most`. Returns the cost, with a dead end's, and if it has ended."""
    totals = state.totals[0]
    cost = 0.0
    if totals.unserved and not totals.is_stuck:
        cost = _carry(state, view, action // view.width, action % view.width, most)
        _finish_view(state, view)
    if totals.is_stuck:
        # No plan costs more than the ceiling. Getting further before the dead end costs less.
        forfeit = totals.ceiling + totals.scale * (1 + totals.waiting / totals.demand)
        cost = forfeit - totals.spent
    totals.spent += cost
    return cost, totals.is_stuck != 0 or totals.unserved == 0


@compiled_part
def _carry(state: State, view: View, index: int, tail: int, most: float) -> float:
    totals = state.totals[0]
    request = state.requests[index]
    source = state.sources[tail]
    tunnel = state.tunnels[request.destination, tail]
    before = request.waiting
    amount = min(min(before, most), min(source.room, tunnel.room))
    cost: float = cost_with(state.pieces, tunnel, amount) - tunnel.cost
    state.rates[index, tail] += amount
    tunnel.cost += cost
    tunnel.load += amount
    tunnel.room -= amount
    source.room -= amount
    request.waiting -= amount
    if request.waiting <= NOISE * request.demand:
        request.waiting = 0.0
        totals.unserved -= 1
        totals.served += 1
        hide(view, index * view.width, (index + 1) * view.width)
    totals.waiting = max(totals.waiting - (before - request.waiting), 0.0)
    released = (before - request.waiting) / request.holders
    for holder in range(totals.sources):
        state.sources[holder].claim -= released * state.usable[index, holder]

    # Other destinations notice only once the source has less room than they still want.
    is_short = source.room < totals.largest_destination
    first = 0 if is_short else request.destination
    end = totals.destinations if is_short else request.destination + 1
    for destination in range(first, end):
        if (
            destination == request.destination
            or source.room < state.destinations[destination].waiting
        ):
            show_destination(state, view, destination)
    return cost


@compiled_part
def _finish_view(state: State, view: View) -> None:
    totals = state.totals[0]
    if totals.unserved and not totals.is_stuck:
        show_sources(state, view)
    else:
        hide(view, 0, len(view.mask))
        view.mask[0] = True
        view.context[0] = view.context[1] = 0
