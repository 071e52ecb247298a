"""Writing free-format MPS.

SCIP's own writers round to 15 digits, and HiGHS drops small coefficients from a model that it is
given. Here a number is written by `repr`, which reads back as the same number.
"""

import math
from collections.abc import Iterator

from bitfreight.formats.mip.program import Program


def lines(program: Program) -> Iterator[str]:
    """Fields are one space apart, so that no reader takes a line for the fixed format."""
    yield f"NAME {program.problem.name.replace(' ', '_')}\n"
    if program.problem.maximise:
        yield "OBJSENSE\n    MAX\n"
    yield "ROWS\n N  objective\n"
    for relation, row in zip(program.relations("E", "L", "G"), program.rows, strict=True):
        yield f" {relation}  {row}\n"
    yield "COLUMNS\n"
    yield from _columns(program)
    yield "RHS\n"
    for row, limit in zip(program.rows, program.limits.tolist(), strict=True):
        if limit:
            yield f"    RHS {row} {limit!r}\n"
    yield "BOUNDS\n"
    yield from _bounds(program)
    yield "ENDATA\n"


def _columns(program: Program) -> Iterator[str]:
    matrix = program.matrix.tocsc()
    starts = matrix.indptr.tolist()
    rows = program.rows
    in_whole = False
    figures = zip(program.objective.tolist(), program.is_whole.tolist(), strict=True)
    for column, (cost, is_whole) in enumerate(figures):
        if is_whole != in_whole:
            yield f"    MARKER 'MARKER' '{'INTORG' if is_whole else 'INTEND'}'\n"
            in_whole = is_whole
        name = program.columns[column]
        span = slice(starts[column], starts[column + 1])
        if cost or span.start == span.stop:
            yield f"    {name} objective {cost!r}\n"
        terms = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        yield "".join([f"    {name} {rows[row]} {times!r}\n" for row, times in terms])
    if in_whole:
        yield "    MARKER 'MARKER' 'INTEND'\n"


def _bounds(program: Program) -> Iterator[str]:
    figures = (program.lower.tolist(), program.upper.tolist(), program.is_whole.tolist())
    for name, lower, upper, is_whole in zip(program.columns, *figures, strict=True):
        if lower == upper:
            yield f" FX BOUND {name} {lower!r}\n"
            continue
        if lower == -math.inf:
            yield f" MI BOUND {name}\n"
        elif lower or upper < 0:
            yield f" LO BOUND {name} {lower!r}\n"
        if upper < math.inf:
            yield f" UP BOUND {name} {upper!r}\n"
        elif is_whole:  # some readers take a whole variable with no bound for a binary
            yield f" PL BOUND {name}\n"
