import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf

PRESETS = [preset["name"] for preset in bf.catalog("provisioning")["problems"][0]["presets"]]


@pytest.mark.parametrize("preset", PRESETS)
@settings(max_examples=15)
@given(st.integers(1, 12), st.integers(1, 60), st.integers(0, 1000))
def test_presets_scale_to_any_size_and_stay_feasible(preset, sources, destinations, seed):
    options = {"sources": sources, "destinations": destinations}
    if preset == "homogeneous":
        options["hours"] = 5
    instance = bf.generate("provisioning", preset, seed=seed, options=options)
    assert (len(instance.sources), len(instance.destinations)) == (sources, destinations)
    assert bf.solve(instance, "mph", iterations=1, isolated=False).status != "infeasible"


@pytest.mark.parametrize("seed", range(20))
def test_the_scenarios_have_the_papers_figures(seed):
    instance = bf.generate("provisioning", "scenario-1", seed=seed)
    requests = instance.requests
    assert (len(instance.items), len(requests)) == (40, 40)
    assert list(instance.sources.capacity) == [1000] * 4
    assert [len(held) for held in instance.sources.items] == [30] * 4
    assert {len(instance.sources_for(row)) for row in range(40)} == {3}
    assert 130 <= instance.items.size.min() <= instance.items.size.max() <= 270
    assert set(requests.deadline / 3600) <= set(range(6, 13))
    assert np.all(requests.item[0::2] != requests.item[1::2])
    assert np.bincount(requests.destination, instance.demand).max() <= 150


def test_scenarios_2_and_3_make_the_papers_tunnels_dear():
    def setup_costs(preset):
        instance = bf.generate("provisioning", preset)
        return instance.tariffs.setup_cost[instance.tariff_of(*np.indices((4, 20)))].tolist()

    near, far = [1] * 10 + [3] * 10, [3] * 10 + [1] * 10
    assert setup_costs("scenario-2") == [[3] * 20, *[[1] * 20] * 3]
    assert setup_costs("scenario-3") == [near, near, far, far]


def test_the_tight_preset_has_almost_no_spare_capacity():
    instance = bf.generate("provisioning", "tight")
    assert instance.sources.capacity.sum() / instance.demand.sum() == pytest.approx(1.02, abs=1e-3)


def test_a_seed_gives_one_instance():
    def requests(seed):
        return bf.generate("provisioning", seed=seed).to_dict()["requests"]

    assert requests(1) == requests(1) != requests(2)
