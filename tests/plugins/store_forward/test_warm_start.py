"""The solvers go on from a start, however it is written."""

import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.auto import Auto
from bitfreight_plugins.store_forward.solvers.flat_fees.solver import Scip
from bitfreight_plugins.store_forward.solvers.warm_start import take_start
from bitfreight_plugins.store_forward.solvers.workspace import Workspace
from tests.plugins.solving import disguised, solve
from tests.plugins.store_forward.test_stages import NO_FEE_STAGE, relays, tuned
from tests.plugins.store_forward.tiny import optimum, relay_documents, tiny_documents
from tests.support import CASES, near


class Accountant(bf.Solver):
    """Notes what the start's flows cost on the time-expanded graph."""

    name = "accountant"
    problem = "store-forward"

    def solve(self, instance, run):
        work = Workspace(instance, run)
        take_start(work, run.start, may_store=True)
        run.note(f"Cost: {work.cost_of(work.flows)}")


def heedless_plan(document):
    """The best plan if the links cost nothing."""
    free = copy.deepcopy(document)
    for link in free["links"]:
        link["price_per_gb"] = 0
    return solve(free, "auto").plan


@pytest.mark.slow
@settings(max_examples=25)
@given(tiny_documents(fees=True) | relay_documents(), st.sampled_from([1, 1 - 4e-7, 1 + 4e-7]))
def test_any_start_keeps_its_cost_as_flows_and_leads_to_the_optimum(document, factor):
    if (plan := heedless_plan(document)) is None:
        return
    start = disguised(plan, "sends", "volume_gb", factor)
    if not bf.check(document, start).valid:
        start = disguised(plan, "sends", "volume_gb")
    account = solve(document, Accountant, start=start)
    cost = float(account.message.rpartition("Cost: ")[2])
    assert cost == pytest.approx(account.objective, rel=1e-5, abs=1e-4)
    for solver in ("auto", "scip"):
        result = solve(document, solver, start=start)
        assert (result.status, result.objective) == ("optimal", near(optimum(document)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "first", "then"),
    [("lp", 3, 2), (tuned(Auto, column_generation_transfers=0), 150, 100)],
    ids=["columns", "multipliers"],
)
def test_a_few_rounds_get_further_from_a_start(solver, first, then):
    instance = bf.generate("store-forward", "backbone", options={"transfers": 20, "slots": 16})
    start = solve(instance, solver, first)
    once, again = (solve(instance, solver, then, start=start) for _ in range(2))
    assert once.objective < min(start.objective, solve(instance, solver, then).objective)
    assert once.plan == again.plan


def test_the_stores_of_the_start_get_their_cheapest_flows():
    """The start has the best relay, but reaches it by a dear link."""
    instance = relays()
    best = solve(instance, "scip")
    start = best.plan.to_dict()
    instance["links"].append(instance["links"][start["sends"]["link"][0]] | {"price_per_gb": 4})
    start["sends"]["link"][0] = len(instance["links"]) - 1
    solver = tuned(Scip, **NO_FEE_STAGE)
    assert min(solve(instance, solver).objective, bf.check(instance, start).objective) > 50
    assert solve(instance, solver, start=start).objective == near(50)


def test_a_run_without_storage_keeps_a_start_that_stores_and_claims_nothing():
    path = CASES / "store-forward-flat-fee.yaml"
    result = solve(path, "auto", options={"storage": False}, start=solve(path, "auto"))
    assert (result.status, result.objective, result.bound) == ("feasible", near(70), None)
    assert "There is no plan without storage" in result.message
