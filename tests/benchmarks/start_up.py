"""How soon the command line answers, beside bare Python: python -m tests.benchmarks.start_up"""

import subprocess
import sys
from pathlib import Path

from tests.benchmarks.measure import median_seconds, show


def seconds(*command):
    return median_seconds(lambda: subprocess.run(command, capture_output=True, check=True), 11)


if __name__ == "__main__":
    bitfreight = Path(sys.executable).with_name("bitfreight")
    show("python -c pass", seconds(sys.executable, "-c", "pass"), "s")
    show("bitfreight --help", seconds(bitfreight, "--help"), "s", 0.4)
    show("bitfreight list", seconds(bitfreight, "list"), "s")
