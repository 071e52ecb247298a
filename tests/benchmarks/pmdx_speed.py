"""PMDx on the paper's largest batch: python -m tests.benchmarks.pmdx_speed"""

import statistics

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.support import DATA

TARGET_SECONDS = 1.5


def seconds(instance, solver, seed=0):
    return bf.solve(instance, solver, seed=seed, isolated=False).seconds


def main():
    batch = bf.load(DATA / "large" / "multicast-usnet-30")
    print("multicast-usnet-30: built, solved and checked, median of 5 seeds")
    for solver, target in (("pmdx", TARGET_SECONDS), ("amoeba", None)):
        show(solver, statistics.median(seconds(batch, solver, s) for s in range(5)), "s", target)

    print("Batches of 30 with protection 5 at fluctuation 0.7, 10 draws")
    for preset in ("b4", "usnet"):
        draws = [
            bf.generate(
                "multicast", preset, seed=seed, options={"transfers": 30, "fluctuation": 0.7}
            )
            for seed in range(10)
        ]
        times = [seconds(draw, "pmdx") for draw in draws]
        show(f"pmdx on {preset}, median", statistics.median(times), "s", TARGET_SECONDS)
        show(f"pmdx on {preset}, slowest", max(times), "s", TARGET_SECONDS)


if __name__ == "__main__":
    main()
