import json
import signal
import subprocess

import pytest

import bitfreight as bf
from tests.framework.online.scripts import wan
from tests.support import BITFREIGHT

WAITS_IN_THE_SECOND_PERIOD = """
import time
import bitfreight as bf

class ByCapacity(bf.Controller):
    name = "waiting"
    problem = "cloud-wan"

    def start(self, network, history, run):
        self.is_second = bool(history)

    def decide(self, seen):
        if self.is_second:
            print("waiting")
            time.sleep(600)
        return seen.reach * seen.capacity
"""


@pytest.mark.slow
def test_ctrl_c_shows_and_saves_the_finished_periods(tmp_path):
    (tmp_path / "waiting.py").write_text(WAITS_IN_THE_SECOND_PERIOD)
    for name in ("may", "june"):
        (tmp_path / f"{name}.json").write_text(json.dumps(wan()))
    words = "backtest may.json june.json --plugin waiting.py --controller waiting --hindsight 0"
    with subprocess.Popen(
        [*BITFREIGHT, *words.split(), "--step-limit", "600", "--out", "result.json"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        assert any("waiting" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        shown = process.stdout.read()
    assert process.returncode == 0
    assert ["may", "12", "0.00%", "0.00%"] in [line.split() for line in shown.splitlines()]
    result = bf.load_result(tmp_path / "result.json")
    assert (result.ending, result.lag, len(result.periods)) == ("interrupted", 1, 1)
