"""What makes the search quick must leave its plans right: threads, merged clients, sets of bits."""

import numpy as np
import pytest

import bitfreight as bf
from tests.plugins.solving import solve
from tests.support import near

CUTTING_PLANES_ALONE = {"level_steps": False, "annealing": False}


@pytest.mark.slow
def test_one_seed_and_one_number_of_threads_give_one_plan():
    week = bf.generate("cloud-wan", "week")
    first, second = (solve(week, "search", 40, threads=3) for _ in range(2))
    alone = solve(week, "search", 40)
    assert first.plan == second.plan
    assert first.objective != alone.objective  # so the work was shared
    assert first.objective == pytest.approx(alone.objective, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_the_levels_are_exact_with_more_sites_and_clients_than_a_word_has_bits(seed):
    size = {"slots": 3, "percentile": 100, "sites": 70, "clients": 140, "reach": 3}
    instance = bf.generate("cloud-wan", "day", seed=seed, options=size)
    found = solve(instance, "search", 1, options=CUTTING_PLANES_ALONE)
    assert found.objective == near(solve(instance, "scip").objective)


def test_clients_that_differ_only_in_an_outage_are_not_merged():
    instance = {
        "problem": "cloud-wan",
        "slots": 2,
        "percentile": 100,
        "sites": [
            {"name": "cheap", "price_per_mbps": 1},
            {"name": "dear", "price_per_mbps": 3},
            {"name": "prepaid", "price_per_mbps": 2, "commit": 4},
        ],
        "clients": [{"name": name, "demand": 5} for name in "abc"],
        "outages": [{"from": "cheap", "to": "a", "start": 1}],
    }
    # In slot 1, a needs 5 from the others: 5 at prepaid, and 10 at cheap for b and c.
    assert solve(instance, "search", 1, options=CUTTING_PLANES_ALONE).objective == near(20)


def test_splitting_every_client_in_two_changes_no_bill():
    demand = np.random.default_rng(0).integers(1, 50, (6, 60))

    def bill(parts):
        instance = {
            "problem": "cloud-wan",
            "slots": 60,
            "sites": [{"name": f"p{site}", "price_per_mbps": 1 + site} for site in range(6)],
            "clients": [
                {
                    "name": f"c{client}-{part}",
                    "demand": (demand[client] / parts).tolist(),
                    "sites": [f"p{client}", f"p{(client + 1) % 6}"],
                }
                for part in range(parts)
                for client in range(6)
            ],
        }
        return solve(instance, "search", 30).objective

    assert bill(2) == near(bill(1))
