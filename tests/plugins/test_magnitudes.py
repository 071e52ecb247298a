"""No false claim and no error, however far apart an instance's prices and rates are."""

import copy
import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.magnitudes import PLAIN, SOLVERS, faults, mixed_documents
from tests.plugins.solving import solve
from tests.support import CASES, near

pytestmark = pytest.mark.filterwarnings("ignore::bitfreight.InputWarning")

NUMBERS = CASES / "magnitudes"
with (NUMBERS / "expected.csv").open() as table:
    KNOWN = list(csv.DictReader(table))


def without_policy(problem):
    return [name for name in SOLVERS[problem] if name != "policy"]


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["file"])
def test_known_cases_are_proved(case):
    result = solve(NUMBERS / case["file"], case["solver"], iterations=200)
    objective = float(case["objective"]) if case["objective"] else None
    assert result.status == ("infeasible" if objective is None else "optimal")
    assert result.objective == near(objective)


@pytest.mark.slow
@pytest.mark.parametrize("problem", PLAIN)
@settings(max_examples=15)
@given(data=st.data())
def test_no_solver_claims_what_brute_force_or_another_solver_refutes(problem, data):
    mixed = data.draw(mixed_documents(problem))
    assert faults(*mixed, without_policy(problem), iterations=20)[0] == []


def with_an_unusable_row(document, price):
    document = copy.deepcopy(document)
    idle = {"name": "zz", "price_per_mbps": price, "capacity": 0}
    match document["problem"]:
        case "provisioning":
            document["sources"].append({"name": "zz", "capacity": 0})
            ends = {"source": "zz", "destination": document["destinations"][0]["name"]}
            document["tunnels"].append(ends | {"setup_cost": price, "price_per_mbps": price})
        case "store-forward":
            ends = {"from": document["transfers"][0]["source"], "to": "zz"}
            document["nodes"].append({"name": "zz", "storage": 1, "storage_flat_fee": price})
            document["links"].append(ends | {"capacity": 0, "price_per_gb": price})
        case "multicast":
            source = document["transfers"][0]["source"]
            document.get("nodes", []).append({"name": "zz"})
            document["links"].append({"from": source, "to": "zz", "capacity": 0})
            transfer = {"name": "zz", "source": source, "destinations": ["zz"], "size": 1}
            document["transfers"].append(transfer | {"hard_deadline": 1, "profit": price})
        case "nba":
            closed = {"egress_capacity": 0, "ingress_capacity": 0}
            document["nodes"].append({"name": "zz", "price_per_mbps": price} | closed)
        case _:
            document["sites" if "sites" in document else "servers"].append(idle)
    return document


@pytest.mark.slow
@pytest.mark.parametrize("problem", PLAIN)
@settings(max_examples=8)
@given(data=st.data())
def test_an_unusable_row_changes_no_optimum(problem, data):
    plain = data.draw(PLAIN[problem])
    before = solve(plain, "auto", iterations=500)
    for solver in ("auto", "pmd" if problem == "multicast" else "scip"):
        after = solve(with_an_unusable_row(plain, 1e12), solver, iterations=500)
        assert (after.status, after.objective) == (before.status, near(before.objective))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "preset", "solver"),
    [
        *((problem, "day", "auto") for problem in ("cloud-wan", "cdn", "nba", "live-video", "rtc")),
        ("provisioning", "scenario-2", "search"),
        ("multicast", "b4", "search"),
        ("multicast", "b4", "pmdx"),
    ],
)
def test_the_price_of_an_unusable_row_changes_no_search(problem, preset, solver):
    options = {"slots": 40} if preset == "day" else {}
    document = bf.generate(problem, preset, options=options).to_dict()
    cheap, dear = (
        solve(with_an_unusable_row(document, price), solver, iterations=8) for price in (1, 1e12)
    )
    assert (dear.objective, dear.bound) == (near(cheap.objective), near(cheap.bound))
