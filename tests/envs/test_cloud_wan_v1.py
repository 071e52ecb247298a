"""CloudWan-v1 reveals a period as a backtest does, and its vector form equals the single one."""

import gymnasium
import numpy as np
import pytest

import bitfreight as bf
from bitfreight.plugins.registry import registry
from bitfreight_envs.cloud_wan_v1.env import CloudWanV1Env
from bitfreight_envs.cloud_wan_v1.mixture import periods_of
from bitfreight_envs.cloud_wan_v1.stances.choices import COVER, ROWS
from tests.envs.playing import at_random, cost_of, play

ID = "bitfreight/CloudWan-v1"
SMALL = {"days": 2, "slots_a_day": 24, "sites": 5, "clients": 4, "reach": 3, "percentile": 90}
ROUGH = SMALL | {"outages": 3, "spikes": 6}
each_lag = pytest.mark.parametrize("lag", [0, 1])
each_setting = pytest.mark.parametrize(
    "decide", ["levels", pytest.param("stance", marks=pytest.mark.long)]
)


def months(count=2, seed=3):
    return [
        bf.generate("cloud-wan", "backbone", seed=seed, options=ROUGH | {"month": month + 1})
        for month in range(count)
    ]


def fickle(observation):
    """Any change in the observation changes the action."""
    allowed = np.flatnonzero(observation["action_mask"][:COVER])
    digits = observation["actions"].view(np.uint32).sum() + observation["context"].view("u4").sum()
    return int(allowed[int(digits) % len(allowed)])


def as_controller(policy, **settings):
    class Piloted(bf.Controller):
        """A policy through the pilot."""

        name = "piloted"
        problem = "cloud-wan"

        def start(self, network, history, run):
            self.pilot = CloudWanV1Env.pilot(network, history, run, **settings)

        def decide(self, seen):
            return self.pilot.decide(seen, policy)

    return Piloted


def backtest(periods, controller, lag):
    *history, last = periods
    return bf.backtest(last, controller, history=history, lag=lag, hindsight=0, isolated=False)


def small(sites, clients, **others):
    slots = len(clients[0]["demand"])
    return bf.load(
        {"problem": "cloud-wan", "slots": slots, "sites": sites, "clients": clients} | others
    )


@each_lag
@each_setting
def test_a_policy_has_the_same_bill_in_a_backtest_and_pays_for_its_moves(decide, lag):
    periods = months()
    settings = {"decide": decide, "move_cost": 2}
    env = CloudWanV1Env(periods, lag=lag, **settings)
    cost = cost_of(env, lambda _: fickle, draw=1)
    result = backtest(periods, as_controller(fickle, **settings), lag)
    assert len(periods[1].outages)
    assert (result.overflow_share > 0) == bool(lag)
    assert result.lost_steps == 0
    assert bf.check(periods[1], env.plan()).objective == result.objective
    mean_demand = periods[1].clients.demand.by_slot().sum(axis=1).mean()
    moves = 2 * result.moved_share * mean_demand * periods[1].sites.price_per_mbps.mean()
    assert cost == pytest.approx(result.objective + moves)


@pytest.mark.long
@each_lag
def test_the_rule_follow_is_the_controller_auto(lag):
    periods = months()
    env = CloudWanV1Env(periods, decide="stance", lag=lag)
    bill = backtest(periods, "auto", lag).objective
    assert cost_of(env, env.rules["follow"], draw=1) == pytest.approx(bill, rel=1e-12)


@pytest.mark.long
def test_cover_bills_the_same_in_a_backtest_and_spills_nothing():
    periods = months()
    env = CloudWanV1Env(periods, decide="stance")
    result = backtest(periods, as_controller(env.rules["cover"](env), decide="stance"), lag=0)
    assert result.objective == pytest.approx(cost_of(env, env.rules["cover"], draw=1))
    assert result.objective != pytest.approx(backtest(periods, "auto", lag=0).objective)
    assert result.overflow_share == pytest.approx(0, abs=1e-9)


@pytest.mark.long
@each_lag
def test_cover_is_offered_only_before_the_first_traffic_and_at_lag_0(lag):
    env = CloudWanV1Env(months(1), decide="stance", lag=lag)
    first, *later = (seen["action_mask"][COVER] for _, seen in play(env, env.rules["follow"])[1])
    assert first == (lag == 0)
    assert later
    assert not any(later)


@pytest.mark.long
def test_cover_takes_turns_where_free_slots_can_carry_everything():
    sites = [{"name": f"s{number}", "price_per_mbps": 1} for number in range(30)]
    clients = [{"name": "c", "demand": [5, 9, 7, 3] * 10}, {"name": "d", "demand": [4] * 40}]
    env = CloudWanV1Env(small(sites, clients), decide="stance")
    assert cost_of(env, env.rules["cover"]) == 0


