"""How the tests of every family run a solver."""

import itertools

import numpy as np

import bitfreight as bf


def solve(instance, solver, iterations=None, **keywords):
    """In this process, which is quicker. No built-in solver may crash or offer an invalid plan."""
    result = bf.solve(instance, solver, iterations=iterations, isolated=False, **keywords)
    assert result.status != "error", result.message
    assert result.invalid_plans == 0, result.message
    return result


def disguised(plan, table, amount, factor=1.0, is_split=True):
    """The plan as another program might write it: backwards, in halves, and with idle rows.

    Each amount is multiplied by `factor`, which can take it to the edge of the tolerance.
    """
    tables = {name: {key: column[::-1] for key, column in plan[name].items()} for name in plan}
    shares = [0.5, 0, 0.5] if is_split else [0, 1]
    rows = {key: np.tile(column, len(shares)) for key, column in tables[table].items()}
    rows[amount] = factor * np.outer(shares, tables[table][amount]).ravel()
    return tables | {table: rows}


def interrupt_after(monkeypatch, owner, method, calls):
    """As if Ctrl-C were pressed during that call of a method."""
    original, counter = getattr(owner, method), itertools.count(1)

    def counted(*arguments):
        if next(counter) == calls:
            monkeypatch.setattr(bf.Run, "time_left", 0.0)
        return original(*arguments)

    monkeypatch.setattr(owner, method, counted)
