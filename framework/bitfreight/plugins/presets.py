"""`generate`: instances from a problem's presets."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.basics.memory import require_memory
from bitfreight.basics.options import parse_options
from bitfreight.model.problem import Preset
from bitfreight.plugins.registry import registry


def generate(
    problem: str,
    preset: str | None = None,
    *,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Draw an instance from a preset.

    Args:
        problem: The problem's name.
        preset: The preset's name. By default, the problem's first.
        seed: The same seed and options always give the same instance.
        options: The preset's own options, which `catalog` lists.

    Raises:
        InputError: If a name or an option is wrong, or the instance would not fit in memory.
    """
    model = find_preset(problem, preset)
    preset = model.name
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed: {quote(seed)} is not allowed; give a whole number from 0")
    recipe = parse_options(model, options or {}, f"preset {preset}")
    changed = "".join(f" {k}={v}" for k, v in recipe.model_dump(exclude_defaults=True).items())
    what = f"preset {preset}{changed}: drawing it"
    require_memory(recipe.bytes_needed(), what, "give smaller sizes")
    try:
        instance = recipe.generate(np.random.default_rng(seed))
    except MemoryError:
        raise InputError(f"{what} takes more memory than there is; give smaller sizes") from None
    vars(instance)["name"] = instance.name or f"{problem} {preset}{changed} seed {seed}"
    return instance


def find_preset(problem: str, name: str | None) -> type[Preset]:
    presets = {one.name: one for one in registry().problem(problem).presets}
    if not presets:
        raise InputError(f"{problem} has no presets; write its instance as a file")
    name = next(iter(presets)) if name is None else name
    if name not in presets:
        raise InputError(f"{quote(name)} is not a preset of {problem}; {suggest(name, presets)}")
    return presets[name]
