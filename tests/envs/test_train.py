"""`train` from Python, with the user's own network, and the policy that it returns."""

import json

import gymnasium
import pytest
import torch
from torch import nn

import bitfreight as bf
from bitfreight_envs import GraphObservation, TrainedPolicy, train
from bitfreight_envs.learn.recipe import Recipe
from tests.envs.own import EXAMPLES, KEEPING
from tests.envs.test_subclassing import Smallest, after
from tests.framework.tournament.stage import plan_only
from tests.support import bitfreight

pytestmark = pytest.mark.long


class Rows(nn.Module):
    def __init__(self, width=8):
        super().__init__()
        self.layers = nn.Sequential(nn.LazyLinear(width), nn.Dropout(0.1), nn.Linear(width, 1))

    def forward(self, seen):
        return self.layers(seen["actions"])


class Flat(nn.Module):
    """Of a fixed size."""

    def __init__(self, env):
        super().__init__()
        actions, features = env.observation_space["actions"].shape
        self.layer = nn.Linear(actions * features, actions)

    def forward(self, seen):
        return self.layer(seen["actions"].flatten(1)).masked_fill(~seen["action_mask"], -torch.inf)


class Nodes(Rows):
    def forward(self, seen):
        return self.layers(seen["nodes"])[..., 0].gather(1, seen["action_node"].clamp(min=0))


def libraries(*sizes):
    return [bf.generate("caching", seed=at, options={"files": n}) for at, n in enumerate(sizes)]


def objective(policy, instance):
    result = bf.solve(instance, policy, isolated=False)
    assert result.status == "feasible", result.message
    return result.objective


def test_the_tutorials_policy_learns_and_plays_alike_everywhere(caching, tmp_path):
    threads, state = torch.get_num_threads(), torch.get_rng_state()
    policy = train(caching, rounds=4)
    assert policy.standing.best > 1.03 * policy.standing.rules["largest-saving"]
    assert torch.get_num_threads() == threads
    assert torch.equal(torch.get_rng_state(), state)

    (instance,) = libraries(50)
    env = gymnasium.make(policy.environment, instances=instance)
    (seen, _), is_over = env.reset(seed=0), False
    while not is_over:
        seen, _, is_over, _, _ = env.step(policy(seen))
    played = bf.check(instance, env.unwrapped.plan()).objective
    policy.save(path := tmp_path / "mine.safetensors")
    assert objective(policy, instance) == objective(TrainedPolicy.load(path), instance) == played
    by_name = bf.solve(instance, "policy", options={"checkpoint": path}, isolated=False)
    assert by_name.objective == played


@pytest.mark.parametrize(
    ("network", "wrapper", "how"),
    [
        (Rows, None, {"algorithm": "ppo"}),
        (Nodes, GraphObservation, {"algorithm": "imitation", "imitate": "largest-saving"}),
    ],
)
def test_the_users_module_learns_and_is_needed_to_load(caching, tmp_path, network, wrapper, how):
    torch.manual_seed(0)
    module, instances = network(), libraries(*[12, 15] * 10)
    keywords = {"network": module, "wrapper": wrapper, "learning_rate": 0.05, **how}
    policy = train(caching, instances, rounds=3, **keywords)
    assert policy.network is module
    assert policy.standing.best > 0.95 * policy.standing.rules["largest-saving"]
    assert len(policy.training_instances()) == 20

    policy.save(path := tmp_path / "mine.safetensors")
    loaded = TrainedPolicy.load(path, network=network(), wrapper=wrapper)
    (larger,) = libraries(40)
    assert objective(loaded, larger) == objective(policy, larger)
    with pytest.raises(bf.InputError, match=f"'{network.__name__}', and a checkpoint holds no"):
        bf.solve(larger, "policy", options={"checkpoint": path})
    with pytest.raises(bf.InputError, match="do not fit the network"):
        TrainedPolicy.load(path, network=network(width=3), wrapper=wrapper)


def test_a_module_of_a_fixed_size_takes_any_instance_that_fits(caching):
    policy = train(caching, libraries(9, 5, 7), network=Flat, rounds=1)
    smaller, larger = libraries(6, 10)
    assert objective(policy, smaller) > 0
    assert "trained with 9 actions" in bf.solve(larger, policy, isolated=False).message


def test_the_users_module_resumes(caching, tmp_path):
    keywords = {"instances": libraries(5, 6), "out": tmp_path / "mine.safetensors"}
    train(caching, network=Rows(), rounds=1, **keywords)
    seen = []
    train(
        caching, network=Rows(), rounds=2, on_progress=lambda s: seen.append(s.rounds), **keywords
    )
    assert seen == [1, 2]
    with pytest.raises(bf.InputError, match="other settings"):
        train(caching, network=Rows(width=3), rounds=3, **keywords)


def returning(change):
    return type("Odd", (Rows,), {"forward": lambda self, seen: change(Rows.forward(self, seen))})()


