"""Columns as a pandas or Polars frame. Neither library is a dependency."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from bitfreight.basics.errors import InputError


def to_frame(library: str, columns: Mapping[str, Any]) -> Any:
    try:
        module = import_module(library)
    except ModuleNotFoundError:
        raise InputError(f"{library} is not installed; run pip install {library}") from None
    # Polars would keep an array of objects as objects, not as text.
    is_text = {
        key: isinstance(one, np.ndarray) and one.dtype == object for key, one in columns.items()
    }
    return module.DataFrame(
        {key: one.tolist() if is_text[key] else one for key, one in columns.items()}
    )
