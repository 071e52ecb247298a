import json

import pytest

import bitfreight as bf
from tests.support import CASES, DATA, bitfreight, cases, near, needs_data

# Tables I and II of the paper, by (mirrors, hours): tunnels and cost.
PAPER = {
    (2, 5): (20, 37.7778), (2, 6): (20, 34.8148),
    (3, 3): (22, 51.6296), (3, 4): (20, 42.2222), (3, 5): (20, 37.7778), (3, 6): (20, 34.8148),
    (4, 3): (20, 49.6296), (4, 4): (20, 42.2222), (4, 5): (20, 37.7778), (4, 6): (20, 34.8148),
}  # fmt: skip


@pytest.mark.parametrize(("path", "status", "objective"), cases("provisioning-"))
@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_exact_solvers_reach_each_known_answer(path, status, objective, solver):
    result = bf.solve(path, solver)
    assert result.status == status
    assert result.objective == near(objective)


@pytest.mark.parametrize(("mirrors", "hours"), PAPER)
@pytest.mark.parametrize("options", [{}, {"order": "as-given", "shortcut": False}])
def test_mph_gives_the_papers_tables(mirrors, hours, options):
    result = bf.solve(
        CASES / f"provisioning-cinema-k{mirrors}-{hours}h.yaml", "mph", options=options
    )
    assert (result.measures["tunnels"], round(result.objective, 4)) == PAPER[mirrors, hours]


@pytest.mark.parametrize(("mirrors", "hours"), PAPER)
def test_the_homogeneous_preset_is_the_papers_case(mirrors, hours):
    instance = bf.generate(
        "provisioning", "homogeneous", options={"sources": mirrors, "hours": hours}
    )
    assert round(bf.solve(instance, "mph").objective, 4) == PAPER[mirrors, hours][1]


@pytest.mark.slow
@needs_data
def test_a_classic_instance_is_proved_and_its_result_accepted(tmp_path):
    instance, saved = DATA / "fctp" / "bal8x12.yaml", tmp_path / "result.json"
    answer = json.loads(bitfreight("solve", instance, "--json", "--out", saved).stdout)
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(471.55))
    assert bitfreight("check", instance, saved).returncode == 0
