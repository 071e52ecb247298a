"""Levels and free slots for the fluid problem, by graduated non-convexity.

A server that uses the share u of the room above its level is charged u (1 + a) / (1 + a u) free
slots. With a concavity a of 0, that is the convex relaxation. As a grows, any use counts as a whole
free slot, so the bursts gather into few slots, and those of an edge server into its parent's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel.network import Network, most_load, with_misses
from bitfreight_plugins.percentile.cdn.solvers.search.fluid.primal_dual import (
    Blocks,
    Prices,
    Singles,
    Tree,
    step_blocks,
)
from bitfreight_plugins.percentile.cdn.solvers.search.fluid.rounding import round_slots
from bitfreight_plugins.percentile.cdn.solvers.search.fluid.slot_classes import slot_classes
from bitfreight_plugins.percentile.cdn.solvers.search.parameters import FluidParameters
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.threads import in_parallel

_WIDTH = 64  # the slots of a block
_STEPS_BETWEEN_IDLE_BLOCKS = 16
_SMALL = 1e-6  # rates are in even loads, and prices in mean prices, to suit single precision


class FluidPlan(NamedTuple):
    assignment: Ints  # [slot, customer], within the capacities
    is_free: Bools  # [slot, server]
    level: Floats
    multiplier: Floats  # what a free slot is worth to each server, in units of the bill


class Continuation:
    """The fluid problem on one slot of each class. Its result does not depend on the threads."""

    def __init__(
        self, network: Network, board: Board, parameters: FluidParameters, classes: int
    ) -> None:
        self._network = network
        self._board = board
        self._parameters = parameters
        self._is_edge = np.diff(network.first_neighbour) > 0
        members = slot_classes(network.demand, classes)
        sizes = np.array([len(one) for one in members])
        self._class_of = np.zeros(board.slots, np.int64)
        self._class_of[np.concatenate(members)] = np.repeat(np.arange(len(sizes)), sizes)
        padding = (0, -len(sizes) % _WIDTH)
        slots = np.pad([one[0] for one in members], padding, "edge")
        weight = np.pad(sizes / board.slots, padding)
        self._unit = float(network.demand.sum(axis=1).mean() / self._is_edge.sum())
        sample = network._replace(
            demand=network.demand[slots] / self._unit,
            capacity=network.capacity[slots] / self._unit,
            miss_rate=network.miss_rate[slots],
            period=network.period[slots],
        )
        upwards = np.argsort(-network.depth, kind="stable")
        self._tree = Tree(network.first_route, network.route_server, network.parent, upwards)
        highest = most_load(sample)
        reach = self._reach(sample)
        self._blocks = _first_blocks(sample, highest, parameters.dual_step / reach, weight)
        self._highest = highest.max(axis=0)
        self._level_step = (weight @ reach) * self._by_tier(parameters.level_step)
        even = with_misses(sample, np.ones(highest.shape) * self._is_edge)
        self._level = weight @ even
        self._price_unit = board.mean_price_of(self._level) / parameters.flow_step
        self._price = np.maximum(board.price / self._price_unit, _SMALL)
        # What a free slot costs, for each unit of the room above the level.
        self._slope = 2 * self._price

    def solve(self, progress_after: Callable[[int], float], threads: int) -> None:
        """Take steps until the progress, which is a function of their number, reaches 1."""
        parameters = self._parameters
        blocks = self._blocks
        count, servers, _ = blocks.load.shape
        scratch = np.zeros((threads, servers + 2, _WIDTH), np.float32)
        sums = np.zeros((count, 3, servers))
        allowed = self._board.free_slots / self._board.slots
        lowest = self._board.commit / self._unit
        highest = np.maximum(self._highest, lowest)
        least_slope = np.minimum(self._price, parameters.flow_step) / 2
        most_slope = np.maximum(self._price, parameters.flow_step) * 1e3
        give = (self._by_tier(parameters.overload) / (2 * self._price)).astype(np.float32)
        first_concavity = self._by_tier(parameters.first_concavity)
        excess = np.zeros(servers)
        steps = 0

        def step(part: int) -> None:
            own = chosen[part::threads].copy()
            step_blocks(blocks, self._tree, prices, own, scratch[part], sums)

        while (progress := progress_after(steps)) < 1:
            bent = (progress - parameters.convex_share) / (1 - parameters.convex_share)
            concavity = first_concavity * parameters.concavity_growth**bent * (bent > 0)
            multiplier = self._slope * self._room() * np.exp(parameters.slope_damping * excess)
            terms = np.array([self._level, multiplier, concavity], np.float32)
            prices = Prices(terms[0], terms[1], terms[2], give, np.float32(parameters.agility))
            # Nothing moves in a block whose duals are all zero, until a level falls below a load.
            is_due = steps % _STEPS_BETWEEN_IDLE_BLOCKS == 0
            chosen = np.flatnonzero(sums[:, 2].any(axis=1) | is_due)
            in_parallel(step, range(min(threads, len(chosen))))
            saving, spent, _ = sums.sum(axis=0)
            excess = np.minimum(spent / allowed - 1, 1)
            slope = self._slope * np.exp(parameters.slope_step * excess)
            self._slope = np.minimum(np.maximum(slope, least_slope), most_slope)
            level = self._level + self._level_step * (saving - self._price)
            self._level = np.minimum(np.maximum(level, lowest), highest)
            steps += 1

    def rounded(self, fallback: Ints, threads: int) -> FluidPlan:
        """A slot in which the rounding finds no room keeps its assignment in `fallback`."""
        board = self._board
        assignment = fallback.copy()
        share = np.maximum(_by_slot(self._blocks.share), 0)

        def round_part(part: int) -> None:
            scratch = np.zeros((3, max(assignment.shape[1], len(self._level))))
            slots = np.arange(part, board.slots, threads)
            round_slots(self._network, share, self._class_of, slots, assignment, scratch)

        in_parallel(round_part, range(threads))
        burst = _by_slot(self._blocks.burst)[self._class_of]
        is_free = np.zeros(burst.shape, bool)
        fullest = np.argpartition(-burst, board.free_slots - 1, axis=0)[: board.free_slots]
        np.put_along_axis(is_free, fullest, True, axis=0)
        is_free &= burst > self._parameters.least_burst
        # Once bursts are whole they hardly answer to their price, so single slopes have strayed.
        usual = np.median(self._slope[self._is_edge])
        spread = self._parameters.slope_spread
        slope = np.clip(self._slope, usual / spread, usual * spread) * self._price_unit
        multiplier = slope * self._room() * self._unit / board.slots
        return FluidPlan(assignment, is_free, self._level * self._unit, multiplier)

    def _room(self) -> Floats:
        return np.maximum(self._highest - self._level, self._highest / 50 + _SMALL)

    def _by_tier(self, values: tuple[float, float]) -> Floats:
        return np.where(self._is_edge, *values)

    def _reach(self, sample: Network) -> Floats:
        """How strongly each load answers to its dual, `[slot, server]`, which limits the steps."""
        nearby = np.zeros(sample.capacity.shape)
        for edge in np.flatnonzero(self._is_edge).tolist():
            customers = sample.neighbours[slice(*sample.first_neighbour[edge : edge + 2])]
            nearby[:, edge] = sample.demand[:, customers].sum(axis=1)
        reach = with_misses(sample._replace(miss_rate=sample.miss_rate**2), nearby)
        # Many moves below an inner server leave its load as it is.
        return np.maximum(reach * self._by_tier((1, 0.5)), _SMALL)


def _first_blocks(sample: Network, highest: Floats, stiffness: Floats, weight: Floats) -> Blocks:
    """Each customer is split evenly."""
    is_up = sample.is_up[sample.period]
    choices = np.maximum(np.diff(sample.first_route), 1).astype(np.float32)
    share = np.where(is_up, 1 / choices[sample.route_customer], np.float32(-1))
    given = (share, sample.demand, sample.miss_rate, highest, stiffness, weight)
    return Blocks(*map(_in_blocks, (*given, *np.zeros((4, *highest.shape)))))


def _in_blocks(by_slot: Floats) -> Singles:
    blocks = by_slot.reshape(len(by_slot) // _WIDTH, _WIDTH, -1)
    return np.ascontiguousarray(blocks.transpose(0, 2, 1), np.float32)


def _by_slot(blocks: Singles) -> Singles:
    return np.ascontiguousarray(blocks.transpose(0, 2, 1)).reshape(-1, blocks.shape[1])


def warm_up(network: Network, assignment: Ints) -> None:
    """Compile, on a network of one server and one slot."""
    cube = np.ones((1, 1, 1), np.float32)
    one = cube[0, 0]
    first = np.zeros(1, np.int64)
    tree = Tree(network.first_route, network.route_server, network.parent, first)
    blocks = Blocks(*[cube] * len(Blocks._fields))
    prices = Prices(one, one, one, one, one[0])
    step_blocks(blocks, tree, prices, first[:0], cube[0], np.zeros((1, 3, 1)))
    round_slots(network, cube[0], first, first[:0], assignment, np.zeros((3, 1)))
