import tracemalloc

import psutil
import pytest

import bitfreight as bf
from bitfreight.plugins.registry import registry

SIZES = [
    (problem.name, preset.name, option)
    for problem in registry().problems.values()
    for preset in problem.presets
    for option in preset.model_fields
    if option in ("sources", "sites", "clients", "edges", "customers", "nodes", "servers", "users")
    or option in ("streams", "audiences", "groups", "transfers", "flows", "items")
    or (problem.name, option) == ("provisioning", "destinations")
]


def test_a_size_that_would_exhaust_memory_is_refused_before_anything_is_drawn():
    assert len({problem for problem, _, _ in SIZES}) == 8
    for problem, preset, option in SIZES:
        with pytest.raises(bf.InputError, match=rf"{option}=10{{11}}.* GB of memory.*smaller"):
            bf.generate(problem, preset, options={option: 10**11})


@pytest.mark.parametrize(
    ("problem", "preset", "options"),
    [
        ("cloud-wan", "day", {"slots": 2000, "clients": 200}),
        ("cdn", "day", {"slots": 1000, "edges": 200}),
        ("nba", "day", {"nodes": 400, "streams": 600}),
        ("live-video", "day", {"audiences": 800}),
        ("rtc", "day", {"servers": 300, "slots": 1000}),
        ("store-forward", "backbone", {"slots": 5000, "transfers": 1000}),
        ("multicast", "b4", {"flows": 1000}),
        ("provisioning", "scenario-3", {"destinations": 500, "sources": 100}),
    ],
)
def test_the_estimate_is_a_little_above_what_a_draw_takes(problem, preset, options):
    bf.generate(problem, preset)
    tracemalloc.start()
    bf.generate(problem, preset, options=options)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    (kind,) = (one for one in registry().problem(problem).presets if one.name == preset)
    assert peak <= kind(**options).bytes_needed() <= 4 * peak


def test_an_instance_that_is_too_large_to_write_is_refused(tmp_path, monkeypatch):
    instance = bf.generate("cloud-wan", "month")
    little = psutil.virtual_memory()._replace(available=150e6)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: little)
    with pytest.raises(bf.InputError, match=r"writing it would take .* \.json takes the least"):
        bf.save(instance, tmp_path / "month.yaml")
    bf.save(instance, tmp_path / "month.json")
