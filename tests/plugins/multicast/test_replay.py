"""The replay, on plans whose odds can be worked out by hand."""

import json

import pytest
from hypothesis import given, settings

import bitfreight as bf
from bitfreight_plugins.multicast import protection_for, replay
from tests.plugins.multicast.by_hand import instance, plan
from tests.plugins.multicast.tiny import tiny_documents
from tests.support import ROOT, bitfreight


def tight(capacity=10, **transfer):
    """Two flows of 2 may each rise by 1. With room for one surge, bulk gets 5 in slot 0."""
    case = instance(
        [("ab", {"capacity": capacity}), "bc"],
        [{"size": 5, "hard_deadline": 1} | transfer],
        [{"fluctuation": 0.5}] * 2,
        protection=1,
    )
    return case, plan(case, ["ab bc"], [("x0", 0, 0, 0, 5)], [("r0", 0, "ab"), ("r1", 0, "ab")])


@pytest.mark.slow
@settings(max_examples=60, deadline=None)
@given(tiny_documents(most_flows=4))
def test_no_more_surges_than_protected_never_overflow(document):
    result = bf.solve(document, "greedy", isolated=False)
    for surges in range(document.get("protection", 0) + 1 if result.plan else 0):
        found = replay(document, result, surges=surges, trials=30)
        assert found.overflow_probability == found.mean_throttled == found.mean_missed == 0
        assert found.mean_profit == pytest.approx(result.objective)


def test_one_more_surge_overflows_a_tight_plan():
    assert replay(*tight(), demand="surges").overflow_probability == 0
    found = replay(*tight(), surges=2)
    assert found.overflows_by_link == {"link 0 (from a to b)": 1}
    assert found.misses_by_transfer == {"x0": 1}
    assert (found.planned_profit, found.mean_profit) == (1, 0)


@pytest.mark.parametrize(
    ("options", "odds"),
    [
        ({}, 1 / 4),
        ({"peak_probability": 0.8}, 0.64),
        ({"demand": "swings", "peak_probability": 0.8}, 0.16),
        ({"demand": "uniform"}, 1 / 8),
    ],
)
def test_each_demand_has_its_odds(options, odds):
    found = replay(*tight(), trials=20_000, **options)
    assert found.overflow_probability == pytest.approx(odds, abs=0.012)
    assert found.overflow_probability == found.worst_overflow_probability == found.miss_probability


@pytest.mark.parametrize(
    ("capacity", "profit"),
    [
        ([10, 1, 0, 0], 3 / 4),
        ([10, 0.5, 0.5, 9], 2 / 4),
        ([10, 0, 0, 1], 1 / 4),
        ([10, 0.9, 0, 0], 0),
    ],
)
def test_a_throttled_transfer_catches_up_on_spare_capacity(capacity, profit):
    found = replay(*tight(capacity, soft_deadline=0, hard_deadline=4), surges=2)
    assert (found.mean_throttled, found.mean_missed) == (1, profit == 0)
    assert found.mean_profit == pytest.approx(profit)


@pytest.mark.parametrize(("spare", "missed"), [(2, 0), (1.9, 2)])
def test_transfers_share_the_loss_and_what_planned_traffic_leaves(spare, missed):
    case = instance(
        [("ab", {"capacity": [10, 5 + spare, 0, 0]}), "bc"],
        [{"size": 6}, {"size": 2}, {"size": 5}],
        [{"fluctuation": 1}],
    )
    sends = [("x0", 0, 0, 0, 6), ("x1", 0, 0, 0, 2), ("x2", 1, 0, 0, 5)]
    found = replay(case, plan(case, ["ab bc"], sends, [("r0", 0, "ab")]), surges=1)
    assert (found.mean_throttled, found.mean_missed) == (2, missed)


def test_derived_protection_holds_for_swings_but_not_for_peaks_alone():
    room = 100 - 50 - protection_for(50, 0.01, 0.5)
    case = instance(
        [("ab", {"capacity": 100})],
        [{"size": room, "destinations": ["b"]}],
        [{"rate": 1, "fluctuation": 1}] * 50,
        tolerated_violation=0.01,
        peak_probability=0.5,
    )
    full = plan(case, ["ab"], [("x0", 0, 0, 0, room)], [(f"r{n}", 0, "ab") for n in range(50)])
    assert replay(case, full, demand="swings").worst_overflow_probability <= 0.01
    assert replay(case, full, demand="peaks").worst_overflow_probability > 0.9


def test_a_seed_gives_one_replay():
    first, again, other = (replay(*tight(), seed=seed) for seed in (1, 1, 2))
    assert first == again and first.overflow_probability != other.overflow_probability


def test_trials_add_up_over_batches(monkeypatch):
    monkeypatch.setattr("bitfreight_plugins.multicast.simulation.monte_carlo._CELLS_AT_ONCE", 30)
    assert replay(*tight(), surges=2, trials=10).mean_missed == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand": "peak"}, "did you mean"),
        ({"demand": "uniform", "surges": 1}, "surges means nothing"),
        ({"surges": 1, "peak_probability": 0.1}, "peak_probability means nothing"),
        ({"peak_probability": 30}, "from 0 to 1"),
        ({"surges": -1}, "surges: '-1'"),
        ({"trials": 0}, "trials: '0'"),
        ({"seed": 0.5}, "seed: '0.5'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bf.InputError, match=message):
        replay(*tight(), **options)


def test_only_a_valid_plan_of_multicast_is_played():
    case, tables = tight()
    for arguments, message in (
        ((tight(9)[0], tables), "link capacity"),
        ((case, "plan.csv"), "save one as .json"),
        ((case, None), "is not a result"),
        ((ROOT / "docs/examples/backup.yaml", tables), "is for store-forward"),
    ):
        with pytest.raises(bf.InputError, match=message):
            replay(*arguments)


@pytest.mark.slow
def test_the_command_gives_what_the_function_does(tmp_path):
    path, saved = ROOT / "docs/examples/replicas.yaml", tmp_path / "result.json"
    result = bf.solve(path, "greedy", isolated=False)
    bf.save(result, saved)
    done = bitfreight("replay", path, saved, "--demand", "uniform", "--seed", 3, "--json")
    assert json.loads(done.stdout) == replay(path, result, demand="uniform", seed=3).summary()