@pytest.mark.parametrize(
    ("keywords", "phrase"),
    [
        ({"network": nn.Linear(2, 1)}, r"TypeError.* actions \[3, 6, 2\].* one dictionary"),
        ({"network": returning(lambda scores: scores.sum(1))}, r"returned the shape \[3, 1\]"),
        ({"network": returning(lambda scores: (scores, 0))}, "returned a tuple"),
        ({"network": returning(torch.Tensor.detach)}, "no gradient"),
        ({"network": returning(lambda scores: scores * torch.nan)}, "allowed action nan"),
        ({"network": nn.ReLU()}, "has no parameters"),
        ({"network": "mlp"}, "not a torch.nn.Module"),
        ({"wrapper": GraphObservation}, "give your own network too"),
        ({"network": Rows(), "wrapper": gymnasium.wrappers.FlattenObservation}, "action_mask"),
        ({"algorithm": "reordering"}, "not an algorithm for example/Caching-v0"),
        ({"imitate": "auto"}, "has no advice.* largest-saving"),
        ({"rounds": 0}, "option rounds"),
        ({"out": "mine.pt"}, "does not end in .safetensors"),
        ({"instances": []}, "is empty"),
    ],
)
def test_a_mistake_is_explained_before_the_training(caching, keywords, phrase):
    with pytest.raises(bf.InputError, match=phrase):
        train(caching, **{"instances": libraries(5, 6), "on_progress": pytest.fail, **keywords})


def test_a_faulty_environment_is_not_trained_on_but_the_smallest_is(caching):
    faulty = after("_begin", lambda env: setattr(env, "room", env.room * 2))(caching)
    faulty.id = "acme/Faulty-v0"
    with pytest.raises(bf.InputError, match="valid-plans: failed"):
        train(faulty, rounds=1)
    smallest = type("Small", (Smallest,), {"id": "acme/Smallest-v0"})
    assert train(smallest, libraries(2, 2), rounds=1).standing.best == 0


def test_a_grid_of_another_shape_takes_the_environment():
    small = [bf.generate("provisioning", seed=at, options={"destinations": 2}) for at in (0, 1)]
    policy = train("provisioning", small, rounds=1)
    env = gymnasium.make(policy.environment, instances=small)
    observation, _ = env.reset(seed=0)
    assert policy(observation) == policy(observation, env)
    env = gymnasium.make(policy.environment, seeds=1)
    seen, _ = env.reset(seed=0)
    with pytest.raises(bf.InputError, match=r"policy\(observation, env\)"):
        policy(seen)
    assert seen["action_mask"][policy(seen, env)]


def test_a_policy_plays_a_tournament_again_only_if_it_has_changed(online, tmp_path):
    instances = libraries(8, 9)
    policy = train(KEEPING, instances, network=Rows(), rounds=1)
    policy.save(path := tmp_path / "trained.safetensors")
    keywords = {"instances": instances[1:], "store": tmp_path / "store.sqlite"}

    def entrants(one):
        return [one, {"controller": one}]

    with pytest.warns(bf.InputWarning, match="trained on 1 of"):
        runs = bf.run_tournament(entrants=entrants(policy), **keywords).runs
        loaded = TrainedPolicy.load(path, network=policy.network)
        same = plan_only(entrants=entrants(loaded), **keywords)[1].runs
        loaded.network.layers[-1].bias.data += 1
        changed = plan_only(entrants=entrants(loaded), **keywords)[1].runs
    wanted = sorted(objective(policy, one) for one in instances[1:] * 2)
    assert sorted(run.result.objective for run in runs) == wanted
    assert (len(same), len(changed)) == (2, 0)


def test_the_command_trains_a_plugins_environment_into_a_controller(online, tmp_path):
    files = [("--plugin", EXAMPLES / f"online_caching{end}.py") for end in ("", "_env")]
    out = tmp_path / "mine.safetensors"
    done = bitfreight("train", "caching", *sum(files, ()), "--out", out, "--rounds", 1, "--json")
    assert json.loads(done.stdout)["rounds"] == 1, done.stderr
    (instance,) = libraries(30)
    played = bf.backtest(instance, "policy", options={"checkpoint": out}, hindsight=0)
    assert played.objective == objective(TrainedPolicy.load(out), instance)


def test_the_months_of_one_record_are_trained_on_with_their_history():
    days = {"slots": 8, "sites": 2, "clients": 2}
    record = bf.generate("cloud-wan", "tiny", options=days).to_dict()
    record |= {"start": "2025-01-31T23:40:00Z", "slot_length": "5 min"}
    practice, exam = Recipe("CloudWan-v1", [bf.load(record)]).environments()
    (january, _), (february, case) = exam.source[0], practice.source[0]
    assert (january.name[-7:], february.name[-7:]) == ("2025-01", "2025-02")
    assert len(case.past_demand()) > 0 == len(exam.source[0][1].past_demand())


@pytest.mark.parametrize(
    ("problem", "preset", "options"),
    [
        ("store-forward", "backbone", {"transfers": 3}),
        ("multicast", "b4", {"transfers": 4}),
        ("cdn", "tiny", {}),
    ],
)
def test_the_users_module_learns_by_each_environments_default_algorithm(problem, preset, options):
    instances = [bf.generate(problem, preset, seed=seed, options=options) for seed in (0, 1)]
    policy = train(problem, instances, network=Rows(), wrapper=GraphObservation, rounds=1)
    assert policy.standing.steps > 0
    assert objective(policy, instances[0]) > 0
