"""What ties the slots together, and how visits to slots share it among threads."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.runtime.threads import in_parallel

_PADDING = 128  # entries, which is at least two cache lines


class Terms(NamedTuple):
    """Arrays are by meter, or `[slot, meter]`."""

    level: Floats
    limit: Floats  # [slot, meter]: like a capacity, it keeps the true bill from rising
    history: Floats  # lowers the knee where a meter keeps running over its level
    is_free: Bools
    spare: Ints  # free slots not in use
    multiplier: Floats  # the price of a free slot


def new_terms(slots: int, meters: int) -> Terms:
    return Terms(
        level=np.full(meters, np.inf),
        limit=np.full((slots, meters), np.inf),
        history=np.zeros((slots, meters)),
        is_free=np.zeros((slots, meters), bool),
        spare=np.zeros(meters, np.int64),
        multiplier=np.ones(meters),
    )


def worst_slots(load: Floats, terms: Terms, share: float) -> Ints:
    """That share of the slots: those with the highest penalties."""
    excess = np.maximum(load + terms.history - terms.level, 0) * ~terms.is_free
    order = np.argsort(-np.einsum("ij,ij->i", excess, excess), kind="stable")
    return order[: int(share * len(load)) + 1]


def unshared(size: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that share no cache line with another array, which another thread may be writing."""
    return np.zeros(size + 2 * _PADDING, dtype)[_PADDING:-_PADDING]


def visit_in_parts(
    visit: Callable[[int, Ints, Terms], None],
    slots: Ints,
    effort: Ints,
    terms: Terms,
    parts: int,
    rng: np.random.Generator,
) -> None:
    """Call `visit(part, slots, terms)` side by side, each part with its share of the spare slots.

    The slots are cut, in their order, into parts of about equal `effort[slot]`.
    """
    if parts == 1:
        visit(0, slots, terms)
        return
    turn = rng.integers(parts, size=len(terms.spare))  # who gets what does not divide
    spares = [unshared(len(turn), np.int64) for _ in range(parts)]
    for part, spare in enumerate(spares):
        spare[:] = (terms.spare + (turn + part) % parts) // parts
    done = np.cumsum(effort[slots]) - effort[slots] / 2
    edges = np.arange(1, parts) * effort[slots].sum() / parts
    shares = np.split(slots, np.searchsorted(done, edges))
    in_parallel(
        lambda part: visit(part, shares[part], terms._replace(spare=spares[part])), range(parts)
    )
    terms.spare[:] = sum(spares)
