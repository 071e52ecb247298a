"""Suites from plugins, as tournaments get them."""

import shutil

import pytest

import bitfreight as bf
from bitfreight.suites.catalog import tournament_of
from bitfreight.suites.content import checksum
from tests.support import ROOT

DRAWS = {"problem": "cloud-wan", "preset": "tiny", "seeds": [1, 2]}
FILE = {"file": "a", "url": "http://127.0.0.1/a", "size": 1, "sha256": "0" * 64}


class Mine(bf.Suite):
    """Two draws.

    This is not part of the description.
    """

    name = "mine"
    version = 2
    instances = [DRAWS | {"seeds": range(1, 3)}]
    limits = {"time_limit": "1 s", "seeds": range(2)}


def changed(**attributes):
    return type("Changed", (Mine,), attributes)


def reference(seed, **more):
    instance = bf.generate("cloud-wan", "tiny", seed=seed)
    return {"instance": instance.name, "best_known": seed, "checksum": checksum(instance)} | more


def test_a_light_reference_adds_a_suite_and_a_broken_one_is_refused(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import bitfreight as bf\n"
        "class Own(bf.Suite):\n"
        "    name, instances = 'own', ['cinema.yaml']\n"
        "@bf.hookimpl\n"
        "def bitfreight_suites():\n"
        "    return [f'{__name__}:Own', f'{__name__}:Absent']\n"
    )
    shutil.copy(ROOT / "docs" / "examples" / "cinema.yaml", tmp_path)
    with pytest.raises(bf.InputError, match="Absent"):
        bf.register(tmp_path / "mine.py")
    (tmp_path / "mine.py").write_text(
        (tmp_path / "mine.py").read_text().replace(", f'{__name__}:Absent'", "")
    )
    bf.register(tmp_path / "mine.py")
    assert tournament_of("own")["instances"] == [str(tmp_path / "cinema.yaml")]


def test_a_suite_is_described_in_plain_data():
    bf.register(Mine)
    described = bf.list_suites()[-1]
    assert (described["description"], described["instances"]) == ("Two draws.", 2)
    assert described["limits"] == {"time_limit": "1 s", "seeds": [0, 1]}
    assert tournament_of("mine")["name"] == "mine v2"
    with pytest.raises(bf.InputError, match="did you mean 'mine'"):
        tournament_of("mien")


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"name": "../up"}, r"Changed\.name is wrong \(a name is made of"),
        ({"name": "pace"}, "the suite name 'pace' is already in use"),
        ({"version": 0}, r"Changed\.version is wrong"),
        ({"instances": []}, r"Changed\.instances is wrong"),
        ({"instances": [DRAWS | {"seeds": 3}]}, r"instances\[0\]\.seeds is wrong .*list"),
        ({"instances": [{"instances": [DRAWS], "histroy": []}]}, r"instances\[0\]\.histroy"),
        ({"references": [{"instance": "a", "bound": "nan"}]}, r"references\[0\]\.bound"),
        ({"downloads": [FILE | {"file": "../a"}]}, "stays in the suite's folder"),
        ({"downloads": [FILE | {"url": "file:///a"}]}, r"downloads\[0\]\.url"),
        ({"downloads": [FILE | {"member": "b"}]}, "needs its text_sha256"),
        ({"limits": {"instances": []}}, "instances is not a limit"),
        ({"limits": property(lambda self: 1 / 0)}, "ZeroDivisionError"),
    ],
)
def test_a_broken_suite_is_refused_with_its_place(attributes, message):
    with pytest.raises(bf.InputError, match=message):
        bf.register(changed(**attributes))


def test_the_values_of_an_instance_that_differs_are_not_used():
    other = reference(3)["checksum"]
    bf.register(changed(references=[reference(1), reference(2, checksum=other)]))
    with pytest.warns(bf.InputWarning, match="tiny seed 2 has the checksum .* NumPy"):
        tournament = tournament_of("mine")
    assert tournament["references"] == [{"instance": "cloud-wan tiny seed 1", "best_known": 1}]
    assert tournament["name"] == "mine v2 (altered)"


def test_a_history_is_pinned_but_gives_no_values():
    group = {"instances": [DRAWS | {"seeds": [2]}], "history": [DRAWS | {"seeds": [1]}]}
    bf.register(changed(instances=[group], references=[reference(1), reference(2)]))
    tournament = tournament_of("mine")
    assert [one["best_known"] for one in tournament["references"]] == [2]
    assert tournament["instances"][0]["history"][0]["seeds"] == [1]
    bf.register(changed(instances=[group], references=[reference(1, checksum="0" * 64)]))
    with pytest.warns(bf.InputWarning, match="tiny seed 1 has the checksum"):
        tournament_of("mine")


def test_a_reference_must_name_an_instance():
    bf.register(changed(references=[reference(3)]))
    with pytest.raises(bf.InputError, match=r"suite mine: the reference .* names no instance"):
        tournament_of("mine")
