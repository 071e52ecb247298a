"""A 10 s run from a 15 s plan against a fresh one: python -m tests.benchmarks.warm_starts [NAME...]

The names are of instances in ../shared/data/large, by default all. Each takes up to 35 s.
"""

import statistics
import sys

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.support import DATA

LARGE = DATA / "large"


def lead(result, other):
    """By how many per cent a result is better than another."""
    sign = -1 if result.problem == "multicast" else 1
    size = max(abs(result.objective), abs(other.objective))
    return 100 * sign * (other.objective - result.objective) / size if size else 0.0


def compare(name):
    instance = bf.load(LARGE / name / "instance.yaml")
    first = bf.solve(instance, time_limit=15)
    # With the first run's seed, both would only repeat its steps.
    warm = bf.solve(instance, time_limit=10, seed=1, start=first)
    fresh = bf.solve(instance, time_limit=10, seed=1)
    runs = {"15 s": first, "10 s from that plan": warm, "a fresh 10 s": fresh}
    for what, result in runs.items():
        show(f"{name}: {what} ({result.status} in {result.seconds:.1f} s)", result.objective)
    show(f"{name}: invalid plans from the start", warm.invalid_plans, at_most=0)
    show(f"{name}: gain on the start", lead(warm, first), "%", at_least=0)
    show(f"{name}: lead over the fresh run", lead(warm, fresh), "%")
    return lead(warm, fresh)


def main(names):
    known = sorted(folder.name for folder in LARGE.iterdir())
    if unknown := set(names) - set(known):
        sys.exit(f"{min(unknown)} is not in {LARGE}; choose from {', '.join(known)}")
    leads = [compare(name) for name in names or known]
    show("mean lead over the fresh run", statistics.mean(leads), "%", at_least=0)


if __name__ == "__main__":
    main(sys.argv[1:])
