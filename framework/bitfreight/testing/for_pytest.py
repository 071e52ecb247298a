"""The suite as pytest tests. pytest is imported only when one of them runs."""

from collections.abc import Mapping
from typing import Any, ClassVar

from bitfreight.model.online.controller import Controller
from bitfreight.model.solver import Solver
from bitfreight.testing.checks import Finding
from bitfreight.testing.suite import TIME_LIMIT, check_controller, check_solver


class _SuiteTests:
    _findings: ClassVar[list[Finding]]

    @classmethod
    def _check(cls) -> list[Finding]:
        raise NotImplementedError

    @classmethod
    def _require(cls, check: str) -> None:
        import pytest

        if "_findings" not in vars(cls):  # the checks share their runs
            cls._findings = cls._check()
        findings = [finding for finding in cls._findings if finding.check == check]
        if failed := [str(one) for one in findings if one.outcome == "failed"]:
            pytest.fail("\n".join(failed), pytrace=False)
        if skipped := [str(one) for one in findings if one.outcome == "skipped"]:
            pytest.skip("\n".join(skipped))


class SolverTests(_SuiteTests):
    """Subclass it as `Test...` and set `solver`, to get one test for each check.

    The attributes are the arguments of `check_solver`.
    """

    solver: ClassVar[str | type[Solver]]
    problem: ClassVar[str | None] = None
    options: ClassVar[Mapping[str, Any] | None] = None
    time_limit: ClassVar[float] = TIME_LIMIT

    def test_valid_plans(self) -> None:
        self._require("valid-plans")

    def test_time_limit(self) -> None:
        self._require("time-limit")

    def test_repeatable(self) -> None:
        self._require("repeatable")

    def test_truthful_bounds(self) -> None:
        self._require("truthful-bounds")

    def test_infeasible_instances(self) -> None:
        self._require("infeasible-instances")

    def test_instance_unchanged(self) -> None:
        self._require("instance-unchanged")

    @classmethod
    def _check(cls) -> list[Finding]:
        return check_solver(cls.solver, cls.problem, options=cls.options, time_limit=cls.time_limit)


class ControllerTests(_SuiteTests):
    """Subclass it as `Test...` and set `controller`, to get one test for each check.

    The attributes are the arguments of `check_controller`.
    """

    controller: ClassVar[str | type[Controller]]
    problem: ClassVar[str | None] = None
    options: ClassVar[Mapping[str, Any] | None] = None
    step_limit: ClassVar[float] = TIME_LIMIT

    def test_valid_decisions(self) -> None:
        self._require("valid-decisions")

    def test_step_limit(self) -> None:
        self._require("step-limit")

    def test_repeatable(self) -> None:
        self._require("repeatable")

    def test_causal(self) -> None:
        self._require("causal")

    def test_infeasible_instances(self) -> None:
        self._require("infeasible-instances")

    @classmethod
    def _check(cls) -> list[Finding]:
        return check_controller(
            cls.controller, cls.problem, options=cls.options, step_limit=cls.step_limit
        )
