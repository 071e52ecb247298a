"""What all environments promise."""

import subprocess
import sys
import warnings

import cloudpickle
import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import bitfreight as bf
from bitfreight_envs.catalog import ENVIRONMENTS, hush_out_of_date
from tests.envs.playing import UNRELATED
from tests.support import CASES

each = pytest.mark.parametrize("entry", ENVIRONMENTS, ids=lambda entry: entry.id.partition("/")[2])
# A month has thousands of steps.
SHORT = {"bitfreight/CloudWan-v1": {"options": {"days": 1, "slots_a_day": 40}}}


def finish(env, choose):
    total, is_over = 0.0, False
    while not is_over:
        observation, reward, is_over, _, _ = env.step(choose(env.unwrapped.action_masks()))
        assert observation in env.observation_space
        assert np.array_equal(observation["action_mask"], env.unwrapped.action_masks())
        total += reward
    return total


def last_allowed(mask):
    return int(np.flatnonzero(mask)[-1])


@each
def test_it_passes_gymnasiums_checker_without_a_warning(entry):
    with warnings.catch_warnings(action="error"):
        hush_out_of_date()
        check_env(gymnasium.make(entry.id, seeds=4, render_mode="ansi").unwrapped)


@pytest.mark.slow
def test_an_earlier_version_is_made_without_a_warning():
    program = "import gymnasium, bitfreight_envs; gymnasium.make('bitfreight/CloudWan-v0')"
    done = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@each
def test_a_seed_gives_one_episode_and_it_renders_as_text(entry):
    def episode(seed):
        env = gymnasium.make(entry.id, render_mode="ansi", **SHORT.get(entry.id, {}))
        env.reset(seed=seed)
        return finish(env, last_allowed), env.render()

    assert episode(1) == episode(1) != episode(2)
    assert episode(1)[1].strip()


@each
def test_a_pickled_environment_plays_on_alike(entry):
    envs = gymnasium.make_vec(entry.id, num_envs=2, seeds=3, **SHORT.get(entry.id, {}))
    mask = envs.reset(seed=0)[0]["action_mask"]
    other = cloudpickle.loads(cloudpickle.dumps(envs))
    for _ in range(45):
        own, copied = (one.step(mask.argmax(axis=1)) for one in (envs, other))
        np.testing.assert_equal(own[:3], copied[:3])
        mask = own[0]["action_mask"]


@each
@pytest.mark.parametrize("mode", [None, "sync"])
def test_make_vec_runs_on_past_the_ends_of_episodes(entry, mode):
    envs = gymnasium.make_vec(entry.id, 2, mode, seeds=4, **SHORT.get(entry.id, {}))
    observations, ends = envs.reset(seed=0)[0], 0
    while ends < 3:
        observations, _, is_over, _, _ = envs.step(observations["action_mask"].argmax(axis=1))
        assert observations in envs.observation_space
        ends += is_over.sum()


@each
def test_a_masked_action_is_replaced_by_the_first_allowed(entry):
    envs = [gymnasium.make(entry.id, seeds=1).unwrapped for _ in range(2)]
    for env in envs:
        env.reset(seed=0)
        while env.action_masks().all():
            env.step(last_allowed(env.action_masks()))
    mask = envs[0].action_masks()
    masked, allowed = envs[0].step(int(mask.argmin())), envs[1].step(int(mask.argmax()))
    assert masked[4]["was_masked"]
    assert masked[1] == allowed[1]
    assert np.array_equal(masked[0]["actions"], allowed[0]["actions"])


@each
def test_own_files_are_padded_to_the_largest_and_their_rewards_add_up(entry):
    paths = sorted(CASES.glob(f"{entry.problem}-mixed-*.yaml"))
    env = gymnasium.make(entry.id, instances=paths, **UNRELATED.get(entry.id, {}))
    for draw, path in enumerate(paths):
        scale = env.reset(options={"draw": draw})[1]["scale"]
        total = finish(env, last_allowed)
        if (plan := env.unwrapped.plan()) is not None:
            assert abs(total) * scale == pytest.approx(bf.check(path, plan).objective)


def test_an_instance_of_another_problem_or_too_large_is_refused():
    with pytest.raises(bf.InputError, match="is of multicast"):
        gymnasium.make(ENVIRONMENTS[0].id, instances=CASES / "multicast-late.yaml")
    larger = bf.generate("provisioning", options={"destinations": 21})
    with pytest.raises(bf.InputError, match="padded to"):
        gymnasium.make(ENVIRONMENTS[0].id).reset(options={"instance": larger})


@pytest.mark.slow
def test_without_pytorch_the_environments_work_and_policy_says_how_to_get_it():
    program = """
import sys
sys.modules["torch"] = None
import gymnasium, bitfreight as bf, bitfreight_envs.catalog
for entry in bitfreight_envs.catalog.ENVIRONMENTS:
    env = gymnasium.make(entry.id)
    env.reset(seed=0)
    env.step(0)
print(bf.solve(bf.generate("provisioning"), "policy").message)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "pip install '.[learn]'" in done.stdout, done.stderr
