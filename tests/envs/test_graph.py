"""The graph observation."""

import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import bitfreight as bf
from bitfreight.plugins.registry import registry
from bitfreight_envs import Graph, GraphObservation, PlanningEnv
from bitfreight_envs.catalog import ENVIRONMENTS
from bitfreight_envs.provisioning.env import ProvisioningEnv
from tests.support import CASES

each = pytest.mark.parametrize("entry", ENVIRONMENTS, ids=lambda entry: entry.id.partition("/")[2])
DRAWS = 30


def make(name, **settings):
    return GraphObservation(gymnasium.make(f"bitfreight/{name}", **settings))


def observations(env, draw=0, steps=1000):
    """Of an episode that takes the last allowed action."""
    seen = [env.reset(seed=0, options={"draw": draw})[0]]
    is_over = False
    while not is_over and len(seen) <= steps:
        action = int(np.flatnonzero(seen[-1]["action_mask"])[-1])
        observation, _, is_over, _, _ = env.step(action)
        seen.append(observation)
    return seen


def of_nodes(env, observation, kind, name):
    nodes = dict(zip(env.node_features, observation["nodes"].T, strict=True))
    return nodes[name][nodes[f"is_{kind}"] > 0]


def of_edges(env, observation, kind):
    """Their features, tails and heads."""
    edges = dict(zip(env.edge_features, observation["edges"].T, strict=True))
    edges["tail"], edges["head"] = observation["edge_index"]
    return {name: column[edges[f"is_{kind}"] > 0] for name, column in edges.items()}


def assert_well_formed(env, observation):
    assert observation in env.observation_space
    nodes = observation["node_mask"].sum()
    edges = observation["edge_mask"].sum()
    assert not observation["nodes"][nodes:].any()
    assert not observation["edges"][edges:].any()
    assert not observation["edge_index"][:, edges:].any()
    assert observation["nodes"][:nodes].any(axis=1).all()
    assert observation["edge_index"][:, :edges].max(initial=-1) < nodes


@pytest.mark.slow
@each
def test_it_passes_gymnasiums_checker(entry):
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", ".*different from the unwrapped")
        warnings.filterwarnings("ignore", ".*CloudWan-v0 is out of date")  # as there is a v1
        check_env(GraphObservation(gymnasium.make(entry.id, seeds=2)), skip_render_check=True)


@each
def test_it_adds_a_graph_that_changes_and_leaves_the_rest_as_it_was(entry):
    env = GraphObservation(gymnasium.make(entry.id, seeds=1))
    seen = observations(env, steps=8)
    plain = observations(gymnasium.make(entry.id, seeds=1), steps=8)
    for observation, expected in zip(seen, plain, strict=True):
        assert_well_formed(env, observation)
        np.testing.assert_equal({key: observation[key] for key in expected}, expected)
        assert observation["action_node"][observation["action_mask"] > 0].min() >= 0
    for key in ("nodes", "edges"):
        assert not np.array_equal(seen[0][key], seen[-1][key])
    assert "is_action" not in env.node_features  # as the default graph has


@pytest.mark.long
@each
def test_it_runs_in_a_vector(entry):
    envs = gymnasium.make_vec(entry.id, 2, "sync", wrappers=[GraphObservation], seeds=2)
    observation = envs.reset(seed=0)[0]
    for _ in range(12):
        observation = envs.step(observation["action_mask"].argmax(axis=1))[0]
        assert observation in envs.observation_space


@pytest.mark.long
@each
def test_every_case_that_the_environment_takes_has_a_graph_to_its_end(entry):
    played = 0
    for path in sorted(CASES.glob(f"{entry.problem}-*.yaml")):
        try:
            with warnings.catch_warnings(action="ignore", category=bf.InputWarning):
                inner = gymnasium.make(entry.id, instances=path)
        except (bf.Unsupported, bf.InputError):
            continue
        with warnings.catch_warnings(action="error"):
            env = GraphObservation(inner)
            for observation in observations(env, steps=60):
                assert_well_formed(env, observation)
        played += 1
    assert played


@pytest.mark.long
@each
def test_the_padding_holds_every_draw_of_the_mixture(entry):
    if gymnasium.make(entry.id, seeds=1).unwrapped.mixture is None:
        pytest.skip("it has no mixture")
    env = GraphObservation(gymnasium.make(entry.id, preset="mixture", seeds=DRAWS))
    for draw in range(DRAWS):
        for observation in observations(env, draw, steps=1):
            assert_well_formed(env, observation)


