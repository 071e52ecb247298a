"""Writing the LP format, in the part of it that SCIP, HiGHS and Gurobi read alike."""

import math
from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from bitfreight.formats.mip.program import Program

_WIDTH = 100


def lines(program: Program) -> Iterator[str]:
    matrix = program.matrix
    names = program.columns
    yield f"\\ {program.problem.name}\n"
    yield "Maximize\n" if program.problem.maximise else "Minimize\n"
    # A variable that is in no row must be named here to exist.
    is_unused = np.bincount(matrix.indices, minlength=len(names)) == 0
    listed = np.flatnonzero((program.objective != 0) | is_unused)
    yield _wrapped(["objective:", *_terms(names, listed, program.objective[listed])])
    yield "Subject To\n"
    starts = matrix.indptr.tolist()
    sides = zip(program.relations("=", "<=", ">="), program.limits.tolist(), strict=True)
    for row, (relation, limit) in enumerate(sides):
        span = slice(starts[row], starts[row + 1])
        terms = _terms(names, matrix.indices[span], matrix.data[span])
        yield _wrapped([f"{program.rows[row]}:", *terms, f"{relation} {_number(limit)}"])
    yield "Bounds\n"
    bounds = zip(names, program.lower.tolist(), program.upper.tolist(), strict=True)
    for name, lower, upper in bounds:
        if upper < math.inf:
            yield f" {_number(lower)} <= {name} <= {_number(upper)}\n"
        elif lower:
            yield f" {name} >= {_number(lower)}\n"
    if program.is_whole.any():
        yield "General\n"
        yield from (f" {name}\n" for name in compress(names, program.is_whole))
    yield "End\n"


def _terms(names: list[str], columns: np.ndarray, factors: np.ndarray) -> list[str]:
    terms = [
        f"{'-' if times < 0 else '+'} {'' if abs(times) == 1 else _number(abs(times)) + ' '}"
        + names[column]
        for column, times in zip(columns.tolist(), factors.tolist(), strict=True)
    ]
    return terms or [f"0 {names[0]}"]


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _wrapped(words: Iterable[str]) -> str:
    """Readers limit the length of a line."""
    pieces = []
    width = 0
    for word in words:
        if width and width + len(word) >= _WIDTH:
            pieces.append("\n  ")
            width = 2
        pieces.append(f" {word}")
        width += len(word) + 1
    return "".join(pieces) + "\n"
