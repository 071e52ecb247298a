"""What later arrivals will want of the links, and the bid prices that follow from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.algorithms.steiner.shortest_path_heuristic import grow_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch
from bitfreight_plugins.multicast.controllers.auto.parameters import ReplanningParameters
from bitfreight_plugins.multicast.controllers.step import Step
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.network import Bulk, Network, build_network
from bitfreight_plugins.multicast.kernel.packing import destination_span
from bitfreight_plugins.multicast.online import view
from bitfreight_plugins.multicast.solvers.warmup import tiny_network

_MOST_PERIODS = 8
# The price of a whole transfer on a link, where nothing has earned anything.
_NEXT_TO_NOTHING = 1e-3


class Arrivals(NamedTuple):
    release: Ints
    on_time: Ints  # how many slots it has in which to earn its full profit
    window: Ints  # and how many in all
    size: Floats
    profit: Floats
    tree: Trees  # one with few links

    @property
    def volume(self) -> Floats:
        return self.size * (self.tree >= 0).sum(axis=1)


def warm_up() -> None:
    _arrivals_of(tiny_network())


class Forecast:
    """It learns from the arrivals so far, and from earlier periods, which have the same length."""

    def __init__(
        self,
        graph: Graph,
        known: view.Network,
        history: Sequence[MulticastInstance],
        parameters: ReplanningParameters,
    ) -> None:
        self._graph = graph
        self._slots = known.slots
        self._parameters = parameters
        self._mean_room = known.room.mean(axis=0)
        of_pools = self._mean_room[np.unique(graph.pool)]
        self._total_room = float(of_pools[np.isfinite(of_pools)].sum()) or np.inf
        earlier = [_arrivals_of(build_network(period)) for period in history[-_MOST_PERIODS:]]
        self._periods = len(earlier)
        self._earlier = _joined(graph, earlier)
        self._seen = _joined(graph, [])

    def record(self, step: Step) -> None:
        """Take note of the step's new transfers."""
        new = _arrivals(self._graph, step.network.bulk, np.flatnonzero(step.is_new))
        new = new._replace(release=new.release + step.seen.slot)
        self._seen = _joined(self._graph, [self._seen, new])

    def bid_prices(self, step: Step) -> Floats:
        """What an Mb/s costs on a link, of shape `[slots of the step, arcs]`.

        This is Littlewood's rule for several classes. A link's room is worth a class's yield, its
        profit over its volume, if later arrivals of at least that yield will fill the link. What
        they want of it in a slot is taken to be exponential, with the forecast as its mean.
        """
        parameters = self._parameters
        slots, arcs = step.network.capacity.shape
        sample = _joined(self._graph, [self._earlier, self._seen])
        if not sample.profit.any():
            return np.full((slots, arcs), _NEXT_TO_NOTHING / step.seen.left.max())
        slot = np.arange(slots)
        floor = parameters.least_price + parameters.price_of_delay * slot / (slot + 1)
        lowest_yield = (sample.profit / sample.volume)[sample.profit > 0].min()
        prices = np.outer(floor * lowest_yield, np.ones(arcs))
        load = np.outer(self._wanted(step.seen.slot, slots), self._load_of_unit_volume(sample))
        yields, shares = _classes(sample, parameters.yield_classes)
        for margin, share in zip(-np.diff(yields, append=0), shares, strict=True):
            with np.errstate(divide="ignore", over="ignore"):
                chance = np.exp(-parameters.spare_share / (share * load))
            prices += parameters.markup * margin * chance
        return prices

    def _load_of_unit_volume(self, sample: Arrivals) -> Floats:
        """By pool, as a share of its room. An unlimited link has none."""
        arrival, node = np.nonzero(sample.tree >= 0)
        pool = self._graph.pool[sample.tree[arrival, node]]
        room = self._mean_room
        carried = np.bincount(pool, sample.size[arrival], len(room))
        local = carried / carried.sum() / np.where(room > 0, room, np.inf)
        locality = self._parameters.locality
        return locality * local + (1 - locality) * np.isfinite(room) / self._total_room

    def _wanted(self, now: int, slots: int) -> Floats:
        """The volume that later arrivals should want in each of that many slots from now on."""
        if self._earlier.volume.any():
            return self._as_in_earlier_periods(now, slots)
        return self._as_so_far(now, slots)

    def _as_in_earlier_periods(self, now: int, slots: int) -> Floats:
        """Their later arrivals, scaled by how this period compares with them so far."""
        earlier = self._earlier
        is_later = earlier.release > now
        rate = earlier.volume / earlier.on_time / self._periods * is_later
        wanted = _spread(earlier.release, earlier.on_time, rate, self._slots)[now : now + slots]
        usual = earlier.volume[~is_later].sum() / self._periods
        # Half of an earlier period counts on both sides, so that a few arrivals change little.
        prior = earlier.volume.sum() / self._periods / 2
        return wanted * (self._seen.volume.sum() + prior) / (usual + prior)

    def _as_so_far(self, now: int, slots: int) -> Floats:
        """Recent arrivals come again in each later slot, as long as their windows fit."""
        seen = self._seen
        lasting = np.exp(-1 / (self._parameters.memory * self._slots))
        weight = lasting ** (now - seen.release) / np.sum(lasting ** np.arange(now + 1))
        rate = weight * seen.volume / seen.on_time
        wanted = np.zeros(slots)
        for later in range(1, slots):
            fits = now + later + seen.window <= self._slots
            wanted[later:] += _spread(0 * seen.release, seen.on_time, rate * fits, slots - later)
        return wanted


