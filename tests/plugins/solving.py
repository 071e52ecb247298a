"""How the tests of every family run a solver."""

import itertools

import bitfreight as bf


def solve(instance, solver, iterations=None, **keywords):
    """In this process, which is quicker. No built-in solver may crash or offer an invalid plan."""
    result = bf.solve(instance, solver, iterations=iterations, isolated=False, **keywords)
    assert result.status != "error", result.message
    assert result.invalid_plans == 0, result.message
    return result


def interrupt_after(monkeypatch, owner, method, calls):
    """As if Ctrl-C were pressed during that call of a method."""
    original, counter = getattr(owner, method), itertools.count(1)

    def counted(*arguments):
        if next(counter) == calls:
            monkeypatch.setattr(bf.Run, "time_left", 0.0)
        return original(*arguments)

    monkeypatch.setattr(owner, method, counted)
