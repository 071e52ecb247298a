"""Training, checkpoints, and policies as solvers."""

import json
import signal
import subprocess
import time

import gymnasium
import numpy as np
import pytest
import safetensors.torch
import torch
from gymnasium.wrappers import TransformAction, TransformObservation
from sb3_contrib import MaskablePPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.logger import Logger
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import bitfreight as bf
from bitfreight.testing import check_controller
from bitfreight_envs import PolicySolver
from bitfreight_envs.catalog import ENVIRONMENTS, find_entry
from bitfreight_envs.learn.batch import Decision, collate, decision_of
from bitfreight_envs.learn.checkpoint import read_checkpoint
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.learn.recipe import Recipe
from bitfreight_envs.learn.training import Training
from bitfreight_envs.policy_solver import env_class, make_env, solver_settings
from bitfreight_envs.trained import SHIPPED
from tests.envs.playing import UNRELATED
from tests.framework.tournament.stage import plan_only
from tests.plugins.multicast.one_link import batch
from tests.plugins.provisioning.tiny import document
from tests.support import BITFREIGHT, CASES, ROOT, bitfreight

pytestmark = pytest.mark.long

each = pytest.mark.parametrize("entry", ENVIRONMENTS, ids=lambda entry: entry.problem)
SMALL = {"presets": ["scenario-2"], "options": {"destinations": 4}}


def train(folder, recipe, rounds, on_round=lambda _: None):
    training = Training(recipe, folder / "out.safetensors", folder / "logs", threads=1)
    training.run(10, rounds, on_round)
    return training.standing


@pytest.mark.parametrize("imitation", [{}, {"imitate": "search", "imitation_share": 1.0}])
def test_each_way_of_learning_beats_the_online_order_of_mph(tmp_path, imitation):
    recipe = Recipe("provisioning", **SMALL, **imitation)
    standing, exam = train(tmp_path, recipe, rounds=12), recipe.environments()[1]
    instances = [exam.source[draw][0] for draw in range(len(exam.source))]
    options = {"checkpoint": tmp_path / "out.safetensors"}
    learnt = [bf.solve(i, "policy", options=options, isolated=False) for i in instances[:15]]
    given = [
        bf.solve(i, "mph", options={"order": "as-given"}, isolated=False) for i in instances[:15]
    ]
    assert sum(one.objective for one in learnt) < sum(one.objective for one in given)
    assert standing.rules.keys() == exam.rules.keys()
    assert "return" in EventAccumulator(str(tmp_path / "logs")).Reload().Tags()["scalars"]


def test_trying_other_orders_teaches_a_better_one_than_the_classic_rules(tmp_path):
    standing = train(tmp_path, Recipe("store-forward", options={"transfers": 4}), rounds=3)
    classic = ("earliest-deadline", "largest-first", "smallest-first", "tightest-first")
    assert standing.best > max(standing.rules[name] for name in classic)


def test_rollouts_teach_a_policy_to_wait_for_the_transfer_that_earns_more(tmp_path):
    """Every rule admits the first arrival, which leaves no room for the second."""
    instances = [
        bf.load(batch({"size": 10}, {"size": 10, "profit": 4 + more})) for more in range(5)
    ]
    standing = train(tmp_path, Recipe("multicast", instances=instances), rounds=5)
    assert (max(standing.rules.values()), standing.best) == (1, 4)


@each
def test_every_environment_can_imitate_auto_on_the_users_files(tmp_path, entry):
    files = [str(path) for path in sorted(CASES.glob(f"{entry.problem}-mixed-*.yaml"))]
    settings = UNRELATED.get(entry.id, {})
    recipe = Recipe(entry.id, files, settings=settings, imitate="auto", imitation_share=0.5)
    assert train(tmp_path, recipe, rounds=2).steps > 0
    assert read_checkpoint(tmp_path / "out.safetensors").about["environment"] == entry.id


