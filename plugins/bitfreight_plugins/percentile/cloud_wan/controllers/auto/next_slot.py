"""Forecasts each client's next sample by a robust autoregression, fitted as the samples come."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.runtime.compiled import compiled_in_place

_FEATURES = 4
_RECENT = 6
_FORGETTING = 1 / 2000
_RATES = (1 / 10, 1 / 200)
_OUTLIER = 4.0  # mean absolute errors
_LEAST_ERROR = 1e-3
_FIRST_ERROR = 0.05


class Autoregression(NamedTuple):
    """All but `demand` are in logarithms. The first index is the client."""

    demand: Floats  # the forecast
    spread: Floats  # its standard error
    change: Floats  # that it expects from the last sample
    features: Floats  # [client, feature]
    weights: Floats  # [client, feature]
    normal: Floats  # [client, feature, feature + 1]: the normal equations
    error: Floats  # [client, 2]: the mean absolute error, of late and in the long run


def new_autoregression(clients: int) -> Autoregression:
    return Autoregression(
        demand=np.zeros(clients),
        spread=np.full(clients, _FIRST_ERROR),
        change=np.zeros(clients),
        features=np.zeros((clients, _FEATURES)),
        weights=np.zeros((clients, _FEATURES)),
        normal=np.zeros((clients, _FEATURES, _FEATURES + 1)),
        error=np.full((clients, 2), _FIRST_ERROR),
    )


@compiled_in_place
def learn(
    model: Autoregression, logs: Floats, profile: Floats, offset: float, slot: int, demand: Floats
) -> None:
    """Write the slot's demand into `logs`, and forecast the next. A gap follows the profile."""
    forecast, spread, change, features, weights, normal, error = model
    week = len(profile)
    for client in range(len(demand)):
        before = logs[slot - 1, client] if slot else np.log(offset)
        outlier = _OUTLIER * error[client, 1]
        if np.isnan(demand[client]):
            logs[slot, client] = before + features[client, 0]
        else:
            logs[slot, client] = np.log(demand[client] + offset)
            miss = min(max(logs[slot, client] - before - change[client], -outlier), outlier)
            for term in range(2):
                error[client, term] += _RATES[term] * (abs(miss) - error[client, term])
                error[client, term] = max(error[client, term], _LEAST_ERROR)
            for row in range(_FEATURES):
                normal[client, row, -1] *= 1 - _FORGETTING
                normal[client, row, -1] += features[client, row] * (change[client] + miss)
                residual = normal[client, row, -1]
                for column in range(_FEATURES):
                    normal[client, row, column] *= 1 - _FORGETTING
                    normal[client, row, column] += features[client, row] * features[client, column]
                    residual -= normal[client, row, column] * weights[client, column]
                # One Gauss-Seidel sweep a slot keeps up with equations that change so slowly.
                ridge = outlier**2
                residual -= ridge * weights[client, row]
                weights[client, row] += residual / (normal[client, row, row] + ridge)

        last = logs[slot, client]
        recent = 0.0
        for age in range(_RECENT):
            recent += logs[max(slot - age, 0), client] / _RECENT
        features[client, 0] = profile[(slot + 1) % week, client] - profile[slot % week, client]
        features[client, 1] = last - logs[max(slot - 1, 0), client]
        features[client, 2] = last - logs[max(slot - 2, 0), client]
        features[client, 3] = last - recent
        change[client] = features[client, 0] * weights[client, 0]
        for row in range(1, _FEATURES):
            # Noise reverts to the mean, but a spike may well go on.
            features[client, row] = min(max(features[client, row], -2 * outlier), 2 * outlier)
            change[client] += features[client, row] * weights[client, row]
        forecast[client] = max(np.exp(last + change[client]) - offset, 0.0)
        spread[client] = np.sqrt(np.pi / 2) * (error[client, 0] + error[client, 1]) / 2
