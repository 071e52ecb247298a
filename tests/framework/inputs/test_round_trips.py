import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitfreight as bf

AWKWARD = ["NO", "010", "1e3", "null", "~", "a|b", "[x]", "a: b", "#", " a ", "<<", "*a", "a\r\nb"]
TEXT = st.text(st.characters(codec="utf-8"), min_size=1, max_size=6).filter(str.strip)
AMOUNTS = st.floats(0, 1e15) | st.sampled_from([1.25, 1.234, 1100, 1e-7])


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@given(name=st.sampled_from(AWKWARD) | TEXT, amount=AMOUNTS, seconds=st.floats(1, 1e9))
def test_saving_and_loading_changes_nothing(build, tmp_path, suffix, name, amount, seconds):
    instance = build(
        name=name,
        items=[{"name": name, "size": amount / 1e4}],
        sources=[{"name": name, "capacity": amount, "items": [name]}, {"name": "holds everything"}],
        destinations=[{"name": name}],
        requests=[{"destination": name, "item": name, "deadline": f"{seconds} s"}],
        tunnel_defaults={"capacity": 5, "discounts": [{"above": amount, "price_per_mbps": 0}]},
        tunnels=[{"source": name, "destination": name, "capacity": "unlimited", "discounts": []}],
    )
    bf.save(instance, tmp_path / f"saved{suffix}")
    assert bf.load(tmp_path / f"saved{suffix}").to_dict() == instance.to_dict()


def test_empty_defaults_and_empty_lists_survive_saving(build, tmp_path):
    bf.save(build(tunnel_defaults={}, sources=[{"name": "A", "items": []}]), tmp_path / "a.yaml")
    loaded = bf.load(tmp_path / "a.yaml")
    assert loaded.tariff_of(0, 0) == 0
    assert loaded.sources.items[0].size == 0