def test_a_killed_training_resumes_and_other_settings_are_refused(tmp_path):
    out = tmp_path / "out.safetensors"
    words = ["train", "provisioning", "--out", out, "--set", "destinations=3", "--json"]
    process = subprocess.Popen([*BITFREIGHT, *map(str, words), "--rounds", "8"])
    state, saved = tmp_path / "out.logs" / "state.safetensors", 0
    while not saved and process.poll() is None:
        time.sleep(0.02)
        saved = state.exists() and read_checkpoint(state).about["standing"]["rounds"]
    process.send_signal(signal.SIGKILL)
    process.wait()
    done = bitfreight(*words, "--rounds", "8")
    assert "Resuming" in done.stderr
    assert 0 < saved < json.loads(done.stdout)["rounds"] == 8
    with pytest.raises(bf.InputError, match="other settings"):
        Training(Recipe("provisioning", seed=1), out, state.parent, threads=1)


def test_the_network_does_not_mind_the_order_of_requests_or_sources():
    env = make_env("provisioning", seeds=1)
    network = read_checkpoint(SHIPPED / "provisioning.safetensors").network(env)
    decision, rng = decision_of(env.reset(seed=0)[0]), np.random.default_rng(0)
    places = np.unravel_index(decision.allowed, env.action_shape)
    moved = [rng.permutation(size)[at] for size, at in zip(env.action_shape, places, strict=True)]
    allowed = np.ravel_multi_index(moved, env.action_shape)
    order = np.argsort(allowed)
    other = Decision(allowed[order], decision.rows[order], decision.context)
    first, second = (network(collate([one], env.action_shape, "cpu")) for one in (decision, other))
    assert torch.allclose(first[order], second, atol=1e-3)


@each
def test_the_shipped_policy_is_small_and_is_a_solver(entry):
    path = SHIPPED / f"{entry.problem}.safetensors"
    checkpoint = read_checkpoint(path)
    name = checkpoint.about["environment"]
    settings = solver_settings(name, checkpoint.about["settings"])
    env = make_env(name, seeds=[5], preset=env_class(name).warm_up_preset, **settings)
    assert path.stat().st_size < 1_000_000
    *command, trained = checkpoint.about["command"].split()[:3]
    assert (command, find_entry(trained).id) == (["bitfreight", "train"], name)
    played = Arena(env).returns(checkpoint.network(env))[0] * env.reset()[1]["scale"]
    assert bf.solve(env.instance, "policy").objective == pytest.approx(abs(played))


def test_the_same_seed_samples_the_same_plan():
    instance, options = bf.generate("provisioning", "scenario-3"), {"sample": True}
    first, second = (bf.solve(instance, "policy", options=options, iterations=5) for _ in range(2))
    assert first.plan is not None
    assert first.plan == second.plan


def test_a_dead_end_is_said_and_claims_nothing():
    result = bf.solve(document({"a": 30}, [40]), "policy")
    assert (result.status, result.bound) == ("no_plan", None)
    assert "dead end" in result.message


def test_sampling_improves_on_the_likeliest_actions():
    def cost(**options):
        options["checkpoint"] = ROOT / "tests/stored/format-1/checkpoint.safetensors"
        instance = bf.generate("provisioning", "tight", options={"destinations": 8, "spare": 0.3})
        return bf.solve(instance, "policy", options=options, iterations=60).objective

    assert cost(sample=True) < cost()


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"environment": "bitfreight/Provisioning-v7"}, "'bitfreight/Provisioning-v7', but"),
        ({"environment": "bitfreight/Multicast-v0"}, "has bitfreight/Provisioning-v0"),
        ({"format": 3}, "upgrade bitfreight"),
        ({"format": 2}, "header is damaged"),
        ({"features": 7}, "header is damaged"),
        (None, "this is not a checkpoint"),
    ],
)
def test_a_checkpoint_that_does_not_match_is_a_clear_error(tmp_path, change, phrase):
    shipped, path = (
        read_checkpoint(SHIPPED / "provisioning.safetensors"),
        tmp_path / "a.safetensors",
    )
    about = change and {"bitfreight": json.dumps(shipped.about | change)}
    safetensors.torch.save_file(shipped.tensors, path, about)
    with pytest.raises(bf.InputError, match=phrase):
        bf.solve(bf.generate("provisioning"), "policy", options={"checkpoint": path})


