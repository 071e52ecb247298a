"""Histories for the presets, each of which draws a network of its own."""

import numpy as np

from bitfreight_plugins.percentile.cdn.generate import PRESETS


def period_before(name, seed, **options):
    """The same customers and time zones as that draw, with other noise and flash crowds."""
    (preset,) = (one for one in PRESETS if one.name == name)
    other = np.random.default_rng([seed, 1])

    class Earlier(preset):
        def activity(self, longitudes, rng):
            super().activity(longitudes, rng)  # so that the later draws are the same
            return super().activity(longitudes, other)

    return Earlier(**options).generate(np.random.default_rng(seed))