@pytest.mark.long
def test_the_shipped_policy_covers_a_crowded_period_and_follows_the_planner_in_a_month():
    crowded = periods_of(2_000_000, "crowded")[-1]
    for instance, rule in ((crowded, "cover"), (months(1)[0], "follow")):
        env = CloudWanV1Env(instance, decide="stance")
        bill = bf.solve(instance, "policy", isolated=False).objective
        assert bill == pytest.approx(cost_of(env, env.rules[rule]))


@each_lag
@each_setting
def test_no_observation_depends_on_the_future(decide, lag):
    before, period = months()
    other = registry().problem("cloud-wan").other_future(period, 20, np.random.default_rng(0))
    own, changed = (
        play(CloudWanV1Env(one, history=before, decide=decide, lag=lag), lambda _: fickle)[1]
        for one in (period, other)
    )
    known = sum(stage < 20 + lag for stage, _ in own)
    assert known > 3
    np.testing.assert_equal(own[:known], changed[:known])
    assert any(
        not np.array_equal(a["context"], b["context"])
        for (_, a), (_, b) in zip(own, changed, strict=False)
    )


@pytest.mark.parametrize(
    "source",
    [
        {"preset": "backbone", "options": ROUGH, "lag": "both", "move_cost": 1},
        {"preset": "tiny", "options": {"integral": True}, "lag": "both"},
        pytest.param({"preset": "mixture", "lag": "both"}, marks=pytest.mark.long),
    ],
    ids=lambda source: source["preset"],
)
def test_the_vector_form_equals_the_single_one_step_for_step(source):
    native, plain = (
        gymnasium.make_vec(ID, 3, mode, seeds=6, render_mode="ansi", **source)
        for mode in (None, "sync")
    )
    assert native.unwrapped.__class__.__name__ == "CloudWanV1VectorEnv"
    np.testing.assert_equal(native.reset(seed=1), plain.reset(seed=1))
    rng, plans = np.random.default_rng(0), 0
    while plans < 5:
        actions = rng.integers(native.single_action_space.n, size=3)
        own, other = native.step(actions), plain.step(actions)
        np.testing.assert_allclose(own[1], other[1], atol=1e-9)
        np.testing.assert_equal((own[0], *own[2:4]), (other[0], *other[2:4]))
        np.testing.assert_equal({key: own[4][key] for key in other[4]}, other[4])
        for index in np.flatnonzero(own[2]):
            np.testing.assert_equal(native.plan(index), plain.envs[index].unwrapped.plan())
            plans += 1
    assert native.render() == plain.render()


ODD = {
    "no free slots": small([{"name": "p", "price_per_mbps": 1}], [{"name": "c", "demand": [3, 5]}]),
    "one slot": small([{"name": "p", "price_per_mbps": 1}], [{"name": "c", "demand": [3]}]),
    "idle": small(
        [{"name": "p", "commit": 2, "price_per_mbps": 1}], [{"name": "c", "demand": [0, 0]}]
    ),
    "free, unlimited and unused sites": small(
        [
            {"name": "p", "capacity": [4, 4, 0, 4, 9.5, 4]},
            {"name": "q", "price_per_mbps": 2, "commit": 1},
            {"name": "r", "price_per_mbps": 1, "capacity": 3},
        ],
        [
            {"name": "c", "demand": [0, 7, 2, 0, 12, 1], "sites": ["p", "q"]},
            {"name": "d", "demand": [0, 0, 0, 5, 0, 3], "sites": ["q"]},
        ],
        percentile=70,
        integral=True,
        outages=[{"from": "q", "to": "d", "start": 1, "end": 3}],
    ),
}


@each_lag
@each_setting
@pytest.mark.parametrize("name", ODD)
def test_odd_instances_get_a_plan_whose_bill_the_rewards_add_up_to(name, decide, lag):
    env = CloudWanV1Env(ODD[name], decide=decide, lag=lag)
    for player in (at_random(0), *env.rules.values()):
        cost = cost_of(env, player)
        assert cost == pytest.approx(bf.check(ODD[name], env.plan()).objective)


def test_a_slot_that_cannot_be_served_is_a_dead_end_in_both_forms():
    sites = [{"name": "p", "price_per_mbps": 1, "capacity": 5}]
    instance = small(sites, [{"name": "c", "demand": [4, 6, 1]}])
    env = CloudWanV1Env(instance)
    cost = cost_of(env, env.rules["paced"])
    assert env.plan() is None
    assert cost > 6
    envs = gymnasium.make_vec(ID, instances=instance)
    envs.reset(seed=0)
    first, last = (envs.step(np.zeros(1, int)) for _ in range(2))
    assert last[4]["dead_end"][0]
    assert envs.plan(0) is None
    assert -(first[1] + last[1])[0] * env.scale == pytest.approx(cost)


