"""Every solver on 2,000 tiny instances of mixed magnitudes, against brute force and each other.

python -m tests.benchmarks.false_claims [INSTANCES_EACH [SEED [PROBLEM...]]]
"""

import json
import random
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from hypothesis import HealthCheck, given, seed, settings

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.plugins.magnitudes import PLAIN, faults, mixed

ITERATIONS = 50


def drawn(problem, count, first_seed):
    """Different ones, as Hypothesis repeats its simplest."""
    documents = {}

    @seed(first_seed)
    @settings(max_examples=3 * count, database=None, suppress_health_check=list(HealthCheck))
    @given(PLAIN[problem])
    def keep(plain):
        documents[json.dumps(plain)] = plain

    keep()
    rng = random.Random(first_seed)
    return [mixed(plain, rng) for plain in rng.sample(list(documents.values()), count)]


def tried(problem, count, first_seed):
    warnings.simplefilter("ignore", bf.InputWarning)
    tally = Counter()
    for document, has_plain_rates in drawn(problem, count, first_seed):
        found, results = faults(document, has_plain_rates, time_limit=2, iterations=ITERATIONS)
        tally.update(instances=1, runs=len(results), faults=len(found))
        tally.update(proved=results["auto"].status in ("optimal", "infeasible"))
        if found:
            print(*found, json.dumps(document), sep="\n", flush=True)
    return tally


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 250
    first_seed = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    problems = sys.argv[3:] or list(PLAIN)
    with ProcessPoolExecutor(2) as pool:
        tallies = [pool.submit(tried, problem, count, first_seed) for problem in problems]
        for problem, tally in zip(problems, tallies, strict=True):
            what = "{instances} instances, {runs} runs, {proved} proved by auto"
            show(f"{problem}: {what.format_map(tally.result())}", tally.result()["faults"], "", 0)
