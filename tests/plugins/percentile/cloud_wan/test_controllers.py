"""The controllers `auto` and `cascara`, and the presets of consecutive months."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import bitfreight as bf

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*in its own history")]
PLANNERS = ["auto", "cascara"]


def play(instance, controller="auto", **keywords):
    result = bf.backtest(instance, controller, hindsight=0, isolated=False, **keywords)
    assert (result.status, result.lost_steps) == ("feasible", 0), result.message
    return result


@cache
def month(number, preset="downloads", **options):
    options = {"month": number, "slots_a_day": 24} | options
    return bf.generate("cloud-wan", preset, seed=3, options=options)


@cache
def second_month(controller, lag, **options):
    return play(month(2), controller, history=[month(1)], lag=lag, options=options)


def network(sites, demands, **settings):
    sites = [{"name": f"p{n}", "price_per_mbps": 1} | site for n, site in enumerate(sites)]
    clients = [{"name": f"c{n}", "demand": list(demand)} for n, demand in enumerate(demands)]
    document = {"problem": "cloud-wan", "slots": len(demands[0])} | settings
    return bf.load(document | {"sites": sites, "clients": clients})


@pytest.mark.parametrize("lag", [0, 1])
def test_auto_is_cheaper_than_the_others_and_calm(lag):
    auto = second_month("auto", lag)
    for other in ("greedy", "by-capacity", "cascara"):
        assert auto.objective < 0.95 * second_month(other, lag).objective, other
    assert auto.moved_share < 0.15  # a slot is an hour here


def test_calm_moves_less_traffic():
    assert second_month("auto", 1, calm=3).moved_share < 0.8 * second_month("auto", 1).moved_share


def test_auto_plans_without_a_history():
    assert play(month(2), lag=0).objective < 0.9 * second_month("greedy", 0).objective


def test_the_same_seed_gives_the_same_plan_whatever_the_step_limit():
    instance = month(1, days=3)
    assert play(instance, step_limit=60).objective == play(instance, step_limit=600).objective


@pytest.mark.parametrize("controller", PLANNERS)
def test_sites_take_turns_to_carry_the_peaks(controller):
    """Three sites have 12 free slots each. One alone would pay for the 20 peaks of 80."""
    instance = network([{"capacity": 100}] * 3, [([10] * 22 + [80] * 2) * 10])
    assert play(instance, controller, history=[instance], lag=0).objective < 25


def test_a_client_that_has_had_sudden_spikes_is_split_so_that_the_next_ones_fit():
    demand = np.full(240, 10.0)
    demand[30::50] = 150
    sites = [{"capacity": 100}, {"capacity": 100, "price_per_mbps": 2}]
    instance = network(sites, [demand])
    assert play(instance, "greedy", lag=1).overflow_share > 0.05
    assert play(instance, history=[instance], lag=1).overflow_share < 1e-3


def test_free_slots_are_kept_for_spikes_that_came_early_last_time_and_come_last_now():
    day = 30 + 20 * np.sin(np.arange(720) * 2 * np.pi / 24)
    before, now = day.copy(), day.copy()
    before[100:104] = now[-4:] = 900
    sites = [{"capacity": 500}] * 2
    history = [network(sites, [before])]
    quiet, spiked = (play(network(sites, [d]), history=history, lag=0) for d in (day, now))
    assert spiked.objective < 1.01 * quiet.objective


@pytest.mark.parametrize("controller", PLANNERS)
@pytest.mark.parametrize("lag", [0, 1])
def test_missing_samples_lose_no_step_and_cost_little(controller, lag):
    class Gappy(bf.find_controller("cloud-wan", controller)):
        def decide(self, seen):
            rng = np.random.default_rng(seen.slot)
            share = 1 if seen.slot < 2 or 200 <= seen.slot < 204 else 0.02
            demand, traffic = (
                np.where(rng.random(len(values)) < share, np.nan, values)
                for values in (seen.demand, seen.traffic)
            )
            return super().decide(replace(seen, demand=demand, traffic=traffic))

    result = play(month(2), Gappy, history=[month(1)], lag=lag)
    assert result.objective < 1.15 * second_month(controller, lag).objective


@pytest.mark.parametrize("controller", PLANNERS)
@pytest.mark.parametrize("lag", [0, 1])
def test_awkward_networks_lose_no_step(controller, lag):
    wave = [0, 0, 3, 9, 0, 7, 1, 8, 2, 0]
    outages = [{"from": "p0", "start": 2, "end": 7}, {"from": "p1", "to": "c1", "start": 8}]
    for instance in (
        network([{}], [[5]]),
        network([{}, {}], [wave, [0] * 10]),
        network([{}, {"capacity": 0}], [[0] * 4]),
        network([{"price_per_mbps": 0}] * 2, [wave]),
        network([{"capacity": 9, "commit": 20}, {"capacity": wave}], [wave, wave], percentile=50),
        network([{}, {"capacity": 20}], [wave, wave[::-1]], outages=outages, integral=True),
    ):
        for history in ([], [instance]):
            result = play(instance, controller, history=history, lag=lag, iterations=3)
            assert lag or result.overflow_share < 1e-9


def test_with_no_free_slots_auto_buys_the_cheap_site():
    instance = network([{"price_per_mbps": 3}, {}], [[4, 9, 2, 7, 9, 3]], percentile=100)
    assert play(instance, history=[instance], lag=0).objective < 1.2 * 9


@pytest.mark.parametrize("preset", ["downloads", "backbone"])
def test_months_follow_on_from_each_other_on_one_network_and_have_a_plan(preset):
    first, second, late = (month(n, preset, outages=3, growth=0.2) for n in (1, 2, 24))
    assert first.to_dict()["sites"] == second.to_dict()["sites"] == late.to_dict()["sites"]
    assert len(first.outages) + len(second.outages) + len(late.outages) > 0
    means = [one.clients.demand.by_slot().mean() for one in (first, second, late)]
    assert means[2] > 1.5 * means[0]
    last, following = first.clients.demand.by_slot()[-1], second.clients.demand.by_slot()[0]
    assert np.median(np.abs(np.log(following / last))) < 0.2
    assert play([first, second, late], "by-capacity").objective > 0
