"""An observation as a picture, for an environment that draws none of its own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools
from bitfreight_envs.pictures.canvas import HEIGHT, WIDTH, Picture

_POSITIVE = np.array([30, 100, 190])
_NEGATIVE = np.array([210, 90, 30])
_MASKED = (205, 205, 205)


def heat_map(features: NDArray[Any], mask: Bools) -> Picture:
    """A column to an action and a row to a feature.

    Blue is above 0, orange is below, and a masked action is grey.
    """
    strength = np.tanh(abs(features))[:, :, None]
    cells = 255 + strength * (np.where(features[:, :, None] > 0, _POSITIVE, _NEGATIVE) - 255)
    cells[~mask] = _MASKED
    action = np.arange(WIDTH) * features.shape[0] // WIDTH
    feature = np.arange(HEIGHT) * features.shape[1] // HEIGHT
    return cells.astype(np.uint8)[action[None, :], feature[:, None]]
