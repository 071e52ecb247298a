"""A full disk or an unwritable path costs no earlier file, and no solve."""

import io
import os
import resource
import shutil
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import bitfreight as bf
from bitfreight.cli import main
from tests.support import CASES

LOOP = CASES / "store-forward-loop.yaml"
SOLVE = ["solve", CASES / "provisioning-discount.yaml", "--solver", "mph"]
RESULTS = ("out.json", "out.csv", "out.html")
WRITERS = [
    pytest.param([*command, "--out", name], name, id=f"{command[0]}-{name}")
    for command, names in (
        (SOLVE, RESULTS),
        (["solve", LOOP, "--solver", "greedy"], ["out.routes.csv", "out.storage.csv"]),
        (["generate", "provisioning"], ["out.yaml", "out.json", "out.xlsx"]),
        (["tournament", "store.sqlite"], RESULTS),
        (["bill", "traffic.csv"], RESULTS),
        (["export-graph", LOOP], ["out.dimacs"]),
    )
    for name in names
]
DEMO = pytest.param(["demo", "--out", "."], "tournament.html", id="demo")
NOBODY = 65534


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "traffic.csv").write_text("1\n2\n3\n")
    bf.run_tournament(instances=SOLVE[1], entrants="mph", store=folder / "store.sqlite")
    # Compiled code is cached before any disk is full.
    bf.solve(SOLVE[1], "mph")
    bf.solve(LOOP, "greedy")
    return folder


@pytest.fixture
def folder(inputs, monkeypatch):
    """The working folder. Unlike pytest's own, it is open to every user."""
    with tempfile.TemporaryDirectory() as name:
        shutil.copytree(inputs, name, dirs_exist_ok=True)
        Path(name).chmod(0o777)
        monkeypatch.chdir(name)
        # Python would keep bytecode that the limit on files had cut short.
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
        yield Path(name)


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code, capsys.readouterr().err

    return run


@contextmanager
def disk_with_room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def without_privilege():
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        *WRITERS,
        pytest.param(["demo", "--out", "."], "provisioning.yaml", id="demo"),
        pytest.param(["plugin", "new", "mine", "--problem", "provisioning"], "other", id="plugin"),
        pytest.param(
            ["tournament", *SOLVE[1:], "--seeds", "2", "--store", "store.sqlite"], "a", id="store"
        ),
    ],
)
def test_a_disk_that_fills_leaves_every_file_as_it_was(folder, run, arguments, name):
    (folder / name).write_text("earlier")
    before = contents(folder)
    with disk_with_room_for(16):
        status, complaint = run(*arguments)
    assert (status, "disk" in complaint) == (2, True), complaint
    assert contents(folder) == before


@pytest.mark.parametrize(("arguments", "name"), [*WRITERS, DEMO])
def test_a_read_only_file_is_not_replaced(folder, run, arguments, name):
    (folder / name).write_text("earlier")
    (folder / name).chmod(0o444)
    before = contents(folder)
    with without_privilege():
        status, complaint = run(*arguments)
    assert (status, f"{name}: cannot be written (Permission denied)" in complaint) == (2, True)
    assert contents(folder) == before


@pytest.mark.parametrize("command", [SOLVE, ["tournament", *SOLVE[1:]]], ids=lambda one: one[0])
@pytest.mark.parametrize("path", ["a.json", "traffic.csv/a.json", "closed/a.json", "closed.json"])
def test_an_unwritable_path_is_noticed_before_solving(folder, run, monkeypatch, command, path):
    for function in ("solve", "run_tournament"):
        monkeypatch.setattr(bf, function, lambda *_, **__: pytest.fail("the solve started"))
    for name in ("closed", "closed.json"):
        (folder / name).mkdir(0o555)
    with without_privilege(), disk_with_room_for(0 if path == "a.json" else 1000):
        status, complaint = run(*command, "--out", path)
    assert (status, complaint.startswith(f"Error: {path}: ")) == (2, True), complaint


@pytest.mark.parametrize(
    "command",
    [SOLVE, ["tournament", "store.sqlite"], ["bill", "traffic.csv"]],
    ids=lambda one: one[0],
)
def test_a_file_that_does_not_fit_does_not_cost_the_others(folder, run, command):
    with disk_with_room_for(100_000):
        status, _ = run(*command, "--out", "out.html", "--out", "out.json")
    assert (status, [path.name for path in folder.glob("*out.*")]) == (2, ["out.json"])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize(
    "arguments",
    [
        [*SOLVE, "--out", "out.json"],
        ["tournament", "store.sqlite", "--out", "out.json"],
        ["bill", "traffic.csv", "--out", "out.json"],
        ["schema", "nba"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_output_sent_to_a_full_disk_fails_but_costs_no_file(folder, run, monkeypatch, arguments):
    with Path("/dev/full").open("wb", buffering=0) as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(full, write_through=True))
        status, complaint = run(*arguments)
    assert (status != 0, "No space left" in complaint) == (True, True)
    assert (folder / "out.json").exists() == ("--out" in arguments)


def test_a_tournaments_output_may_not_be_its_store(folder, run):
    status, complaint = run("tournament", *SOLVE[1:], "--store", "a.json", "--out", "a.json")
    assert (status, "choose another path" in complaint) == (2, True)
