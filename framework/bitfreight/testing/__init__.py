"""The conformance suites: what every solver and controller must do, tried on sample instances."""

from bitfreight.testing.checks import Finding
from bitfreight.testing.for_pytest import ControllerTests, SolverTests
from bitfreight.testing.suite import check_controller, check_solver

__all__ = ["ControllerTests", "Finding", "SolverTests", "check_controller", "check_solver"]