def test_a_checkpoint_knows_its_files_by_content(tmp_path):
    drawn = [bf.generate("provisioning", seed=seed, options={"destinations": 2}) for seed in (0, 1)]
    paths = [tmp_path / f"{seed}.json" for seed in (0, 1)]
    for instance, path in zip(drawn, paths, strict=True):
        bf.save(instance, path)
    train(tmp_path, Recipe("provisioning", [*map(str, paths)]), rounds=1)
    bf.save(bf.generate("provisioning", seed=5), paths[0])
    policy = {"solver": "policy", "options": {"checkpoint": tmp_path / "out.safetensors"}}
    with pytest.warns(bf.InputWarning, match=r"trained on 1 of .*destinations=2 seed 0\)"):
        plan_only(instances=[paths[0], drawn[0]], entrants=policy, store=tmp_path / "s")


def test_a_policy_plays_in_a_tournament(tmp_path):
    standings = bf.run_tournament(
        instances=[{"problem": "provisioning", "preset": "scenario-2", "seeds": 3}],
        entrants=["mph", "policy"],
        time_limit=5,
        store=tmp_path / "store.sqlite",
    )
    assert standings.problems["provisioning"].table[0].entrant == "policy"


@each
def test_maskable_ppo_trains_with_no_wrapper_and_becomes_a_solver(entry):
    torch.set_num_threads(1)
    env = gymnasium.make(entry.id, seeds=2)
    model = MaskablePPO("MultiInputPolicy", env, n_steps=64, n_epochs=2, seed=0, device="cpu")
    model.set_logger(Logger(None, []))  # the default one leaves a folder behind
    before = model.policy.action_net.weight.detach().clone()
    model.learn(128)
    assert not torch.equal(before, model.policy.action_net.weight)

    class Ppo(PolicySolver):
        name, problem = "ppo", entry.problem

        def make_env(self, instance):
            return env

        def act(self, observation):
            return int(model.predict(observation, action_masks=observation["action_mask"] > 0)[0])

    result = bf.solve(env.unwrapped.instance, Ppo)
    assert result.status == "feasible" or "dead end" in result.message, result.message


@each
def test_stable_baselines_makes_it_by_its_id(entry):
    envs = make_vec_env(entry.id, 2, env_kwargs={"seeds": np.int64(2)})
    envs.reset()
    first, second = envs.get_images()
    assert (first.shape, first.dtype) == (second.shape, np.uint8)
    assert len(np.unique(first)) > 2


def test_a_policy_sees_and_acts_through_its_wrappers():
    def wrapped():
        env = gymnasium.make("bitfreight/Multicast-v0", instances=instance, max_episode_steps=5)
        env = TransformObservation(env, lambda seen: -seen["actions"], None)
        return TransformAction(env, lambda action: action - 100, None)

    def choose(seen):
        return 100 + int(seen.sum(axis=1).argmin())

    class Wrapped(PolicySolver):
        name, problem = "wrapped", "multicast"

        def make_env(self, instance):
            return wrapped()

        def act(self, observation):
            return choose(observation)

    instance = bf.generate("multicast")
    env = wrapped()
    seen, is_over = env.reset(seed=0)[0], False
    while not is_over:
        seen, _, is_over, _, _ = env.step(choose(seen))
    played = bf.check(instance, env.unwrapped.plan()).objective
    assert bf.solve(instance, Wrapped, isolated=False).objective == played > 0


@pytest.mark.parametrize("problem", ["cloud-wan", "cdn", "multicast"])
def test_the_controller_policy_passes_the_conformance_suite(problem):
    findings = check_controller("policy", problem)
    assert [str(one) for one in findings if one.outcome == "failed"] == []
    assert {one.check: one.outcome for one in findings}["causal"] == "passed"
