import subprocess
import sys

HEADER = "from bitfreight_plugins.shared.compiled import compiled\n"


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
