"""The quadratic penalty on a load above its limit, for the searches and for repairs."""

from bitfreight_plugins.runtime.compiled import compiled_part


@compiled_part
def penalty_change(weight: float, before: float, after: float) -> float:
    """What the penalty rises by as a load, less its level, goes from `before` to `after`."""
    was_over = max(before, 0.0)
    over = max(after, 0.0)
    return weight * (over - was_over) * (over + was_over)