def _spread(start: Ints, length: Ints, rate: Floats, slots: int) -> Floats:
    """The sum by slot of rates that each last for some slots."""
    rises = np.bincount(start, rate, slots)[:slots]
    falls = np.bincount(start + length, rate, slots)[:slots]
    return np.maximum(np.cumsum(rises - falls), 0)


def _classes(sample: Arrivals, count: int) -> tuple[Floats, Floats]:
    """Their mean yields, the best first, and the share of the volume in each and the better ones.

    An arrival may be split between classes, so that all have the same volume.
    """
    volume = sample.volume
    order = np.argsort(-sample.profit / volume, kind="stable")
    shares = np.linspace(0, 1, count + 1)
    so_far = np.cumsum(np.r_[0, volume[order]]), np.cumsum(np.r_[0, sample.profit[order]])
    earned = np.interp(shares * volume.sum(), *so_far)
    return np.diff(earned) * count / volume.sum(), shares[1:]


def _arrivals(graph: Graph, bulk: Bulk, transfers: Ints) -> Arrivals:
    """Those of the transfers that some tree serves."""
    scratch = new_scratch(graph.nodes)
    trees = np.empty((len(bulk.size), graph.nodes), np.int32)
    hops = np.ones(len(graph.pool))
    is_served = np.zeros(len(bulk.size), bool)
    for transfer in transfers.tolist():
        targets = bulk.destinations[destination_span(bulk, transfer)]
        links = grow_tree(graph, hops, bulk.source[transfer], targets, trees[transfer], scratch)
        is_served[transfer] = links < np.inf
    window = bulk.hard - bulk.release
    on_time = np.clip(bulk.soft + 1 - bulk.release, 1, window)
    columns = (bulk.release, on_time, window, bulk.size, bulk.profit, trees)
    return Arrivals._make(column[is_served] for column in columns)


def _arrivals_of(network: Network) -> Arrivals:
    return _arrivals(network.graph, network.bulk, np.arange(len(network.bulk.size)))


def _joined(graph: Graph, parts: Sequence[Arrivals]) -> Arrivals:
    none = np.zeros(0, np.int64)
    nothing = Arrivals(
        none, none, none, np.zeros(0), np.zeros(0), np.zeros((0, graph.nodes), np.int32)
    )
    return Arrivals._make(map(np.concatenate, zip(nothing, *parts, strict=True)))
