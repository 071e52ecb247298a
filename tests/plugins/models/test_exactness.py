"""Other solvers find the true optimum of an exported model, and `check` agrees with them."""

from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.models.outside import PRETTY, exported, highs, scip
from tests.plugins.multicast import tiny as multicast
from tests.plugins.percentile.cdn import tiny as cdn
from tests.plugins.percentile.cloud_wan import tiny as cloud_wan
from tests.plugins.percentile.trees import tiny as trees
from tests.plugins.provisioning import tiny as provisioning
from tests.plugins.store_forward import tiny as store_forward
from tests.support import cases

pytestmark = pytest.mark.filterwarnings(
    "ignore::bitfreight.InputWarning", "error:.*through its tolerances:bitfreight.InputWarning"
)

WAYS = [(highs, ".mps"), (partial(highs, style=PRETTY), ".lp"), (scip, ".mps"), (scip, ".lp")]
# With its twenty alike theatres, HiGHS needs some 40,000 nodes for the proof.
TOO_SYMMETRIC = "provisioning-cinema-k3-3h"
CASES = [
    pytest.param(*case.values, id=case.id, marks=[pytest.mark.long] * ("mixed" in case.id))
    for case in cases("")
    if case.id != TOO_SYMMETRIC
]
RANDOM = {
    "provisioning": (provisioning.tiny_documents(), provisioning.brute_force),
    "store-forward": (
        store_forward.tiny_documents(fees=True) | store_forward.relay_documents(),
        store_forward.optimum,
    ),
    "multicast": (multicast.tiny_documents(), multicast.optimum),
    "cloud-wan": (cloud_wan.tiny_documents(), cloud_wan.brute_force),
    "cdn": (cdn.tiny_documents(), cdn.brute_force),
    **{problem: (trees.tiny_documents(problem), trees.brute_force) for problem in trees.PROBLEMS},
}


def agrees(instance, optimum, solve, model):
    found, solution = solve(model)
    if optimum is None:
        assert found is None
        with pytest.raises(bf.InputError, match="holds no plan"):
            bf.check(instance, solution)
        return
    # A solver may gain a little from its tolerances. The plan may not.
    assert found == pytest.approx(optimum, rel=1e-5, abs=1e-5)
    verdict = bf.check(instance, solution)
    assert verdict.violations == ()
    assert verdict.objective == pytest.approx(optimum, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("path", "status", "optimum"), CASES)
def test_highs_and_scip_solve_each_case_from_both_formats(path, status, optimum, tmp_path):
    instance = bf.load(path)
    for solve, suffix in WAYS:
        agrees(instance, optimum, solve, exported(instance, tmp_path, suffix))


@pytest.mark.slow
@pytest.mark.parametrize("problem", RANDOM)
@settings(max_examples=20)
@given(data=st.data(), way=st.sampled_from(WAYS))
def test_the_optimum_is_that_of_brute_force(problem, data, way, tmp_path):
    documents, brute_force = RANDOM[problem]
    document = data.draw(documents)
    instance = bf.load(document)
    agrees(instance, brute_force(document), way[0], exported(instance, tmp_path, way[1]))
