"""What an author of an environment is told about the usual mistakes."""

import re
import warnings

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import bitfreight as bf
from bitfreight_envs import PlanningEnv
from bitfreight_envs.policy_solver import env_class
from tests.envs.own import KEEPING


class Smallest(PlanningEnv):
    problem = "caching"
    action_features = ("zero",)

    def _shape_of(self, instance):
        return (1,)

    def _begin(self, instance):
        self._mask[0] = True

    def _act(self, action):
        return 0.0, True

    def _plan(self):
        return {"cached": {"file": []}}


def failures(kind):
    return {one.check: one.detail for one in kind.check() if one.outcome == "failed"}


def test_four_methods_are_enough(caching):
    assert failures(Smallest) == {}
    env = Smallest(render_mode="ansi")
    with warnings.catch_warnings(action="ignore"):  # that it has no id
        check_env(env)
    assert "caching library" in env.render()


def test_the_tutorials_environment_passes_and_takes_a_disk_that_holds_nothing(caching):
    assert failures(caching) == {}
    full = {"problem": "caching", "disk": 1, "files": [{"name": "a", "size": 2, "downloads": 1}]}
    assert "failed" not in {one.outcome for one in caching.check([full, bf.generate("caching")])}


def test_a_pilot_is_checked(online):
    kind = env_class(KEEPING)
    assert {one.check: one.outcome for one in kind.check()}["pilot"] == "passed"
    lost = type("Lost", (kind,), {"pilot": classmethod(lambda *_: None)})
    assert list(failures(lost)) == ["pilot"]


@pytest.mark.parametrize(
    ("members", "phrase"),
    [
        ({"problem": None}, "names no problem"),
        ({"action_features": "size"}, "action_features is 'size'; give a tuple"),
        ({"action_features": ()}, "give a tuple of names"),
        ({"_shape_of": lambda *_: 3}, "_shape_of returned 3; return a tuple"),
        ({"_begin": lambda *_: None}, "_begin allowed no action"),
        ({"_act": lambda *_: 1.0}, "_act returned 1.0; return the gain, and"),
        ({"_act": lambda self, _: (self._mask.fill(False) or 0, False)}, "no action is allowed"),
    ],
)
def test_a_mistake_that_stops_an_episode_is_explained(caching, members, phrase):
    with pytest.raises(bf.InputError, match=f"environment Mine: .*{phrase}"):
        env = type("Mine", (Smallest,), members)()
        env.reset(seed=0)
        env.step(0)
        env.step(0)


def after(method, change):
    """A subclass of the given class, in which `change(self)` follows that method."""

    def spoil(good):
        def spoilt(self, *arguments):
            returned = getattr(good, method)(self, *arguments)
            change(self)
            return returned

        return type("Mine", (good,), {method: spoilt})

    return spoil


def having(**members):
    return lambda good: type("Mine", (good,), members)


def leak(self):
    self.episodes = getattr(self, "episodes", 0) + 1
    self._context[0] = self.episodes


@pytest.mark.parametrize(
    ("spoil", "check", "phrase"),
    [
        (after("_act", lambda e: setattr(e, "_mask", e._mask[:5])), "episodes", "in place"),
        (after("_act", lambda e: e._context.fill(np.nan)), "episodes", "room is nan at step 1"),
        (after("_act", lambda e: e._mask.fill(False)), "episodes", "No action is allowed"),
        (after("_act", lambda e: e.rooom), "episodes", "AttributeError at .*test_subclassing"),
        (after("_begin", lambda e: setattr(e, "scale", 0)), "episodes", "Scale is 0"),
        (after("_act", lambda e: e._context.fill(11)), "bounded-features", "room reaches 11"),
        (after("_begin", lambda e: setattr(e, "room", e.room * 2)), "valid-plans", "disk size"),
        (after("_begin", lambda e: e.savings.fill(1)), "rewards", "its plan's objective is"),
        (after("_begin", leak), "repeatable", "set all state anew"),
        (having(rules={"first": lambda env: lambda _: 0}), "rules", "first, the action 0 is mask"),
        (having(advice=lambda *_: lambda: [0]), "advice", "a flag for each action"),
    ],
)
def test_each_check_finds_its_fault(caching, spoil, check, phrase):
    found = failures(spoil(caching))
    assert list(found) == [check]
    assert re.search(phrase, found[check])
