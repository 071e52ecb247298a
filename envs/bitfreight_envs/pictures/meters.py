"""Under percentile billing: each site's traffic against its level, and its free slots left."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.pictures.canvas import (
    BODY,
    GREEN,
    GREY,
    INK,
    ORANGE,
    SKY,
    Box,
    Canvas,
    Picture,
    rate_text,
)

_LEGEND = {"traffic": SKY, "above the level": ORANGE, "level": INK, "free slots left": GREEN}
_MOST_PANELS = 24
_GAP = 14


class Meters(NamedTuple):
    names: Sequence[str]
    traffic: Floats  # by slot so far, and site
    level: Floats
    price: Floats
    spent: Ints
    free_slots: int
    slots: int


def meters_picture(title: str, meters: Meters) -> Picture:
    """A panel for each site, on a scale of its own, or for those whose levels cost the most."""
    count = len(meters.names)
    ranked = np.lexsort((-meters.traffic.sum(axis=0), -meters.level * meters.price))
    shown = np.sort(ranked[:_MOST_PANELS])
    canvas = Canvas(title, _LEGEND)
    note = f"Each panel spans the {meters.slots:,} slots, on a scale of its own"
    if len(shown) < count:
        note += f". These {len(shown)} of {count} cost the most"
    canvas.text(BODY.right, BODY.bottom + 20, note, 520, align="r", colour=GREY)
    columns = max(1, math.ceil(math.sqrt(len(shown) / 1.5)))
    width = (BODY.right - BODY.left + _GAP) / columns
    height = (BODY.bottom - BODY.top + _GAP / 2) / max(1, math.ceil(len(shown) / columns))
    for place, site in enumerate(shown):
        left = BODY.left + width * (place % columns)
        top = BODY.top + height * (place // columns)
        box = Box(left, top, left + width - _GAP, top + height - _GAP / 2)
        _draw_panel(canvas, box, meters, site)
    return canvas.picture()


def _draw_panel(canvas: Canvas, box: Box, meters: Meters, site: int) -> None:
    left, top, right, bottom = box
    level = meters.level[site]
    free = max(0, meters.free_slots - meters.spent[site])
    room = right - left - canvas.text(right, top + 6, f"level {rate_text(level)}", 110, align="r")
    canvas.text(left, top + 6, meters.names[site], room - 8)
    label = f"{free} of {meters.free_slots}"
    canvas.text(right, bottom - 5, label, 64, align="r", size=10, colour=GREEN)
    gauge = Box(left, bottom - 7, right - 66, bottom - 3)
    canvas.gauge(gauge, free / max(1, meters.free_slots), GREEN)

    floor = bottom - 13
    traffic = meters.traffic[:, site]
    pixels = (floor - top - 16) / (max(level, traffic.max(initial=0)) or 1)
    if len(traffic):
        # A pixel shows the highest of its slots, since the peaks are what is billed.
        firsts = np.arange(0, len(traffic), math.ceil(meters.slots / (right - left)))
        peaks = np.maximum.reduceat(traffic, firsts)
        x = left + (right - left) * np.r_[firsts, len(traffic)].repeat(2) / meters.slots
        for rates, colour in ((peaks, ORANGE), (np.minimum(peaks, level), SKY)):
            y = floor - pixels * np.r_[0, rates.repeat(2), 0]
            canvas.polygon(np.column_stack([x, y]), colour)
    canvas.line([left, floor, right, floor], GREY, 0.5)
    canvas.line([left, floor - pixels * level, right, floor - pixels * level], INK)
