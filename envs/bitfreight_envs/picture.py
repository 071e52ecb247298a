"""An observation as a picture."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools

_HEIGHT = 320
_WIDTH = 640
_POSITIVE = np.array([30, 100, 190])
_NEGATIVE = np.array([210, 90, 30])
_MASKED = (205, 205, 205)


def picture_of(features: NDArray[Any], mask: Bools) -> NDArray[np.uint8]:
    """A heat map of shape `(320, 640, 3)`, a column to an action and a row to a feature.

    Blue is above 0, orange is below, and a masked action is grey.
    """
    strength = np.tanh(abs(features))[:, :, None]
    cells = 255 + strength * (np.where(features[:, :, None] > 0, _POSITIVE, _NEGATIVE) - 255)
    cells[~mask] = _MASKED
    action = np.arange(_WIDTH) * features.shape[0] // _WIDTH
    feature = np.arange(_HEIGHT) * features.shape[1] // _HEIGHT
    return cells.astype(np.uint8)[action[None, :], feature[:, None]]