def histories(env):
    return [len(env.source[draw][1].history) for draw in range(len(env.source))]


def test_each_period_of_a_record_knows_those_before_it():
    first, *later = months(3)
    assert histories(CloudWanV1Env([first, *later])) == [0, 1, 2]
    assert histories(CloudWanV1Env([first, *later], history=1)) == [0, 1, 1]
    assert histories(CloudWanV1Env(later, history=first)) == [1, 2]


def test_an_instance_is_cut_into_months_unless_it_is_given_to_reset():
    sites = [{"name": "p", "price_per_mbps": 1}]
    clients = [{"name": "c", "demand": [1, 5, 2, 3, 4]}]
    instance = small(sites, clients, start="2025-01-30", slot_length="1 d")
    env = CloudWanV1Env(instance)
    assert histories(env) == [0, 1]
    assert [cost_of(env, env.rules["paced"], draw) for draw in (0, 1)] == pytest.approx([5, 4])
    env.reset(options={"instance": instance})
    assert env.instance.slots == 5


@pytest.mark.parametrize(("keywords", "drawn"), [({}, 2), ({"history": 2}, 3), ({"history": 0}, 1)])
def test_a_preset_of_months_draws_its_own_history(keywords, drawn):
    env = CloudWanV1Env(preset="backbone", options=ROUGH, seeds=[3], **keywords)
    instance, case = env.source[0]
    assert [one.to_dict() for one in (*case.history, instance)] == [
        one.to_dict() for one in months(drawn)
    ]


def test_the_advice_leads_to_the_levels_of_a_plan():
    sites = [{"name": "p", "price_per_mbps": 1}, {"name": "q", "price_per_mbps": 9}]
    instance = small(sites, [{"name": "c", "demand": [10] * 200}], percentile=80)
    rows = {"slot": range(200), "client": [0] * 200, "site": [0] * 200, "rate_mbps": [10] * 200}
    plan = bf.Plan({"traffic": rows}, registry().problem("cloud-wan").plan_layout(instance))

    def player(env):
        advice = env.advice(plan)
        return lambda _: int(advice().argmax())

    _, seen = play(env := CloudWanV1Env(instance), player)
    levels = seen[-1][1]["actions"][1::5, env.action_features.index("level")]
    assert levels == pytest.approx([2, 0], abs=0.06)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lag": 2}, "give 0, 1 or 'both'"),
        ({"decide": "level"}, "give 'levels' or 'stance'"),
        ({"move_cost": -1}, "give 0 to 100"),
        ({"history": -1}, "give 0 or more"),
        ({"history": ODD["idle"]}, "a preset draws its own"),
        ({"instances": [ODD["idle"], *months(1)]}, "set history=0"),
    ],
)
def test_a_bad_setting_is_refused_with_its_fix(keywords, message):
    with pytest.raises(bf.InputError, match=message):
        CloudWanV1Env(**keywords)


def test_the_vector_form_leaves_the_planner_to_gymnasiums():
    with pytest.raises(bf.InputError, match="vectorization_mode='sync'"):
        gymnasium.make_vec(ID, decide="stance", preset="tiny")


@pytest.mark.long
def test_the_solver_policy_plans_the_whole_of_an_instance_that_spans_months():
    sites = [{"name": "p", "price_per_mbps": 1}]
    clients = [{"name": "c", "demand": [1, 5, 2, 3, 4]}]
    instance = small(sites, clients, start="2025-01-30", slot_length="1 d", percentile=80)
    assert bf.solve(instance, "policy", isolated=False).objective == pytest.approx(4)


@pytest.mark.long
def test_switching_learns_to_leave_the_first_stance_for_one_that_is_far_cheaper():
    import torch

    from bitfreight_envs.learn.checkpoint import new_network
    from bitfreight_envs.learn.playing import Arena
    from bitfreight_envs.learn.switching import Switching

    class Taxed(CloudWanV1Env):
        def _act(self, action):
            gain, is_over = super()._act(action)
            is_spared = ROWS[action, self.action_features.index("reserve")]
            return gain - (not is_spared) * self.scale, is_over

    arena = Arena(Taxed(ODD["free, unlimited and unused sites"], decide="stance"))
    torch.manual_seed(0)
    network, method = new_network(arena.env, 8), Switching(arena)
    optimiser = torch.optim.Adam(network.parameters(), 0.02)
    for seed in range(8):
        method.round(network, optimiser, np.random.default_rng(seed), 1.0)
    assert arena.returns(network)[0] > arena.returns("follow")[0] + 1
