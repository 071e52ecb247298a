"""The observation. `StoreForwardEnv` says what each feature means."""

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_envs.base import LARGEST_FEATURE
from bitfreight_envs.store_forward import contention
from bitfreight_envs.store_forward.episode import Episode
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind

ACTION_FEATURES = (
    *("size", "release", "deadline", "tightness", "list_cost"),
    *("cost", "fee", "rise", "billed", "last_price", "hops", "stored"),
    *("saving", "allowance", "efficiency", "contested", "rent", "footprint"),
    *("pushes", "harm", "exposure", "worst_harm", "worst_exposure", "balance", "precedence"),
    *("if_last", "stake"),
)
CONTEXT_FEATURES = ("waiting", "billed", "harm")

_TINY = 1e-100


class Observer:
    """Writes into the environment's arrays."""

    def __init__(
        self, episode: Episode, features: NDArray[np.float32], context: NDArray[np.float32]
    ) -> None:
        self._episode = episode
        self._features = features
        self._context = context
        case = episode.case
        expansion = episode.case.expansion
        self._is_link = expansion.is_link.astype(np.float64)
        self._is_storage = (expansion.kind == Kind.STORAGE).astype(np.float64)
        offsets = expansion.arcs * np.arange(expansion.slots)[:, None]
        self._pool = (offsets + expansion.pool).ravel()
        demands = case.demands
        slot = np.arange(expansion.slots)
        self._in_window = (demands.release[:, None] <= slot) & (slot < demands.deadline[:, None])
        self._ends = (
            expansion.is_link & (expansion.sender == demands.source[:, None]),
            expansion.is_link & (expansion.head == demands.destination[:, None]),
        )

    def show(self) -> None:
        episode = self._episode
        case = self._episode.case
        self._features.fill(0)
        self._context.fill(0)
        if episode.stuck or not episode.waiting:
            return
        rows = np.array(list(episode.waiting))
        demands = case.demands
        own, pushed, harm, last_cost = self._measure(rows)
        size = demands.size[rows]
        slots = case.expansion.slots
        unit = case.scale / len(case.each_demand)
        mean_size = demands.size.mean()
        # A transfer with a free path is measured against the others' prices.
        list_cost = np.maximum(case.list_price[rows] * size, 1e-3 * unit * size / mean_size)
        cost = own[contention.COST]
        saving = np.maximum(list_cost - own[contention.COST], 0)
        done = harm.sum(axis=1)
        suffered = harm.sum(axis=0)
        allowance = own[contention.ALLOWANCE] + 1e-3 * list_cost
        # Going first also spares a transfer the dearer detours beyond its present shadow prices.
        at_stake = harm + 0.25 * pushed * (saving / (own[contention.HOPS] + _TINY))
        lead = (at_stake.T - at_stake) / (at_stake.T + at_stake + 0.01 * unit)
        if_last = np.where(last_cost < np.inf, last_cost - cost, 2 * list_cost + unit)
        table = np.array(
            [
                size / mean_size,
                demands.release[rows] / slots,
                demands.deadline[rows] / slots,
                size / np.maximum(self._room_at_ends(rows), size),
                list_cost / unit,
                cost / unit,
                [episode.new_fees(row) / unit for row in episode.waiting],
                (cost - case.solo_cost[rows]) / unit,
                cost / list_cost,
                [route.last_price for route in episode.waiting.values()] * size / list_cost,
                own[contention.HOPS] / size / 4,
                own[contention.STORED] / size / slots,
                saving / unit,
                own[contention.ALLOWANCE] / unit,
                saving / allowance,
                own[contention.CONTESTED] / allowance,
                own[contention.RENT] / unit,
                own[contention.FOOTPRINT] / unit,
                pushed.sum(axis=1) / mean_size,
                done / unit,
                suffered / unit,
                harm.max(axis=1) / unit,
                harm.max(axis=0) / unit,
                (suffered - done) / (suffered + done + 0.01 * unit),
                lead.sum(axis=1) / max(1, len(rows) - 1),
                if_last / unit,
                if_last / (allowance + 0.01 * unit),
            ]
        ).T
        self._features[demands.transfer[rows]] = _bounded(table)
        context = size.sum() / demands.size.sum(), cost.sum() / list_cost.sum(), done.mean() / unit
        self._context[:] = _bounded(np.array(context))

    def _measure(self, rows: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        case = self._episode.case
        left = self._episode.residual.expansion
        count = len(rows)
        arcs, volumes, shadow_prices, _ = zip(*self._episode.waiting.values(), strict=True)
        first = np.cumsum([0, *map(len, arcs)])
        arc = np.concatenate(arcs)
        volume = np.concatenate(volumes)
        own = np.zeros((contention.MEASURES, count))
        (pushed, harm) = np.zeros((2, count, count))
        contention.measure(
            first,
            self._pool[arc],
            volume,
            np.concatenate(shadow_prices),
            left.capacity.ravel(),
            left.price.ravel(),
            case.billed_arc,
            self._is_link,
            self._is_storage,
            np.zeros((3, left.capacity.size)),
            own,
            pushed,
            harm,
        )
        last_cost = contention.costs_if_last(
            case.layer, left.capacity, left.price, case.demands, rows, first, arc, volume
        )
        return own, pushed, harm, last_cost

    def _room_at_ends(self, rows: Ints) -> Floats:
        """What could leave each source or reach each destination in time, whichever is less."""
        capacity = np.minimum(self._episode.residual.expansion.capacity, 1 / _TINY)
        room = self._in_window[rows] @ capacity
        return np.minimum(*((room * meets[rows]).sum(axis=1) for meets in self._ends))


def _bounded(values: Floats) -> Floats:
    """Almost unchanged near 0, and in the same order."""
    return LARGEST_FEATURE * values / np.hypot(values, LARGEST_FEATURE)
