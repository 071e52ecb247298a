"""A picture of a fixed size, with a title and a legend. Pillow draws it, with no display."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw, ImageFont

Picture = NDArray[np.uint8]
Colour = tuple[int, int, int]

INK = (35, 35, 35)
GREY = (120, 120, 120)
PALE = (222, 222, 222)
WHITE = (255, 255, 255)
# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE = (0, 114, 178)
SKY = (86, 180, 233)
ORANGE = (230, 159, 0)
RED = (213, 94, 0)
GREEN = (0, 158, 115)

WIDTH = 960
HEIGHT = 544  # video codecs want multiples of 16
TEXT_HEIGHT = 12
_MARGIN = 16
_OVERSAMPLING = 2  # Pillow does not smooth lines


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


BODY = Box(_MARGIN, 44, WIDTH - _MARGIN, HEIGHT - 36)


class Canvas:
    """Coordinates are the picture's pixels, from its top left corner."""

    def __init__(self, title: str, legend: Mapping[str, Colour]) -> None:
        """Only the title's first line is shown."""
        self._image = Image.new("RGB", (WIDTH * _OVERSAMPLING, HEIGHT * _OVERSAMPLING), WHITE)
        self._draw = ImageDraw.Draw(self._image)
        self.text(_MARGIN, 20, title.partition("\n")[0], WIDTH - 2 * _MARGIN, size=16)
        x = float(_MARGIN)
        y = HEIGHT - _MARGIN
        for label, colour in legend.items():
            self.box(Box(x, y - 5, x + 10, y + 5), colour)
            x += 30 + self.text(x + 14, y, label, WIDTH)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        room: float,
        *,
        align: str = "l",
        size: int = 11,
        colour: Colour = INK,
        has_halo: bool = False,
    ) -> float:
        """Write one line, cut to the room, and return its width. `align` is `l`, `m` or `r`."""
        font = _font(size * _OVERSAMPLING)
        text = shown = " ".join(text.split())
        keep = len(text)
        while (width := font.getlength(shown) / _OVERSAMPLING) > room and keep:
            keep = min(keep - 1, int(keep * max(room, 0) / width))
            shown = text[:keep] + "…"
        place = x * _OVERSAMPLING, y * _OVERSAMPLING
        halo = _OVERSAMPLING * has_halo
        self._draw.text(
            place, shown, colour, font, f"{align}m", stroke_width=halo, stroke_fill=WHITE
        )
        return width

    def line(self, points: ArrayLike, colour: Colour, width: float = 1) -> None:
        self._draw.line(_scaled(points), colour, max(1, round(width * _OVERSAMPLING)))

    def polygon(self, points: ArrayLike, colour: Colour) -> None:
        self._draw.polygon(_scaled(points), colour)

    def box(self, box: Box, colour: Colour) -> None:
        if box.right > box.left:
            self._draw.rectangle(_scaled(box), colour)

    def gauge(self, box: Box, share: float, colour: Colour) -> None:
        self.box(box, PALE)
        self.box(box._replace(right=box.left + min(1, share) * (box.right - box.left)), colour)

    def disc(self, x: float, y: float, radius: float, colour: Colour) -> None:
        corners = _scaled([x - radius, y - radius, x + radius, y + radius])
        self._draw.ellipse(corners, colour, INK, _OVERSAMPLING)

    def picture(self) -> Picture:
        """Of shape `(544, 960, 3)`."""
        return np.array(self._image.reduce(_OVERSAMPLING))


def rate_text(mbps: float) -> str:
    for unit, size in (("Tb/s", 1e6), ("Gb/s", 1e3)):
        if mbps >= size * 0.9995:
            return f"{mbps / size:.3g} {unit}"
    return f"{mbps:.3g} Mb/s"


def _scaled(points: ArrayLike) -> Sequence[float]:
    return list((np.ravel(points) * _OVERSAMPLING).tolist())


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    """Pillow's own font has few letters beyond ASCII, so this borrows Matplotlib's."""
    import matplotlib

    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    return ImageFont.truetype(str(path), size, layout_engine=ImageFont.Layout.BASIC)
