import pytest

import bitfreight as bf

TREE = [{"name": "origin"}, {"name": "edge", "parent": "origin"}]
CIRCLE = [{"name": "e", "parent": "a"}, {"name": "a", "parent": "b"}, {"name": "b", "parent": "a"}]


def load(**parts):
    customers = [{"name": "c", "demand": 1}]
    return bf.load({"problem": "cdn", "slots": 2, "servers": TREE, "customers": customers} | parts)


@pytest.mark.parametrize(
    ("parts", "phrases"),
    [
        ({"servers": CIRCLE}, ["parent", "cycle, 'a' -> 'b' -> 'a'"]),
        ({"servers": [{"name": "a", "parent": "a"}]}, ["parent", "cycle, 'a' -> 'a'"]),
        ({"servers": [{"name": "a", "parent": "z"}]}, ["parent", "'z' is not in servers"]),
        ({"servers": [{"name": "a", "miss_rate": 30}]}, ["miss_rate", "30"]),
        ({"servers": [{"name": "a", "miss_rate": [0.2, 1.5]}]}, ["miss_rate", "slot 1", "1.5"]),
        (
            {"customers": [{"name": "c", "demand": 1, "servers": ["origin"]}]},
            ["customers", "'origin' is not an edge server", "parent of 'edge'"],
        ),
        ({"outages": [{"from": "origin"}]}, ["outages", "from", "'origin' is not an edge server"]),
        ({"outages": [{"from": "edge", "end": 3}]}, ["outages", "past the last slot"]),
    ],
)
def test_bad_input_is_refused_with_its_place(parts, phrases):
    with pytest.raises(bf.InputError) as refusal:
        load(**parts)
    for phrase in phrases:
        assert phrase in str(refusal.value)


def test_there_may_be_several_roots_and_only_leaves_serve():
    instance = load(servers=[*TREE, {"name": "alone"}])
    assert instance.can_serve(0, [0, 1, 2], 0).tolist() == [False, True, True]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "options"),
    [
        *((name, {}) for name in ("tiny", "day", "week", "month")),
        ("day", {"edges": 1, "slots": 1}),
        ("day", {"reach": 1, "hubs": 20}),
        ("day", {"reach": 2, "flash_crowds": 10}),
    ],
)
def test_every_preset_has_a_plan(preset, options):
    instance = bf.generate("cdn", preset, seed=1, options=options)
    assert bf.solve(instance, "search", iterations=1, isolated=False).plan is not None


@pytest.mark.slow
def test_the_tiny_preset_is_proved_and_reported(tmp_path):
    result = bf.solve(bf.generate("cdn"), isolated=False)
    assert result.status == "optimal"
    bf.save(result, tmp_path / "report.html")
    assert "Each server over time" in (tmp_path / "report.html").read_text()
