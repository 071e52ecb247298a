"""The values of a `.sol` file, once they are known to solve this model but for noise.

SCIP leaves zeros out, so only the rows and the objective can show that its file is cut short.
"""

import numpy as np

from bitfreight.basics.arrays import Floats
from bitfreight.basics.errors import InputError, quote
from bitfreight.formats.mip.dialects import Listing
from bitfreight.formats.mip.noise import ABSOLUTE_NOISE, RELATIVE_NOISE, noise_in
from bitfreight.formats.mip.program import Program

_FIX = (
    "give the whole solution of the model that `bitfreight export-model` writes for this instance"
)


def values_in(listing: Listing, program: Program) -> Floats:
    values = _by_column(listing, program)
    noise = noise_in(values)
    _require_domains(listing, program, values, noise)
    _require_rows(listing, program, values, noise)
    objective = program.objective @ values
    allowed = abs(program.objective) @ noise + ABSOLUTE_NOISE
    if listing.objective is not None and abs(listing.objective - objective) > allowed:
        raise InputError(
            f"{listing.path}: it states the objective {listing.objective:.9g}, but its values come "
            f"to {objective:.9g}, so it is cut short or of another model; {_FIX}"
        )
    return values


def _by_column(listing: Listing, program: Program) -> Floats:
    column_of = {name: column for column, name in enumerate(program.columns)}
    values = np.zeros(len(column_of))
    for name, (line, value) in listing.values.items():
        if name not in column_of:
            raise InputError(
                f"{listing.path}, line {line}: the instance's model has no variable {quote(name)}, "
                f"so the file is of another model; {_FIX}"
            )
        values[column_of[name]] = value
    if listing.lists_all and len(listing.values) < len(values):
        missing = next(name for name in program.columns if name not in listing.values)
        raise InputError(
            f"{listing.path}: it has {len(listing.values):,} of the {len(values):,} variables, and "
            f"not {missing}, so it is cut short or of another model; {_FIX}"
        )
    return values


def _require_domains(listing: Listing, program: Program, values: Floats, noise: Floats) -> None:
    is_outside = np.maximum(program.lower - values, values - program.upper) > noise + RELATIVE_NOISE
    is_fraction = program.is_whole & (abs(values - np.round(values)) > RELATIVE_NOISE)
    for column in np.flatnonzero(is_outside | is_fraction)[:1].tolist():
        name = program.columns[column]
        place = f", line {listing.values[name][0]}" if name in listing.values else ""
        bounds = f"from {program.lower[column]:.9g} to {program.upper[column]:.9g}"
        wanted = "a whole number" if is_fraction[column] else bounds
        raise InputError(
            f"{listing.path}{place}: {name} is {values[column]:.9g}, but it must be {wanted}; "
            f"{_FIX}"
        )


def _require_rows(listing: Listing, program: Program, values: Floats, noise: Floats) -> None:
    allowed = abs(program.matrix) @ noise + 2 * ABSOLUTE_NOISE
    broken = np.flatnonzero(program.excess(values) > allowed)
    for row in broken[:1].tolist():
        relation = program.relations("exactly", "at most", "at least")[row]
        more = f", and so are {len(broken) - 1:,} more" if len(broken) > 1 else ""
        raise InputError(
            f"{listing.path}: the constraint {program.rows[row]} is broken{more}: it comes to "
            f"{(program.matrix @ values)[row]:.9g}, and must be {relation} "
            f"{program.limits[row] + 0:.9g}. The file is invalid, cut short or of another model; "
            f"{_FIX}"
        )
