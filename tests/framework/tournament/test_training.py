"""The warning about an entrant that is judged on what it was trained on."""

import pytest

import bitfreight as bf
from bitfreight.files import content_digest
from tests.framework.tournament.stage import Picker, instance, plan_only
from tests.support import ROOT

# These learnt on presets, where those that ship learn on mixtures.
RELEASED = ROOT / "tests/stored/released-policies"


def test_any_solver_can_name_files_presets_and_digests(tmp_path):
    class Tuned(Picker):
        def training_instances(self):
            yield tmp_path / "train-*.json"
            yield tmp_path / "lost.json"
            yield {"digest": content_digest(instance(20))}
            yield {"problem": "provisioning", "preset": "tight", "seeds": "0-999999"}

    bf.save(bf.load(instance(10).to_dict() | {"name": "other"}), tmp_path / "train-1.json")
    drawn = {"problem": "provisioning", "preset": "tight", "seeds": [999_999, 1_000_000]}
    instances = [instance(10), instance(20), instance(30), drawn]
    with pytest.warns(bf.InputWarning) as caught:
        plan_only(instances=instances, entrants=Tuned, store=tmp_path / "s")
    (stored,) = bf.load_standings(tmp_path / "s").warnings
    assert "3 of the provisioning instances (rate 10, rate 20, provisioning tight seed 9" in stored
    assert "lost.json" in str(caught[0].message)
    assert [str(one.message) for one in caught[1:]] == [stored]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bitfreight.InputWarning")
@pytest.mark.parametrize(
    ("problem", "preset", "options", "checkpoint", "trained"),
    [
        ("provisioning", "scenario-2", {}, RELEASED / "provisioning.safetensors", [1, 1_000_001]),
        ("provisioning", "tight", {}, ROOT / "tests/stored/format-1/checkpoint.safetensors", [3]),
        (
            "multicast",
            "usnet",
            {"transfers": 30},
            RELEASED / "multicast.safetensors",
            [1, 3, 1_000_001],
        ),
        ("multicast", "usnet", {"transfers": 31}, RELEASED / "multicast.safetensors", []),
    ],
)
def test_a_checkpoint_knows_its_draws(tmp_path, problem, preset, options, checkpoint, trained):
    seeds = [0, 1, 3, 4097, 1_000_001]
    _, standings = plan_only(
        instances={"problem": problem, "preset": preset, "options": options, "seeds": seeds},
        entrants={"solver": "policy", "options": {"checkpoint": checkpoint}},
        store=tmp_path / "s",
    )
    said = "".join(standings.warnings).replace(")", ",")
    assert [seed for seed in seeds if f"seed {seed}," in said] == trained
