"""Sources on the left, destinations on the right, and the tunnels between them."""

import numpy as np

from bitfreight import Floats
from bitfreight_envs.pictures.canvas import (
    BLUE,
    BODY,
    GREEN,
    GREY,
    ORANGE,
    TEXT_HEIGHT,
    Box,
    Canvas,
    Colour,
    Picture,
    rate_text,
)
from bitfreight_plugins.provisioning.instance import ProvisioningInstance

_LEGEND = {
    "share of a source's capacity in use": ORANGE,
    "tunnel, as wide as its load": BLUE,
    "share of a destination's demand served": GREEN,
}
_LABEL = 220
_GAUGE = 70


def tunnels_picture(title: str, instance: ProvisioningInstance, rates: Floats) -> Picture:
    """`rates` is what has been sent, by request and source."""
    sources = instance.sources
    requests = instance.requests
    count = len(instance.destinations)
    loads = np.zeros((count, len(sources)))
    np.add.at(loads, requests.destination, rates)
    wanted = np.bincount(requests.destination, instance.demand, count).astype(float)
    canvas = Canvas(title, _LEGEND)
    left = BODY.left + _LABEL + _GAUGE
    right = BODY.right - _LABEL - _GAUGE
    tails = _column(canvas, left, -1, sources.name, loads.sum(axis=0), sources.capacity, ORANGE)
    heads = _column(canvas, right, 1, instance.destinations.name, loads.sum(axis=1), wanted, GREEN)
    widest = min(6, (BODY.bottom - BODY.top) / max(1, count) / 2)
    for head, tail in np.argwhere(loads > 0):
        width = 0.5 + widest * loads[head, tail] / wanted.max()
        canvas.line([left + 4, tails[tail], right - 4, heads[head]], BLUE, width)
    return canvas.picture()


def _column(
    canvas: Canvas,
    x: float,
    outwards: int,
    names: tuple[str, ...],
    rates: Floats,
    limits: Floats,
    colour: Colour,
) -> Floats:
    """A gauge for each, and as many labels as fit. Returns their heights."""
    pitch = (BODY.bottom - BODY.top) / max(1, len(names))
    heights = BODY.top + pitch * (np.arange(len(names)) + 0.5)
    half = min(6, pitch / 3)
    left, right = sorted((x, x + outwards * _GAUGE))
    for row, (y, rate, limit) in enumerate(zip(heights, rates, limits, strict=True)):
        canvas.gauge(Box(left, y - half, right, y + half), rate / limit if limit else 0, colour)
        if row % int(np.ceil(TEXT_HEIGHT / pitch)) == 0:
            amounts = rate_text(rate) + (f" of {rate_text(limit)}" if limit < np.inf else "")
            edge = x + outwards * (_GAUGE + 6)
            align = "l" if outwards > 0 else "r"
            width = canvas.text(edge, y, names[row], _LABEL / 2, align=align) + 8
            canvas.text(
                edge + outwards * width,
                y,
                amounts,
                _LABEL - width,
                align=align,
                size=10,
                colour=GREY,
            )
    return heights
