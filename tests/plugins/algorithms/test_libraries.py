"""What a solve leaves behind in SCIP and HiGHS."""

import gc

import highspy
import pytest

import bitfreight as bf
from tests.plugins.solving import solve


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "preset", "solver"),
    [("provisioning", "tight", "scip"), ("cloud-wan", "tiny", "scip"), ("cdn", "tiny", "scip")],
)
def test_freeing_a_model_that_was_stopped_early_claims_nothing(problem, preset, solver):
    class Tidy(bf.find_solver(problem, solver)):
        def solve(self, instance, run):
            super().solve(instance, run)
            gc.collect()

    instance = bf.generate(problem, preset, seed=1)
    result = solve(instance, Tidy, iterations=1)
    assert result.status == "feasible"
    assert result.bound < result.objective * (1 - 1e-4)


@pytest.mark.parametrize("is_used_before", [True, False])
@pytest.mark.parametrize("isolated", [True, False])
def test_the_callers_own_highs_keeps_working(is_used_before, isolated):
    def own_status():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.minimize(highs.addVariable(1, 4))
        return highs.getModelStatus()

    highspy.Highs.resetGlobalScheduler(True)
    try:
        assert not is_used_before or own_status() == highspy.HighsModelStatus.kOptimal
        instance = bf.generate("cloud-wan", "tiny")
        assert bf.solve(instance, iterations=3, isolated=isolated).bound > 0
        assert own_status() == highspy.HighsModelStatus.kOptimal
    finally:
        highspy.Highs.resetGlobalScheduler(True)
