"""The native vector form of `bitfreight/CloudWan-v1`."""

import copy
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_envs.cloud_wan_v1 import views
from bitfreight_envs.cloud_wan_v1.case import Case, is_short
from bitfreight_envs.cloud_wan_v1.env import CloudWanV1Env
from bitfreight_envs.cloud_wan_v1.levels import side_by_side
from bitfreight_envs.cloud_wan_v1.levels.moves import denoised
from bitfreight_envs.cloud_wan_v1.levels.pilot import LevelsPilot
from bitfreight_envs.cloud_wan_v1.levels.side_by_side import Board, Game
from bitfreight_envs.cloud_wan_v1.levels.state import State
from bitfreight_envs.native_vector import NativeVectorEnv
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_plugins.percentile.cloud_wan.online.delivery import Delivery
from bitfreight_plugins.percentile.cloud_wan.online.shares import normalised
from bitfreight_plugins.percentile.cloud_wan.online.views import Network


class CloudWanV1VectorEnv(NativeVectorEnv[Case]):
    """It takes the settings of `CloudWanV1Env`, and keeps no rates: `plan` replays the actions."""

    _single: CloudWanV1Env

    def __init__(
        self, num_envs: int = 1, max_episode_steps: int | None = None, **settings: Any
    ) -> None:
        single = CloudWanV1Env(**settings)
        if single.pilot_type is not LevelsPilot:
            raise bf.InputError(
                f"the native vector environment does not take decide={settings['decide']!r}; "
                "give make_vec vectorization_mode='sync'"
            )
        super().__init__(single, num_envs, max_episode_steps)
        self._paid = np.zeros(num_envs)
        self._moves = np.zeros(num_envs)
        self._needs_delivery = np.zeros(num_envs, bool)
        self._is_stuck = np.zeros(num_envs, bool)
        self._games: dict[int, Game] = {}
        self._deliveries: dict[int, Delivery] = {}
        self._compiled_games: Any = None  # the same arrays, in Numba's list
        self._starts = WeakKeyDictionary[Case, State]()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_compiled_games": None, "_starts": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _starts=WeakKeyDictionary())
        for index, game in self._games.items():
            self._put(index, game)

    def _chosen(self) -> tuple[Any, Case]:
        return self._single.instance, self._single.case

    def _load(self, index: int) -> None:
        case = self._drawn[index][1]
        if case not in self._starts:
            pilot = self._single.new_pilot(case)
            assert isinstance(pilot, LevelsPilot)
            self._starts[case] = pilot.state
        shape = case.network.reach.shape
        self._games[index] = game = Game(
            state=copy.deepcopy(self._starts[case]),
            series=case.series,
            rates=np.zeros(shape),
            traffic=np.zeros((case.network.slots, shape[1])),
            carried_shares=np.zeros(shape),
            actions=np.zeros(case.network.slots, np.int32),
            move_price=case.move_price,
        )
        self._put(index, game)
        self._deliveries[index] = Delivery(case.network)
        self._scale[index] = case.scale
        for array in (self._rows, self._context, self._mask):
            array[index] = 0
        for books in (self._paid, self._moves, self._is_stuck):
            books[index] = 0

    def _put(self, index: int, game: Game) -> None:
        if self._compiled_games is None:
            self._compiled_games = side_by_side.new_games(game, self.num_envs)
        side_by_side.put(self._compiled_games, index, game)

    def _advance(self, actions: Ints, is_fresh: Bools) -> tuple[Floats, Bools]:
        board = Board(
            self._rows,
            self._context,
            self._mask,
            self._paid,
            self._moves,
            self._is_over,
            self._needs_delivery,
        )
        paid_before = self._paid.copy()
        was_masked = np.zeros(self.num_envs, bool)
        if not self._games:  # a first reset of none
            return paid_before, was_masked
        side_by_side.advance(self._compiled_games, board, actions, is_fresh, was_masked)
        if waiting := self._needs_delivery.nonzero()[0].tolist():
            for index in waiting:
                self._deliver(index)
            nothing = np.full(self.num_envs, -1)
            nobody = np.zeros(self.num_envs, bool)
            side_by_side.advance(self._compiled_games, board, nothing, nobody, was_masked)
        for index in self._is_over.nonzero()[0].tolist():
            if self._is_stuck[index]:
                self._paid[index] = self._drawn[index][1].dead_end_cost()
            for array in (self._rows, self._context, self._mask):
                array[index] = 0
            self._mask[index, 0] = True
        return self._paid - paid_before, was_masked

    def _deliver(self, index: int) -> None:
        """By the code of a backtest."""
        game = self._games[index]
        series = game.series
        weights = game.state.weights
        slot = self._slot(index)
        demand = series.demand[slot]
        capacity = series.capacity[min(slot, len(series.capacity) - 1)]
        reach = series.reach[series.span[slot]]
        rates, _ = self._deliveries[index].deliver(normalised(weights), demand, capacity, reach)
        game.rates[:] = rates
        game.traffic[slot] = denoised(weights, demand, rates.sum(axis=0))
        if is_short(rates, demand):
            self._is_stuck[index] = self._is_over[index] = True
            self._needs_delivery[index] = False

    def _are_stuck(self) -> Bools:
        return self._is_stuck

    def _plan(self, index: int) -> bf.PlanTables:
        return self._single.replay(self._drawn[index][1], self._games[index].actions.tolist())

    def _describe(self, index: int) -> str:
        return views.describe(*self._so_far(index))

    def _picture(self, index: int) -> Picture:
        return views.picture_of(*self._so_far(index))

    def _so_far(self, index: int) -> tuple[Network, Floats, Floats]:
        game = self._games[index]
        served = game.traffic[: self._slot(index)]
        return self._drawn[index][1].network, game.state.sites.level, served

    def _slot(self, index: int) -> int:
        return int(self._games[index].state.clock["slot"][0])
