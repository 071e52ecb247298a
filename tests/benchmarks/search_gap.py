"""`search` in 2 s against proved optima: python -m tests.benchmarks.search_gap [STORE]"""

import statistics
import sys
import tempfile
from pathlib import Path

import yaml

import bitfreight as bf
from tests.benchmarks.measure import show

FILE = Path(__file__).with_name("percentile-small.yaml")


def main(store):
    found = bf.run_tournament(FILE, store=store)
    instances = [
        str(FILE.parent / one) if isinstance(one, str) else one
        for one in yaml.safe_load(FILE.read_text())["instances"]
    ]
    exact = bf.run_tournament(instances=instances, entrants="scip", time_limit=120, store=store)
    for problem, standings in exact.problems.items():
        # The bound stands in for the optimum, so an unproved instance can only count against us.
        bounds = {run.instance: run.result.bound for run in standings.runs}
        excess = [
            run.result.objective / bounds[run.instance] - 1 if run.result.objective else 0
            for run in found.problems[problem].runs
        ]
        proved = sum(run.proved for run in standings.runs)
        what = f"{problem}: mean excess ({proved} of {len(excess)} proved, worst {max(excess):.2%})"
        show(what, round(100 * statistics.mean(excess), 3), "%", 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1] if sys.argv[1:] else Path(folder) / "store.sqlite")
