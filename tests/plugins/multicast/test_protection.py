"""Equation (14), against the same sum worked out term by term."""

import itertools
import math

import pytest

import bitfreight as bf
from bitfreight_plugins.multicast import protection_for
from tests.plugins.multicast.by_hand import instance


def violation(flows, protection, peak):
    return math.fsum(
        math.exp(-(protection**2) / (2 * i))
        * math.comb(flows, i)
        * peak**i
        * (1 - peak) ** (flows - i)
        for i in range(protection + 1, flows + 1)
    )


@pytest.mark.parametrize("flows", [0, 1, 2, 7, 50, 200])
def test_it_is_the_least_protection_that_is_enough(flows):
    for tolerated, peak in itertools.product([0, 1e-9, 0.01, 0.3], [0, 0.05, 0.5, 1]):
        least = next(n for n in range(flows + 1) if violation(flows, n, peak) <= tolerated)
        assert protection_for(flows, tolerated, peak) == least


def test_the_extremes():
    assert protection_for(5000, 0, 0.01) == 5000
    assert [protection_for(flows, 1, 0.9) for flows in range(60)] == [0] * 60


@pytest.mark.parametrize(
    "arguments", [(-1, 0.1, 0.1), (2.5, 0.1, 0.1), (5, 2, 0.1), (5, 0.1, math.nan), (5, "1%", 0.1)]
)
def test_nonsense_is_refused(arguments):
    with pytest.raises(bf.InputError):
        protection_for(*arguments)


def test_an_instance_derives_it_for_its_fullest_slot():
    flows = [{}] * 5 + [{"start": 1, "end": 2}] * 20
    settings = {"tolerated_violation": 0.05, "peak_probability": 0.4}
    assert instance(realtime=flows, **settings).protected_surges == protection_for(20, 0.05, 0.4)
    assert instance(**settings).protected_surges == 0
