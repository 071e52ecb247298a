"""What `render_mode="rgb_array"` draws."""

import warnings

import gymnasium
import matplotlib
import numpy as np
import pytest

import bitfreight as bf
from bitfreight_envs import PlanningEnv
from bitfreight_envs.catalog import ENVIRONMENTS
from bitfreight_envs.provisioning.env import ProvisioningEnv
from tests.support import CASES

each = pytest.mark.parametrize("entry", ENVIRONMENTS, ids=lambda entry: entry.id.partition("/")[2])
SHAPE = (544, 960, 3)
BELOW_THE_TITLE = slice(40, None)


def step(env):
    return env.step(int(np.flatnonzero(env.unwrapped.action_masks())[-1]))[2]


@pytest.mark.slow
@each
def test_frames_are_collected_at_one_size_and_show_the_steps(entry):
    settings = repr(matplotlib.rcParams)
    env = gymnasium.make(entry.id, seeds=1, render_mode="rgb_array_list")
    env.reset(seed=0)
    for _ in range(3):
        step(env)
    frames = env.render()
    assert [(frame.shape, frame.dtype) for frame in frames] == [(SHAPE, np.uint8)] * 4
    assert not np.array_equal(frames[0][BELOW_THE_TITLE], frames[-1][BELOW_THE_TITLE])
    assert np.array_equal(frames[-1], env.unwrapped.render())
    assert repr(matplotlib.rcParams) == settings


@pytest.mark.slow
@pytest.mark.parametrize(
    "entry", [one for one in ENVIRONMENTS if one.vector_entry_point], ids=lambda entry: entry.id
)
def test_a_native_vector_draws_what_single_environments_do(entry):
    def frames(mode):
        envs = gymnasium.make_vec(entry.id, 2, mode, seeds=3, render_mode="rgb_array")
        observation = envs.reset(seed=0)[0]
        for _ in range(5):
            observation = envs.step(observation["action_mask"].argmax(axis=1))[0]
        return envs.render()

    assert np.array_equal(frames("vector_entry_point"), frames("sync"))


@pytest.mark.long
@each
def test_every_case_that_the_environment_takes_is_drawn_first_and_last(entry):
    drawn = 0
    for path in sorted(CASES.glob(f"{entry.problem}-*.yaml")):
        try:
            with warnings.catch_warnings(action="ignore", category=bf.InputWarning):
                env = gymnasium.make(entry.id, instances=path, render_mode="rgb_array").unwrapped
        except (bf.Unsupported, bf.InputError):
            continue
        with warnings.catch_warnings(action="error"):
            env.reset(seed=0)
            assert env.render().shape == SHAPE
            while not step(env):
                pass
            assert env.render().shape == SHAPE
        drawn += 1
    assert drawn


def test_an_environment_with_no_picture_of_its_own_gets_a_heat_map():
    class Plain(ProvisioningEnv):
        _picture = PlanningEnv._picture

    env = Plain(seeds=1, render_mode="rgb_array")
    env.reset(seed=0)
    step(env)
    picture = env.render()
    assert picture.shape == SHAPE
    is_grey = (picture == 205).all(axis=(0, 2))
    assert is_grey.mean() == pytest.approx(1 - env.action_masks().mean(), abs=0.01)
