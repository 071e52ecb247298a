"""Past a limit, the refusal is clear, and comes without using much memory."""

import json
import resource
import zipfile

import pytest

from tests.support import bitfreight

LINKS = [{"from": f"n{row}", "to": f"n{row + 1}"} for row in range(300)]
LONG = {"slots": 1_000_000, "slot_length": "1 s", "links": LINKS, "transfers": []}


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)

    return bitfreight(*arguments, preexec_fn=cap)


def huge_file(path):
    with path.open("wb") as stream:
        stream.truncate(3_000_000_000)


def zip_bomb(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = 2_000_000_000


def alias_bomb(path):
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}' if n else 'x'] * 10)}]" for n in range(12)]
    path.write_text("\n".join(lines))


@pytest.mark.parametrize(
    ("name", "make", "phrase"),
    [
        ("a.yaml", huge_file, "the limit for such a file"),
        ("a.xlsx", zip_bomb, "it unpacks to"),
        ("a.yaml", alias_bomb, "aliases stand for more"),
        ("a.json", lambda path: path.write_text("[" * 100_000), "nested too deeply"),
        ("a.yaml", lambda path: path.write_text("problem: nba\nslots: 1e9"), "too large"),
    ],
)
def test_a_file_past_a_limit_is_bad_input(tmp_path, name, make, phrase):
    make(tmp_path / name)
    done = capped("solve", tmp_path / name)
    assert (done.returncode, phrase in done.stderr) == (2, True), done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "document",
    [
        {"problem": "store-forward", **LONG},
        {"problem": "multicast", **LONG},
        {
            "problem": "cloud-wan",
            "slots": 1_000_000,
            "sites": [{"name": row} for row in range(300)],
            "clients": [{"name": "c", "demand": 1}],
        },
    ],
    ids=lambda document: document["problem"],
)
def test_a_model_past_the_limit_is_refused(tmp_path, document):
    (tmp_path / "a.json").write_text(json.dumps(document))
    done = capped("solve", tmp_path / "a.json", "--solver", "greedy", "--json")
    assert "the instance is too large" in json.loads(done.stdout)["message"]
