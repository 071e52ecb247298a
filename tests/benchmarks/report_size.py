"""The size of a month-long plan's report, and how long Chromium takes to draw it."""

import tempfile
import time
from pathlib import Path

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.browser import opened
from tests.support import DATA

MONTHS = ("large/cloud-wan-month", "codecraft/month-8928", "large/store-forward-month")
SECONDS_TO_SOLVE = 15


def main():
    for name in MONTHS:
        result = bf.solve(DATA / name, time_limit=SECONDS_TO_SOLVE)
        assert result.plan is not None, result.message
        with tempfile.TemporaryDirectory() as folder:
            bf.save(result, path := Path(folder) / "report.html")
            show(name, path.stat().st_size / 1e6, "MB", at_most=15)
            started = time.perf_counter()
            with opened(path) as page:
                drawn = page.evaluate("performance.now()") / 1000
                show("  from asking for the page to its last chart", drawn, "s", at_most=5)
                in_all = time.perf_counter() - started
                show("  with starting Playwright and Chromium", in_all, "s", at_most=5)


if __name__ == "__main__":
    main()
