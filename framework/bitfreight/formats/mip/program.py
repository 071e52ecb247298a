"""An instance's model as one sparse matrix, with the names that files give its rows and columns."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from bitfreight.basics.arrays import Bools, Floats
from bitfreight.formats.mip.names import names_of
from bitfreight.model.instance import Instance
from bitfreight.model.linear_model import LinearModel, parts_of
from bitfreight.model.plan import PlanTables
from bitfreight.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Program:
    """`row_lower <= matrix @ x <= row_upper`. A row is an equation, or has one finite side."""

    problem: Problem[Any]
    columns: list[str]
    objective: Floats
    lower: Floats
    upper: Floats
    is_whole: Bools
    rows: list[str]
    row_lower: Floats
    row_upper: Floats
    matrix: Any
    plan_of: Callable[[Floats], PlanTables]

    @property
    def limits(self) -> Floats:
        """Each row's right-hand side."""
        return np.where(np.isfinite(self.row_upper), self.row_upper, self.row_lower)

    def relations(self, equal: str, at_most: str, at_least: str) -> list[str]:
        """Each row's relation, in the given words."""
        kind = np.isinf(self.row_lower) + 2 * np.isinf(self.row_upper)
        return np.array([equal, at_most, at_least], object)[kind].tolist()

    def excess(self, values: Floats) -> Floats:
        """By how much each row is broken. It is negative where there is room."""
        sums = self.matrix @ values
        return np.maximum(sums - self.row_upper, self.row_lower - sums)


def program_of(problem: Problem[Any], instance: Instance, place: str) -> Program:
    """`place` is the file that a complaint starts with."""
    model = LinearModel(place)
    plan_of = problem.formulate(instance, model)
    variables, constraints, terms = parts_of(model)
    model.expect(sum(rows.size for rows, _, _ in terms))
    if not variables.count:  # an LP file cannot state even an empty sum without one
        model.variables("nothing", upper=0)
    row, column, times = (
        np.concatenate([np.zeros(0, np.int64), *(term[part].ravel() for term in terms)])
        for part in range(3)
    )
    shape = (constraints.count, variables.count)
    matrix = sparse.csr_array((times, (row, column)), shape=shape, dtype=float)
    matrix.eliminate_zeros()
    lower = constraints.joined("lower")
    upper = constraints.joined("upper")
    # An empty row that cannot hold stays: it is what makes the model infeasible.
    is_idle = (np.diff(matrix.indptr) == 0) & (lower <= 0) & (upper >= 0)
    is_kept = ~is_idle & ~(np.isneginf(lower) & np.isposinf(upper))
    is_whole = variables.joined("whole", bool)
    least = variables.joined("lower")
    most = variables.joined("upper")
    return Program(
        problem=problem,
        columns=names_of(variables),
        objective=variables.joined("objective"),
        lower=np.where(is_whole, np.ceil(least), least),
        upper=np.where(is_whole, np.floor(most), most),
        is_whole=is_whole,
        rows=list(compress(names_of(constraints), is_kept)),
        row_lower=lower[is_kept],
        row_upper=upper[is_kept],
        matrix=matrix[np.flatnonzero(is_kept)],
        plan_of=plan_of,
    )
