"""The program on the paths of one round, packed for the compiled gradient projection."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.domain import Domain
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.gradient_projection import (
    Choices,
    Openings,
    Penalties,
    descend,
    distinct_rows,
)
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.iterate import Iterate
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.network import NO_ROW
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.parameters import (
    MultiplierParameters,
)
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.program import PathProgram
from bitfreight_plugins.store_forward.solvers.column_generation.paths import Paths

_OVERLOAD_OF_A_PLAN = 5e-10  # half of what the checker allows a plan that can refute a claim


class Descent(NamedTuple):
    iterate: Iterate
    cost: float  # with each fee at its store's level
    primal_error: float  # how far the loads are from their targets, priced at the tolls
    capacity_value: float  # what the capacities are worth at the tolls
    rows: Ints
    pressure: Floats  # of each of those rows
    toll_scale: float  # the toll for twice the capacity


class RestrictedProgram:
    """Its rows are those that a path uses or that have a multiplier.

    Args:
        program: The whole program.
        domain: The stores that may open.
        start: An iterate within the domain, with a path for each demand.
        parameters: The tuning values.
    """

    def __init__(
        self, program: PathProgram, domain: Domain, start: Iterate, parameters: MultiplierParameters
    ) -> None:
        self._program = program
        self._domain = domain
        self._start = start
        self._parameters = parameters
        paths = start.paths
        path_rows = program.rows_of(paths, domain)
        is_live = np.zeros(len(program.rows.capacity), bool)
        is_live[NO_ROW] = True
        is_live[path_rows] = True
        is_live[start.priced] = True
        self._rows = np.flatnonzero(is_live)
        place = np.empty(len(is_live), np.int64)
        place[self._rows] = np.arange(len(self._rows))
        self._entries = place[path_rows.ravel()]
        self._entries_per_path = each = paths.length * path_rows.shape[1]
        self._capacity = program.rows.capacity[self._rows]
        self._inverse_capacity = np.r_[0.0, 1 / self._capacity[1:]]
        self._multiplier = np.zeros(len(self._rows))
        self._multiplier[place[start.priced]] = start.multiplier
        self._price = paths.along(program.network.price[paths.arc])
        self._is_on = np.zeros((2, len(self._rows)), bool)

        counts = np.bincount(paths.demand)
        # A sweep fills only one path of each demand, and multipliers swing unless all are filled.
        used = np.count_nonzero(paths.volume) / len(counts)
        self._sweeps = max(2, round(parameters.sweeps_per_path * used))
        order = np.argsort(paths.demand, kind="stable")
        self._order = order = order[counts[paths.demand[order]] > 1]
        first_path = np.r_[0, np.cumsum(counts[counts > 1])]
        first_row, row = distinct_rows(
            first_path, (np.cumsum(each) - each)[order], each[order], self._entries, len(self._rows)
        )
        self._choices = Choices(first_path, first_row, self._price[order], np.zeros(0), row)

    def descend(self, bound: float, effort: int, margin: float = 0.0) -> Descent:
        """Alternate between sweeps and updates of the multipliers.

        Args:
            bound: On the optimum. With the start's cost, it gives the penalties their scale.
            effort: What pricing took, in arcs. The descent gets about as much time.
            margin: The share of each capacity that the loads aim to leave free.
        """
        parameters = self._parameters
        start = self._start
        domain = self._domain
        load = self._load(start.paths.volume)
        mean_price = self._mean_price(load, bound)
        rho = start.penalty * mean_price * self._inverse_capacity
        multiplier = self._multiplier.copy()
        pressure = multiplier + rho * (load - (1 - margin) * self._room(start.level))
        # While paths are missing, an overload cannot be mended and says little about the optimum.
        ceiling = parameters.multiplier_growth * (multiplier + mean_price)
        mean = np.zeros(len(rho))
        target = (1 - margin) * self._capacity
        penalties = Penalties(target, rho, multiplier, ceiling, pressure, mean)
        choices = self._choices._replace(volume=start.paths.volume[self._order])
        openings = self._openings(domain)
        per_update = self._sweeps * (len(choices.row) + 4 * len(self._order) + len(rho))
        effort += parameters.packing_effort * len(self._entries)
        updates = min(max(effort // per_update, parameters.fewest_updates), parameters.most_updates)
        descend(choices, penalties, openings, self._is_on, updates, self._sweeps)

        volume = self._with(start.paths.volume, choices)
        level = start.level.copy()
        level[domain.is_undecided] = openings.level
        is_priced = mean > 0
        end = Iterate(
            start.paths._replace(volume=volume),
            np.where(volume > 0, 0, start.idle_rounds + 1),
            level,
            self._rows[is_priced],
            multiplier[is_priced],
            mean[is_priced],
            float(openings.multiplier[0]),
            start.penalty,
        )
        miscount = max(domain.fewest - level.sum(), level.sum() - domain.most, 0)
        error = mean @ abs(self._load(volume) - (1 - margin) * self._room(level))
        error += abs(end.count_multiplier) * miscount
        return Descent(
            end,
            self._cost(volume, level),
            float(error),
            float(mean @ self._capacity),
            self._rows,
            np.where(is_priced, mean, pressure),
            start.penalty * mean_price,
        )

    def polished(self, paths: Paths) -> Paths | None:
        """Volumes near those given that keep to every capacity, or None if none are found soon.

        This is feasibility polishing: the same method with no prices, from multipliers of 0. The
        domain must leave no store undecided.
        """
        parameters = self._parameters
        rho = self._inverse_capacity
        multiplier, mean = np.zeros((2, len(rho)))
        pressure = rho * (self._load(paths.volume) - self._capacity)
        ceiling = np.full(len(rho), np.inf)
        penalties = Penalties(self._capacity, rho, multiplier, ceiling, pressure, mean)
        choices = self._choices._replace(
            price=np.zeros(len(self._order)), volume=paths.volume[self._order]
        )
        openings = self._openings(self._domain)
        updates = parameters.polishing_updates
        before = np.inf
        while (overload := np.maximum(pressure - multiplier, 0)).max() > _OVERLOAD_OF_A_PLAN / 2:
            if overload.sum() > 0.75 * before:
                return None
            before = overload.sum()
            descend(choices, penalties, openings, self._is_on, updates, self._sweeps // 2)
        volume = self._with(paths.volume, choices)
        fits = np.all(self._load(volume) * rho <= 1 + _OVERLOAD_OF_A_PLAN)
        return paths._replace(volume=volume) if fits else None

    def _mean_price(self, load: Floats, bound: float) -> float:
        """What a GB pays for each capacity that it uses."""
        program = self._program
        if bound <= 0:  # the cheapest paths are free, which says nothing of the others
            return program.typical_price
        cost = max(self._cost(self._start.paths.volume, self._start.level), bound)
        traffic = load[1:][~program.rows.is_linking[self._rows[1:]]].sum()
        return cost / max(traffic, program.demands.size.sum())

    def _cost(self, volume: Floats, level: Floats) -> float:
        return float(self._price @ volume + self._program.fees @ level)

    def _load(self, volume: Floats) -> Floats:
        volumes = np.repeat(volume, self._entries_per_path)
        return np.bincount(self._entries, volumes, len(self._rows)).astype(np.float64)

    def _room(self, level: Floats) -> Floats:
        return self._capacity * np.r_[level, 1.0][self._program.store_of_row[self._rows]]

    def _with(self, volume: Floats, choices: Choices) -> Floats:
        volume = volume.copy()
        volume[self._order] = choices.volume
        return volume

    def _openings(self, domain: Domain) -> Openings:
        start = self._start
        undecided = np.flatnonzero(domain.is_undecided)
        fees = self._program.fees[undecided]
        first_of_store = np.searchsorted(self._rows, self._program.rows.first_of_store)
        fewest = domain.fewest - int(domain.is_paid.sum())
        most = domain.most - int(domain.is_paid.sum())
        is_counted = len(fees) > 0 and (fewest > 0 or most < len(fees))
        return Openings(
            fees,
            start.level[undecided],
            first_of_store[undecided],
            first_of_store[undecided + 1],
            float(fewest),
            float(most),
            start.penalty * float(fees.mean()) if is_counted else 0.0,
            np.array([start.count_multiplier if is_counted else 0.0]),
        )
