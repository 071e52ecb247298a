"""The shields, which keep the solver `policy` from dead ends."""

import numpy as np
import pytest
from gymnasium.wrappers import RecordEpisodeStatistics
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import bitfreight as bf
from bitfreight_envs import GraphObservation
from bitfreight_envs.policy_solver import make_env, play_shielded
from bitfreight_envs.provisioning.features import ACTION_FEATURES
from tests.envs.playing import at_random, cost_of, in_order
from tests.envs.test_store_forward import document as transfers_document
from tests.plugins.provisioning.tiny import document

both_ways = pytest.mark.parametrize("decide", ["source", "order"])


def tight_document(seed, shortfall=0, unit=1.0):
    """Its capacities are the loads of a hidden plan, less `shortfall` units for one source."""
    rng = np.random.default_rng(seed)
    sources, destinations, requests = rng.integers(2, 6), rng.integers(1, 4), rng.integers(2, 11)
    destination = rng.integers(destinations, size=requests)
    rates = rng.integers(1, 9, (requests, sources)) * (rng.random((requests, sources)) < 0.5)
    holds = (rates > 0) | (rng.random(rates.shape) < 0.3)
    loads = np.zeros((destinations, sources), int)
    np.add.at(loads, destination, rates)
    room = loads + rng.choice([0, 0, 0, 1, 99], loads.shape)
    capacity = loads.sum(axis=0) + rng.choice([0, 0, 0, 2], sources)
    capacity[0] = max(capacity[0] - shortfall, 0)
    return {
        "problem": "provisioning",
        "items": [{"name": f"f{r}", "size": 1} for r in range(requests)],
        "sources": [
            {
                "name": f"s{s}",
                "capacity": capacity[s] * unit,
                "items": [f"f{r}" for r in np.flatnonzero(holds[:, s])],
            }
            for s in range(sources)
        ],
        "destinations": [{"name": f"d{d}"} for d in range(destinations)],
        "requests": [
            {"destination": f"d{d}", "item": f"f{r}", "rate": rates[r].sum() * unit}
            for r, d in enumerate(destination)
        ],
        "tunnels": [
            {
                "source": f"s{s}",
                "destination": f"d{d}",
                "capacity": room[d, s] * unit,
                "setup_cost": rng.integers(9),
                "price_per_mbps": rng.integers(4) / unit,
            }
            for d, s in np.ndindex(room.shape)
        ],
    }


def has_plan(tight):
    """By a linear program. In whole numbers, a shortage is too large for its tolerance to hide."""
    requests, sources, tunnels = tight["requests"], tight["sources"], tight["tunnels"]
    pairs = [(request, source) for request in requests for source in sources]
    ends = [(source["name"], request["destination"]) for request, source in pairs]
    found = linprog(
        np.zeros(len(pairs)),
        A_ub=[[source is one for _, one in pairs] for source in sources]
        + [[end == (row["source"], row["destination"]) for end in ends] for row in tunnels],
        b_ub=[row["capacity"] for row in sources + tunnels],
        A_eq=[[request is one for one, _ in pairs] for request in requests],
        b_eq=[request["rate"] for request in requests],
        bounds=[
            (0, None if request["item"] in source["items"] else 0) for request, source in pairs
        ],
    )
    return found.status == 0


def shielded(env, player, draw=0):
    """The plan and the note of a whole episode."""
    env.reset(seed=0, options={"draw": draw})
    shield, policy = env.shield(), player(env)
    while not shield.step(policy):
        pass
    return shield.finish()


def lowest_allowed(_):
    return lambda observation: int(observation["action_mask"].argmax())


@pytest.mark.slow
@both_ways
@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    shortfall=st.sampled_from([0, 0, 1, 3]),
    unit=st.sampled_from([1, 0.1, 1e-4 / 3, 1e6 / 7]),
)
def test_any_policy_gets_a_plan_exactly_if_there_is_one(decide, seed, shortfall, unit):
    env = make_env("provisioning", instances=tight_document(seed, shortfall, unit), decide=decide)
    env.reset(seed=0)
    assert (env.shield() is not None) == has_plan(tight_document(seed, shortfall))
    for player in (at_random(seed), env.rules["look-ahead"]) if env.shield() else ():
        plan, note = shielded(env, player)
        assert bf.check(env.instance, plan).valid
        assert "did not finish" not in note


@both_ways
def test_the_shield_steps_in_exactly_where_the_policy_alone_meets_a_dead_end(decide):
    env, outcomes = make_env("provisioning", preset="tight", seeds=12, decide=decide), set()
    for draw in range(12):
        alone = cost_of(env, lowest_allowed, draw)
        is_dead_end = env.is_dead_end
        plan, note = shielded(env, lowest_allowed, draw)
        assert bool(note) == is_dead_end
        assert is_dead_end or bf.check(env.instance, plan).objective == pytest.approx(alone)
        outcomes.add(is_dead_end)
    assert outcomes == {True, False}


