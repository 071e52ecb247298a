"""`export_model`."""

import os
import warnings
from pathlib import Path

from bitfreight.basics.atomic import replacing, require_writable
from bitfreight.basics.errors import InputWarning
from bitfreight.formats.loading import InstanceSource, load
from bitfreight.formats.mip import lp, mps
from bitfreight.formats.mip.program import Program, program_of
from bitfreight.formats.suffixes import bad_suffix
from bitfreight.plugins.registry import registry

_WRITERS = {".lp": lp.lines, ".mps": mps.lines}
# By default, HiGHS drops a coefficient that is no larger than the first, and refuses the second.
_SMALLEST = 1e-9
_LARGEST = 1e15


def export_model(instance: InstanceSource, path: str | os.PathLike[str]) -> dict[str, int]:
    """Write an instance's exact mixed-integer program, for another solver.

    `check` and the `start` of `solve` read that solver's `.sol` file as a plan.

    Args:
        instance: Anything that `load` takes.
        path: A `.mps` or `.lp` file, which is replaced atomically if it exists.

    Returns:
        The numbers of `variables`, `whole_variables`, `constraints` and `terms`.
    """
    path = Path(path)
    if path.suffix.lower() not in _WRITERS:
        raise bad_suffix(path, "a model", list(_WRITERS))
    require_writable(path)
    instance = load(instance)
    program = program_of(registry().problem(instance.problem), instance, str(path))
    _warn_of_extremes(program, path)
    with replacing(path) as stream:
        stream.writelines(_WRITERS[path.suffix.lower()](program))
    return {
        "variables": len(program.columns),
        "whole_variables": int(program.is_whole.sum()),
        "constraints": len(program.rows),
        "terms": int(program.matrix.nnz),
    }


def _warn_of_extremes(program: Program, path: Path) -> None:
    sizes = abs(program.matrix.data)
    is_extreme = (sizes <= _SMALLEST) | (sizes >= _LARGEST)
    if is_extreme.any():
        term = int(is_extreme.argmax())
        row = program.rows[program.matrix.indptr.searchsorted(term, "right") - 1]
        warnings.warn(
            f"{path}: {row} has the coefficient {sizes[term]:g}, which a solver may drop or "
            f"refuse; keep the instance's amounts between {_SMALLEST:g} and {_LARGEST:g}",
            InputWarning,
            stacklevel=3,
        )
