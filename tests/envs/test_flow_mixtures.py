"""The mixtures of provisioning and store-forward."""

import pytest

from bitfreight_envs.policy_solver import make_env


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "draws"), [("provisioning", 40), ("store-forward", 12)])
def test_draws_differ_in_size_and_fit_the_actions_and_repeat(problem, draws):
    env, counts = make_env(problem, preset="mixture", seeds=draws), set()
    for draw in range(draws):
        counts.add(env.reset(options={"draw": draw})[0]["action_mask"].sum())
        assert env.shield() is not None  # in provisioning, that is a proof of a plan
    assert len(counts) > draws / 3
    assert env.mixture.draw(draws - 1).to_dict() == env.instance.to_dict()
