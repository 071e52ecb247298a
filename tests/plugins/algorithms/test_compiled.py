import csv
import os
import subprocess
import sys

import pytest

from tests.support import CASES

HEADER = "from bitfreight_plugins.runtime.compiled import compiled\n"


@pytest.mark.slow
def test_cached_code_follows_an_edit_to_a_function_in_another_file(tmp_path):
    package = tmp_path / "kernels"
    package.mkdir()
    (package / "outer.py").write_text(
        f"{HEADER}from kernels.inner import inner\n@compiled\ndef outer(): return inner()"
    )

    def answer_and_cache_hits(body):
        (package / "inner.py").write_text(f"{HEADER}@compiled\ndef inner(): return {body}")
        code = "from kernels.outer import outer; print(outer(), len(outer.stats.cache_hits))"
        return subprocess.check_output(
            [sys.executable, "-c", code], cwd=tmp_path, text=True
        ).split()

    assert [answer_and_cache_hits(body) for body in (1, 1, 22)] == [
        ["1", "0"],
        ["1", "1"],
        ["22", "0"],
    ]


@pytest.mark.slow
def test_a_damaged_cache_heals_itself(tmp_path):
    (tmp_path / "kernel.py").write_text(f"{HEADER}@compiled\ndef answer(): return 123456789")
    code = """
import importlib, pathlib, kernel

def flipped(data):
    number = (123456789).to_bytes(4, "little")
    assert number in data
    return data.replace(number, bytes(4))

for pattern, damage in [
    ("*.nbi", lambda data: b""),
    ("*.nbi", lambda data: data[:-20]),
    ("*.nbc", lambda data: data[: len(data) // 2]),
    ("*.nbc", flipped),
]:
    importlib.reload(kernel).answer()
    (file,) = pathlib.Path().rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    for _ in range(2):
        answer = importlib.reload(kernel).answer
        print(answer(), len(answer.stats.cache_hits))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    )
    assert printed.splitlines() == ["123456789 0", "123456789 1"] * 4


@pytest.mark.slow
def test_a_small_instance_of_each_problem_is_proved_with_nothing_compiled(tmp_path):
    cases = {
        str(CASES / row["file"]): float(row["objective"])
        for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())
        if row["file"].endswith("mixed-1.yaml")
    }
    code = "import sys, bitfreight as bf\nfor r in map(bf.solve, sys.argv[1:]): print(r.bound)"
    done = subprocess.run(
        [sys.executable, "-c", code, *cases],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert list(map(float, done.stdout.split())) == pytest.approx(list(cases.values()))
    assert len(cases) == 8
    assert not list(tmp_path.rglob("*.nbc"))
