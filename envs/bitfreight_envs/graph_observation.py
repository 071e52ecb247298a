"""The wrapper that adds an environment's graph to its observations."""

import operator
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import RecordConstructorArgs
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Ints
from bitfreight_envs.base import LARGEST_FEATURE, Observation, PlanningEnv
from bitfreight_envs.graph import Group, count_of, parts_of


class GraphObservation(
    gymnasium.ObservationWrapper[Observation, int, Observation], RecordConstructorArgs
):
    """Adds the problem's graph to each observation, as padded arrays.

    - `nodes` of shape `[node, feature]` and `edges` of shape `[edge, feature]`, within ±10.
    - `edge_index` of shape `[2, edge]`: each edge's tail and head. Edges point as the data flows.
    - `node_mask` and `edge_mask`: 1 for what is real. That comes first, and all padding is 0.
    - `action_node` and `action_edge` of shape `[action]`: what each action is about, or -1.

    To find the sizes it starts a few episodes of the environment, so reset it after wrapping.

    Args:
        env: A `PlanningEnv`, bare or in wrappers that keep its observation a dictionary.
        nodes: How many nodes to pad to. By default, enough for all that the environment draws.
        edges: Likewise, how many edges.

    Attributes:
        node_features: The names of the columns of `nodes`.
        edge_features: The names of the columns of `edges`.
    """

    def __init__(
        self, env: gymnasium.Env[Any, Any], nodes: int | None = None, edges: int | None = None
    ) -> None:
        inner = getattr(env, "unwrapped", None)
        if not isinstance(inner, PlanningEnv):
            raise TypeError(
                f"GraphObservation was given {env!r}; give one PlanningEnv. For a vector, give "
                "make_vec vectorization_mode='sync' and wrappers=[GraphObservation]"
            )
        if not isinstance(env.observation_space, spaces.Dict):
            raise TypeError(
                f"the observations of {env} are no dictionary; "
                "put GraphObservation inside the wrapper that changes them"
            )
        RecordConstructorArgs.__init__(self, nodes=nodes, edges=edges)
        gymnasium.ObservationWrapper.__init__(self, env)
        self._inner = inner
        samples = []
        for options in inner.source.sample_options:
            inner.reset(options=options)
            samples.append(parts_of(inner._graph()))
        self._nodes = _Table("nodes", [sample[0] for sample in samples], nodes)
        self._edges = _Table("edges", [sample[1] for sample in samples], edges)
        self.node_features = tuple(self._nodes.columns)
        self.edge_features = tuple(self._edges.columns)
        nodes = self._nodes.shape[0]
        edges = self._edges.shape[0]
        actions = inner.action_masks().shape
        self.observation_space = spaces.Dict(  # type: ignore[assignment]
            **env.observation_space.spaces,  # type: ignore[arg-type]
            nodes=spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, self._nodes.shape),
            node_mask=spaces.MultiBinary(nodes),
            edges=spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, self._edges.shape),
            edge_mask=spaces.MultiBinary(edges),
            edge_index=spaces.Box(0, max(1, nodes - 1), (2, edges), np.int64),
            action_node=spaces.Box(-1, nodes - 1, actions, np.int64),
            action_edge=spaces.Box(-1, edges - 1, actions, np.int64),
        )

    def observation(self, observation: Observation) -> Observation:
        """The observation of the environment's present state, with its graph."""
        graph = self._inner._graph()
        node_groups, edge_groups, ends = parts_of(graph)
        name = self._inner.instance.name
        nodes, node_mask = self._nodes.padded(node_groups, name)
        edges, edge_mask = self._edges.padded(edge_groups, name)
        edge_index = np.zeros((2, len(edges)), np.int64)
        edge_index[:, : ends.shape[1]] = ends
        return {
            **observation,
            "nodes": nodes,
            "node_mask": node_mask,
            "edges": edges,
            "edge_mask": edge_mask,
            "edge_index": edge_index,
            "action_node": self._by_action("node", graph.action_node, count_of(node_groups)),
            "action_edge": self._by_action("edge", graph.action_edge, count_of(edge_groups)),
        }

    def _by_action(self, what: str, numbers: Ints | None, count: int) -> Ints:
        grid = np.full(self._inner.action_shape, -1, np.int64)
        if numbers is None:
            return grid.ravel()
        shape = np.shape(numbers)
        if len(shape) != grid.ndim or any(map(operator.gt, shape, grid.shape)):
            raise ValueError(f"action_{what} has the shape {shape}; give one within {grid.shape}")
        grid[tuple(map(slice, shape))] = numbers
        if grid.min() < -1 or grid.max() >= count:
            raise ValueError(
                f"action_{what} runs from {grid.min()} to {grid.max()}, but the graph has {count} "
                f"{what}s; give numbers that add_{what}s has returned, or -1"
            )
        return grid.ravel()


class _Table:
    """The layout of the nodes, or of the edges."""

    def __init__(self, what: str, samples: Sequence[Sequence[Group]], rows: int | None) -> None:
        if rows is None:
            rows = max(1, *(sum(group.most for group in groups) for groups in samples))
        elif not isinstance(rows, int | np.integer) or rows < 1:
            raise bf.InputError(f"{what} is {rows!r}; give a whole number of 1 or more")
        names = dict.fromkeys(name for group in samples[0] for name in group.features)
        self._what = what
        self.columns = {name: column for column, name in enumerate(names)}
        self.shape = int(rows), len(names)

    def padded(
        self, groups: Sequence[Group], instance: str
    ) -> tuple[NDArray[np.float32], NDArray[np.int8]]:
        count = count_of(groups)
        if count > self.shape[0]:
            raise bf.InputError(
                f"the instance {instance!r} has a graph of {count} {self._what}, but this "
                f"environment is padded to {self.shape[0]}; make it with that instance, or give "
                f"GraphObservation {self._what}={sum(group.most for group in groups)} or more"
            )
        real = np.zeros((count, self.shape[1]))
        for group in groups:
            for name, values in group.features.items():
                if name not in self.columns:
                    raise ValueError(
                        f"the {self._what} have the feature {name}, which the first graph lacked; "
                        "add the same kinds and features in every state"
                    )
                real[group.rows, self.columns[name]] = values
        if (is_nan := np.isnan(real)).any():
            name = list(self.columns)[is_nan.any(axis=0).argmax()]
            raise ValueError(f"the feature {name} of the {self._what} is NaN; give a number")
        table = np.zeros(self.shape, np.float32)
        table[:count] = real.clip(-LARGEST_FEATURE, LARGEST_FEATURE)
        return table, (np.arange(len(table)) < count).astype(np.int8)
