"""The policy in compiled code, for actions along one axis. It needs no PyTorch.

It computes what `network.Network` does, so that whole episodes can be played without Python.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Ints
from bitfreight_plugins.runtime.compiled import compiled_inline, compiled_inner

Table = NDArray[np.float32]

_BOUND = np.float32(8)
_ZERO = np.float32(0)


class Weights(NamedTuple):
    """A matrix is `[input, output]`."""

    centre: Table
    spread: Table
    from_action: Table
    from_context: Table
    first_bias: Table
    embed: Table
    embed_bias: Table
    attend: Table
    from_self: Table
    self_bias: Table
    from_all: Table
    score: Table
    shortcut: Table


class Take(NamedTuple):
    """One episode. Its decisions are laid out as in a `Batch`."""

    result: float  # the return
    rows: Table
    context: Table
    choices: Ints  # how many rows each decision has
    chosen: Ints  # counted within the decision


def weights_of(tensors: Mapping[str, Table]) -> Weights:
    """From the arrays of a network's `state_dict`."""

    def matrix(layer: str) -> Table:
        return np.ascontiguousarray(tensors[f"{layer}.weight"].T)

    return Weights(
        centre=tensors["centre"],
        spread=tensors["spread"],
        from_action=matrix("from_action"),
        from_context=matrix("from_context"),
        first_bias=tensors["from_action.bias"],
        embed=matrix("embed"),
        embed_bias=tensors["embed.bias"],
        attend=tensors["attend.weight"][0],
        from_self=matrix("from_self"),
        self_bias=tensors["from_self.bias"],
        from_all=matrix("from_all"),
        score=tensors["score.weight"][0],
        shortcut=tensors["shortcut.weight"][0],
    )


@compiled_inner
def choose(weights: Weights, features: Table, context: Table, chance: float) -> int:
    """The row at this quantile of the policy's distribution, or the likeliest if it is negative."""
    scores = _scores(weights, features, context)
    best = int(scores.argmax())
    if chance < 0:
        return best
    highest = scores[best]
    total = 0.0
    for row in range(len(scores)):
        total += math.exp(scores[row] - highest)
        scores[row] = total
    for row in range(len(scores)):
        if chance * total < scores[row]:
            return row
    return best


@compiled_inner
def _scores(weights: Weights, features: Table, context: Table) -> Table:
    columns = features.shape[1]
    rows = np.empty((len(features), columns), np.float32)
    for row in range(len(features)):
        for column in range(columns):
            rows[row, column] = _scaled(weights, column, features[row, column])
    bias = weights.first_bias.copy()
    for column in range(len(context)):
        value = _scaled(weights, columns + column, context[column])
        _add(bias, value, weights.from_context[column])
    state = _layer(_layer(rows, weights.from_action, bias), weights.embed, weights.embed_bias)
    attention = np.dot(state, weights.attend)
    highest = attention.max()
    for row in range(len(features)):
        attention[row] = math.exp(attention[row] - highest)
    heard = np.dot(attention, state)
    total = attention.sum()
    bias = weights.self_bias.copy()
    for unit in range(len(heard)):
        _add(bias, heard[unit] / total, weights.from_all[unit])
    mixed = _layer(state, weights.from_self, bias)
    scores: Table = np.dot(rows, weights.shortcut)
    _add(scores, np.float32(1), np.dot(state, weights.score))
    _add(scores, np.float32(1), np.dot(mixed, weights.score))
    return scores


@compiled_inline
def _scaled(weights: Weights, column: int, value: np.float32) -> np.float32:
    return min(max((value - weights.centre[column]) / weights.spread[column], -_BOUND), _BOUND)


@compiled_inline
def _add(total: Table, factor: np.float32, values: Table) -> None:
    for index in range(len(total)):
        total[index] += factor * values[index]


@compiled_inner
def _layer(inputs: Table, matrix: Table, bias: Table) -> Table:
    outputs = np.dot(inputs, matrix)
    for row in range(len(outputs)):
        for unit in range(len(bias)):
            outputs[row, unit] = max(outputs[row, unit] + bias[unit], _ZERO)
    return outputs
