import numpy as np
import pytest

import bitfreight as bf


def backbone(seed=0, **options):
    return bf.generate("store-forward", "backbone", seed=seed, options=options)


def test_the_papers_scenarios_show_the_effect_of_its_table():
    def cost(scenario, terabytes):
        options = {"terabytes": terabytes}
        instance = bf.generate("store-forward", f"scenario-{scenario}", options=options)
        return bf.solve(instance, isolated=False).objective

    none, storage, peak = np.array([[cost(n, size) for size in (6, 18, 30)] for n in (1, 2, 3)])
    assert np.all(storage < none) and np.all(storage <= peak + 1e-6)
    assert storage[0] < 0.2 * none[0] and storage[1] < 0.5 * none[1]
    assert storage[2] / 30 > 2 * storage[1] / 18  # the valleys are full


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slots", [1, 5])
def test_a_full_backbone_has_a_plan(seed, slots):
    instance = backbone(seed, slots=slots, slot_minutes=300, transfers=12, fill=1)
    assert bf.solve(instance, isolated=False, iterations=3).plan is not None


def test_a_backbone_avoids_dead_links_and_keeps_to_its_islands(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("from,to,capacity\na,b,0.064\nb,c,0\nd,e,\n")
    instance = backbone(topology=str(path), transfers=8, slots=3)
    assert bf.solve(instance, isolated=False).plan is not None
    path.write_text("from,to,capacity\na,b,0\n")
    with pytest.raises(bf.InputError, match="no link"):
        backbone(topology=str(path))


def test_days_differ_and_a_seed_gives_one_instance():
    instance = backbone(slots=72, topology="usnet")
    daily = instance.links.load.by_slot().reshape(3, 24, -1).mean(axis=1)
    assert np.abs(np.diff(np.log(daily), axis=0)).mean() > 0.02
    assert instance.to_dict() == backbone(slots=72, topology="usnet").to_dict()
    assert instance.to_dict()["links"] != backbone(1, slots=72, topology="usnet").to_dict()["links"]
