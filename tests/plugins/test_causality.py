"""Two instances that agree up to a step get the same decisions up to it, from every controller.

The controllers run in this process, where the instance is within their reach.
"""

import inspect
import sys

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight.plugins.registry import registry
from bitfreight.testing.snapshot import snapshot

# Longer than the smallest presets, so that a controller has slots to spend and to learn from.
SIZES = {
    "cloud-wan": {"slots": 40},
    "cdn": {"slots": 40},
    "multicast": {"transfers": 6, "slots": 8, "flows": 2},
}
# Its answers are nonsense, but any byte that it has been told changes them.
DIGESTS = """
import sys, zlib
digest = 0
for line in sys.stdin.buffer:
    digest = zlib.crc32(line, digest)
    print('{"ready": true, "decision": %d}' % digest, flush=True)
"""
OPTIONS = {"command": {"command": [sys.executable, "-S", "-c", DIGESTS]}}
EVERY_CONTROLLER = [
    (problem, name, lag)
    for problem, name in registry().controllers
    for lag in registry().episode(problem).lags
]


def transcript(instance, controller, history, lag, seed, steps):
    """What the controller was shown in its first steps, and what it decided."""
    shown, decided = [], []

    class Watched(controller):
        def start(self, network, history, run):
            shown.append(snapshot(network))
            super().start(network, history, run)

        def decide(self, seen):
            if len(decided) == steps:
                raise bf.Unsupported("that is enough")
            shown.append(snapshot(seen))
            decision = super().decide(seen)
            decided.append(snapshot(decision))
            return decision

    result = bf.backtest(
        instance,
        Watched,
        history=history,
        options=OPTIONS.get(controller.name),
        lag=lag,
        seed=seed,
        iterations=2,
        hindsight=0,
        isolated=False,
    )
    assert len(shown) - 1 == len(decided) == steps, result.message
    return shown, decided


def require_causality(problem, controller, lag):
    other_future = registry().problem(problem).other_future

    @settings(max_examples=3, phases=[Phase.explicit, Phase.generate], report_multiple_bugs=False)
    @given(seed=st.integers(0, 2**16), when=st.floats(0, 1), has_history=st.booleans())
    @example(seed=1, when=0.6, has_history=True)
    def holds(seed, when, has_history):
        rng = np.random.default_rng(seed)
        one = bf.generate(problem, seed=seed, options=SIZES.get(problem))
        step = 1 + int(when * (one.slots - 2))
        other = other_future(one, step, rng)
        assert other.to_dict() != one.to_dict()
        history = [other_future(one, 0, rng)] * has_history
        (shown, decided), (other_shown, other_decided) = (
            transcript(instance, controller, history, lag, seed, step + lag)
            for instance in (one, other)
        )
        assert shown == other_shown, "the future was shown"
        assert decided == other_decided, "the future was used"

    holds()


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "name", "lag"), EVERY_CONTROLLER)
def test_no_decision_depends_on_the_future(problem, name, lag):
    require_causality(problem, bf.find_controller(problem, name), lag)


@pytest.mark.parametrize("lag", [0, 1])
def test_a_controller_that_looks_one_slot_too_far_is_caught(lag):
    class Cheat(bf.Controller):
        name = "cheat"
        problem = "cloud-wan"

        def decide(self, seen):
            frame = inspect.currentframe()
            while not isinstance(instance := frame.f_locals.get("instance"), bf.Instance):
                frame = frame.f_back
            ahead = instance.clients.demand.by_slot()[seen.slot + 1 - lag]
            return seen.reach * (1 + np.arange(len(seen.capacity)) * ahead.sum())

    with pytest.raises(AssertionError, match="the future was used"):
        require_causality("cloud-wan", Cheat, lag)


def test_an_episode_that_ignores_the_lag_is_caught(monkeypatch):
    episode = registry().episode("cloud-wan")
    begin = episode.__init__
    monkeypatch.setattr(episode, "__init__", lambda self, instance, lag: begin(self, instance, 0))
    with pytest.raises(AssertionError, match="the future was shown"):
        require_causality("cloud-wan", bf.find_controller("cloud-wan", "by-capacity"), 1)
