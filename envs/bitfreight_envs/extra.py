"""Whether the libraries of the extra `learn` are there."""

from importlib.util import find_spec

import bitfreight as bf


def missing_extra(*libraries: str) -> str:
    """What to tell the user, or nothing if all are installed."""
    missing = [name for name in libraries if find_spec(name) is None]
    if not missing:
        return ""
    return (
        f"{', '.join(missing)} must be installed for this; "
        "run pip install '.[learn]' in bitfreight's folder, or pip install "
        f"{' '.join(missing)}"
    )


def require_extra(*libraries: str) -> None:
    if advice := missing_extra(*libraries):
        raise bf.InputError(advice)