def test_a_plan_that_no_order_of_mph_reaches_is_reached():
    """Each request fills the cheap source that they share, but both need some of it."""
    tight = {
        "problem": "provisioning",
        "items": [{"name": "f", "size": 1}],
        "sources": [{"name": name, "capacity": 2} for name in ("shared", "a", "b")],
        "destinations": [{"name": "c"}, {"name": "d"}],
        "requests": [{"destination": name, "item": "f", "rate": 3} for name in "cd"],
        "tunnels": [
            *({"source": "shared", "destination": name} for name in "cd"),
            {"source": "a", "destination": "c", "price_per_mbps": 1},
            {"source": "b", "destination": "d", "price_per_mbps": 1},
        ],
    }
    env = make_env("provisioning", instances=tight, decide="order")
    for first in range(2):
        cost_of(env, in_order(first))
        assert env.is_dead_end
        plan, note = shielded(env, in_order(first, 1 - first))
        assert bf.check(tight, plan).objective == pytest.approx(4)
        assert "turned down" in note


def test_after_many_refusals_in_a_row_an_action_is_cut_short():
    """Each of 20 requests wants all of a source of its own, half of which another one needs."""
    pairs = range(20)
    tight = {
        "problem": "provisioning",
        "items": [{"name": f"{kind}{n}", "size": 1} for kind in "fg" for n in pairs],
        "sources": [
            *({"name": f"s{n}", "capacity": 2, "items": [f"f{n}", f"g{n}"]} for n in pairs),
            *({"name": f"t{n}", "capacity": 1, "items": [f"f{n}"]} for n in pairs),
        ],
        "destinations": [{"name": "d"}],
        "requests": [
            {"destination": "d", "item": f"{kind}{n}", "rate": rate}
            for kind, rate in (("f", 2), ("g", 1))
            for n in pairs
        ],
        "tunnel_defaults": {"setup_cost": 1},
    }
    env = make_env("provisioning", instances=tight)

    def wants_most(_):
        return lambda seen: int(seen["actions"][:, ACTION_FEATURES.index("fits")].argmax())

    plan, note = shielded(env, wants_most)
    assert bf.check(tight, plan).objective == 40
    assert "cut" in note


@both_ways
def test_a_shortage_within_rounding_still_gets_a_plan(decide):
    env = make_env("provisioning", instances=document({"s": 1 - 1e-8}, [1]), decide=decide)
    cost_of(env, lowest_allowed)
    assert env.is_dead_end
    plan, note = shielded(env, lowest_allowed)
    assert bf.check(env.instance, plan).valid
    assert "did not finish" in note


def test_an_episode_that_is_broken_off_keeps_what_was_sent_and_is_completed():
    env = make_env("provisioning", preset="tight", seeds=1)
    env.reset(seed=0)
    shield = env.shield()
    for _ in range(25):
        shield.step(lowest_allowed(env))
    plan, note = shield.finish()
    rates, table = np.zeros(env.action_shape), plan["allocations"]
    rates[table["request"], table["source"]] = table["rate_mbps"]
    assert bf.check(env.instance, plan).valid
    assert env.episode.state.rates.any()
    assert np.all(rates >= env.episode.state.rates - 1e-9)
    assert "did not finish" in note


def test_a_transfer_that_found_no_room_goes_first_the_next_time():
    link = {"from": "a", "to": "b", "capacity": 5, "price_per_gb": [1, 2, 3]}
    transfers = [{"size": 5}, {"size": 5, "deadline": 2}, {"size": 5, "deadline": 1}]
    env = make_env("store-forward", instances=transfers_document([link], transfers, slots=3))
    plan, note = shielded(env, lowest_allowed)
    assert bf.check(env.instance, plan).objective == pytest.approx(30)
    assert "started again" in note


def test_starting_again_ends_where_no_order_fits():
    link = {"from": "a", "to": "b", "capacity": 5}
    env = make_env("store-forward", instances=transfers_document([link], [{"size": 4}] * 3))
    assert shielded(env, lowest_allowed) == (None, "")


@pytest.mark.long
@both_ways
def test_the_solver_has_a_plan_with_an_untrained_checkpoint_and_with_sampling(tmp_path, decide):
    import torch

    from bitfreight_envs.learn.checkpoint import new_network, write_checkpoint
    from bitfreight_envs.learn.header import features_of

    torch.manual_seed(0)
    path, env = tmp_path / "untrained.safetensors", make_env("provisioning", decide=decide, seeds=1)
    about = {"environment": "bitfreight/Provisioning-v0", "features": features_of(env)}
    write_checkpoint(path, new_network(env, 4), about | {"settings": {"decide": decide}})
    instance = bf.generate("provisioning", "tight", options={"spare": 0, "copies": 2})
    options = {"checkpoint": path, "sample": True}
    result = bf.solve(instance, "policy", options=options, iterations=5, isolated=False)
    assert result.status == "feasible"
    assert "The shield" in result.message
    assert "dead end" not in result.message


@pytest.mark.parametrize(
    ("wrapper", "note"), [(GraphObservation, "turned down"), (RecordEpisodeStatistics, "dead end")]
)
def test_a_policy_in_wrappers_gets_a_plan_too(wrapper, note):
    class Wrapped(bf.Solver):
        name, problem = "wrapped", "provisioning"

        def solve(self, instance, run):
            env = wrapper(make_env("provisioning", instances=instance))

            def policy(observation):
                assert observation in env.observation_space
                return int(observation["action_mask"].argmax())

            play_shielded(env, None, policy, run, is_first=True)

    instance = bf.generate("provisioning", "tight", options={"spare": 0, "copies": 2})
    result = bf.solve(instance, Wrapped, isolated=False)
    assert result.status == "feasible"
    assert note in result.message
