"""The size past which a model is refused, rather than left to exhaust the machine."""

import bitfreight as bf

MOST_CELLS = 50_000_000


def require_room(cells: int, what: str) -> None:
    """`what` says how the cells are counted, as in "slots times links"."""
    if cells > MOST_CELLS:
        raise bf.Unsupported(
            f"the instance is too large: {what} come to {cells:,}, and the limit is "
            f"{MOST_CELLS:,}; plan a part of it at a time"
        )