def times(value, factors, factor=1):
    """A document with the numbers under some keys multiplied."""
    if isinstance(value, dict):
        return {key: times(one, factors, factors.get(key, factor)) for key, one in value.items()}
    if isinstance(value, list):
        return [times(one, factors, factor) for one in value]
    return value if factor == 1 or isinstance(value, str) else value * factor


@each
def test_the_features_do_not_depend_on_the_units_of_rates_or_money(entry):
    amounts = [
        "capacity",
        "commit",
        "demand",
        "load",
        "paid_up_to",
        "rate",
        "size",
        "storage",
        "throughput",
    ]
    fees = ["setup_cost", "storage_flat_fee", "profit"]
    prices = [
        "price_per_mbps",
        "price_per_gb",
        "storage_price_per_gb_hour",
        "handling_price_per_gb",
    ]
    factors = dict.fromkeys(amounts, 4) | dict.fromkeys(fees, 8) | dict.fromkeys(prices, 2)
    options = {"provisioning": {}, "store-forward": {"transfers": 3}, "multicast": {}}
    preset = {"provisioning": "scenario-2", "store-forward": "backbone", "multicast": "b4"}
    drawn = bf.generate(
        entry.problem, preset.get(entry.problem, "tiny"), options=options.get(entry.problem)
    )
    document = drawn.to_dict()
    own, scaled = (
        observations(GraphObservation(gymnasium.make(entry.id, instances=one)), steps=2)[-1]
        for one in (document, times(document, factors))
    )
    for key in ("nodes", "edges"):
        assert scaled[key] == pytest.approx(own[key], abs=1e-4)


def test_provisionings_actions_are_edges_from_a_source_to_a_request():
    env = make("Provisioning-v0", seeds=1)
    before, after = observations(env, steps=1)
    sources = env.unwrapped.action_shape[1]
    action = np.flatnonzero(before["action_mask"])[-1]
    tail, head = before["edge_index"][:, before["action_edge"][action]]
    assert (tail, head) == (action % sources, before["action_node"][action])
    assert after["edges"][before["action_edge"][action], env.edge_features.index("sent")] > 0
    tunnels = of_edges(env, after, "tunnel")
    deliveries = of_edges(env, after, "delivery")
    assert list(tunnels["tail"][tunnels["is_open"] > 0]) == [tail]
    assert tunnels["head"][tunnels["is_open"] > 0] == deliveries["head"][deliveries["tail"] == head]


@pytest.mark.parametrize("name", ["StoreForward-v0", "Multicast-v0"])
def test_the_links_are_the_instances_and_are_used_where_the_plan_sends(name):
    env = make(name, seeds=1)
    links = of_edges(env, observations(env)[-1], "link")
    game = env.unwrapped
    _, tail, head, _ = game.instance.links.directions
    np.testing.assert_equal((links["tail"], links["head"]), (tail, head))
    assert np.count_nonzero(links["used"]) > 0
    if name == "StoreForward-v0":
        sends = game.plan()["sends"]
        used = game.instance.links.direction_of(sends["link"], sends["from"], sends["to"])
        assert set(np.flatnonzero(links["used"])) == set(used)


def test_multicasts_ways_to_admit_reach_every_destination_in_full():
    env = make("Multicast-v0", seeds=1)
    for observation in observations(env, steps=5):
        links = of_edges(env, observation, "link")
        destinations = of_edges(env, observation, "delivery")["tail"]
        for way, fits in zip(("early", "thrifty"), observation["action_mask"][1:], strict=True):
            arriving = np.bincount(links["head"], links[way])[destinations]
            assert arriving == pytest.approx(fits)


def test_multicasts_graph_shows_nothing_of_later_arrivals():
    whole = bf.generate("multicast", options={"transfers": 30}).to_dict()
    arrivals = sorted(whole["transfers"], key=lambda row: row.get("release", 0))

    def first_steps(later):
        env = make("Multicast-v0", instances=whole | {"transfers": arrivals[:12] + later})
        return observations(env, steps=11)

    changed = [row | {"size": 900, "profit": 50} for row in arrivals[12:20]]
    np.testing.assert_equal(first_steps(arrivals[12:]), first_steps(changed))
    np.testing.assert_equal(first_steps(arrivals[12:]), first_steps([]))


