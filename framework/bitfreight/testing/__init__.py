"""The conformance suite: what every solver must do, tried on its problem's sample instances."""

from bitfreight.testing.checks import Finding
from bitfreight.testing.for_pytest import SolverTests
from bitfreight.testing.suite import check_solver

__all__ = ["Finding", "SolverTests", "check_solver"]
