"""The conformance suite: what every solver must do, tried on its problem's sample instances."""

from bitfreight.testing.checks import Finding
from bitfreight.testing.entry import check_solver
from bitfreight.testing.for_pytest import SolverTests

__all__ = ["Finding", "SolverTests", "check_solver"]