@pytest.mark.parametrize("name", ["CloudWan-v0", "CloudWan-v1"])
def test_cloud_wans_graph_shows_nothing_of_later_slots(name):
    demand = np.random.default_rng(0).uniform(1, 9, (2, 60)) * np.linspace(0.3, 1, 60)

    def early(factor, outages):
        later = np.where(np.arange(60) < 40, 1, factor)
        sites = [{"name": site, "capacity": (20 * later).tolist()} for site in "pq"]
        clients = [{"name": f"c{n}", "demand": (demand[n] * later).tolist()} for n in range(2)]
        document = {"problem": "cloud-wan", "sites": sites, "clients": clients, "slots": 60}
        env = make(name, instances=document | {"outages": outages})
        seen = [env.reset(seed=0)[0]]
        while env.unwrapped.stage < 40:
            seen.append(env.step(int(np.flatnonzero(seen[-1]["action_mask"])[-1]))[0])
        assert len(seen) > 5
        return seen[:-1]

    np.testing.assert_equal(early(1, []), early(7, [{"from": "p", "start": 40, "end": 50}]))


@pytest.mark.long
@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize(("name", "problem"), [("CloudWan-v1", "cloud-wan"), ("Cdn-v0", "cdn")])
def test_neither_graph_nor_picture_shows_what_a_controller_would_not_know(name, problem, lag):
    def seen_before(instance, slot):
        env = make(name, instances=instance, lag=lag, render_mode="rgb_array")
        observation = env.reset(seed=0)[0]
        seen = []
        is_over = False
        while not is_over and env.unwrapped.stage < slot:
            seen.append((env.unwrapped.stage, observation, env.render()))
            action = int(np.flatnonzero(observation["action_mask"])[-1])
            observation, _, is_over, _, _ = env.step(action)
        return seen

    instance = bf.generate(problem, "tiny", options={"slots": 24})
    # The future starts where the policy is asked, so that a look at that very slot would show.
    stage = next(stage for stage, *_ in seen_before(instance, 12) if stage > 1)
    other = (
        registry()
        .problem(problem)
        .other_future(instance, stage + 1 - lag, np.random.default_rng(0))
    )
    np.testing.assert_equal(seen_before(instance, stage + 1), seen_before(other, stage + 1))
    with pytest.raises(AssertionError):
        np.testing.assert_equal(seen_before(instance, 12), seen_before(other, 12))


def test_a_larger_graph_is_refused_with_the_padding_that_would_hold_it():
    larger = {"instance": bf.generate("multicast", "usnet")}
    inner = gymnasium.make("bitfreight/Multicast-v0", preset="b4")
    with pytest.raises(bf.InputError, match=r"padded to 13; .* nodes=25 or more"):
        GraphObservation(inner).reset(options=larger)
    env = GraphObservation(inner, nodes=30, edges=200)
    assert_well_formed(env, env.reset(options=larger)[0])
    with pytest.raises(bf.InputError, match="edges is 0"):
        GraphObservation(inner, edges=0)


def test_what_it_cannot_wrap_is_refused():
    with pytest.raises(TypeError, match="vectorization_mode='sync'"):
        GraphObservation(gymnasium.make_vec("bitfreight/Provisioning-v0", seeds=1))
    flat = gymnasium.wrappers.FlattenObservation(ProvisioningEnv(seeds=1))
    with pytest.raises(TypeError, match="no dictionary"):
        GraphObservation(flat)


class WithoutGraph(ProvisioningEnv):
    _graph = PlanningEnv._graph


@pytest.mark.parametrize(("decide", "axes"), [("source", 2), ("order", 1)])
def test_by_default_the_allowed_actions_are_joined_to_their_lines(decide, axes):
    env = GraphObservation(WithoutGraph(seeds=1, decide=decide))
    for observation in observations(env):
        assert_well_formed(env, observation)
        is_allowed = observation["action_mask"] > 0
        rows = observation["nodes"][observation["action_node"][is_allowed]]
        first = env.node_features.index("action_fits")
        expected = observation["actions"][is_allowed]
        np.testing.assert_equal(rows[:, first : first + expected.shape[1]], expected)
        assert observation["edge_mask"].sum() == axes * is_allowed.sum()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda graph: graph.add_nodes("b", 2, load=[1, 2, 3]), r"load of b has the shape \(3,\)"),
        (lambda graph: graph.add_nodes("b", 1, load=np.nan), "load of the nodes is NaN"),
        (lambda graph: graph.add_edges("b", 0, 2), "join nodes 0 to 2"),
        (lambda graph: setattr(graph, "action_node", np.zeros(3)), "action_node has the shape"),
        (lambda graph: setattr(graph, "action_edge", np.zeros((1, 1))), "has 0 edges"),
    ],
)
def test_a_faulty_graph_is_named(spoil, message):
    class Faulty(ProvisioningEnv):
        def _graph(self):
            graph = Graph()
            graph.add_nodes("a", 2)
            spoil(graph)
            return graph

    with pytest.raises(ValueError, match=message):
        GraphObservation(Faulty(seeds=1)).reset()
