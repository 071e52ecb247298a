"""cloud-wan's controllers on real months, and `auto` on a large network.

    python -m tests.benchmarks.backtests [steam] [abilene] [large] [cascara]

The part `cascara` searches its two values on the presets, and runs only if it is named.
"""

import itertools
import sys

import numpy as np

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.support import DATA

# The solver `auto`, with 30 s a month, on all months but the first.
HINDSIGHT = {
    "steam": (2_488_298, 2_065_404, 1_916_123, 1_974_059, 2_686_933),
    "abilene": (269.7, 241.4, 253.3),
}
MOST_REGRET = {  # at each lag
    ("auto", "steam"): (25, 38),
    ("auto", "abilene"): (15, 48),
    ("policy", "steam"): (25, None),
    ("policy", "abilene"): (20, None),
}
MOST_MOVED = {"steam": 8, "abilene": 10}


def play(months, controller, lag, **keywords):
    """The results of all months but the first."""
    result = bf.backtest(
        months[1:], controller, history=months[:1], lag=lag, hindsight=0, **keywords
    )
    assert (result.status, result.lost_steps) == ("feasible", 0), result.message
    return result.periods


def real_months(name):
    months = [bf.load(path) for path in sorted((DATA / "months" / name).glob("*.yaml"))]
    hindsight = np.array(HINDSIGHT[name])
    for lag in (0, 1):
        label = f"{name}, lag {lag}"
        auto = play(months, "auto", lag)
        policy = play(months, "policy", lag)
        bills = {"auto": np.array([month.objective for month in auto])}
        bills["policy"] = np.array([month.objective for month in policy])
        for other in ("cascara", "greedy", "by-capacity"):
            results = play(months, other, lag, isolated=False)
            bills[other] = np.array([month.objective for month in results])
        for controller, bill in bills.items():
            target = MOST_REGRET.get((controller, name), (None, None))[lag]
            regret = 100 * (bill.sum() / hindsight.sum() - 1)
            show(f"{label}: {controller} over hindsight", regret, "%", at_most=target)
        for controller in ("auto", "policy"):
            print(f"  {controller} by month:", np.round(100 * (bills[controller] / hindsight - 1)))
        spilled = 100 * max(month.overflow_share for month in policy)
        show(f"{label}: most that policy spilled in a month", round(spilled, 4), "%")
        for other in ("greedy", "by-capacity"):
            saving = 100 * (1 - bills["auto"] / bills[other]).min()
            show(f"{label}: least saving on {other} in a month", saving, "%", at_least=0)
        saving = 100 * (1 - bills["auto"].sum() / bills["cascara"].sum())
        show(f"{label}: saving on cascara", saving, "%", at_least=10)
        moved = 100 * max(month.moved_share for month in auto)
        show(f"{label}: most moved in a month", moved, "%", at_most=MOST_MOVED[name])
        spilled = 100 * max(month.overflow_share for month in auto)
        show(f"{label}: most spilled in a month", round(spilled, 4), "%", at_most=0.05)
        show(f"{label}: longest month", max(month.seconds for month in auto), "s", at_most=60)


def large():
    options = {"sites": 135, "clients": 35, "reach": 40, "days": 7, "outages": 2}
    weeks = [bf.generate("cloud-wan", "backbone", options=options | {"month": n}) for n in (1, 2)]
    (auto,) = play(weeks, "auto", 1)
    (greedy,) = play(weeks, "greedy", 1, isolated=False)
    show("135 sites, 35 clients: longest decision", auto.max_decision_seconds, "s", at_most=5)
    show("135 sites, 35 clients: a week", auto.seconds, "s")
    show(
        "135 sites, 35 clients: saving on greedy",
        100 - 100 * auto.objective / greedy.objective,
        "%",
    )


def cascara():
    """Each pair's geometric mean of the bills, over the best pair's."""
    draws = [
        [bf.generate("cloud-wan", preset, seed=seed, options={"month": n}) for n in (1, 2)]
        for preset, seed in [
            *itertools.product(["downloads"], range(4)),
            ("backbone", 0),
            ("backbone", 1),
        ]
    ]
    bills = {}
    for alpha, beta in itertools.product((0.01, 0.04, 0.075, 0.15), (0.0005, 0.002, 0.01)):
        options = {"alpha": alpha, "beta": beta}
        results = [
            play(months, "cascara", number % 2, options=options, isolated=False)[0]
            for number, months in enumerate(draws)
        ]
        bills[alpha, beta] = np.exp(np.mean(np.log([result.objective for result in results])))
    for (alpha, beta), bill in bills.items():
        show(f"cascara, alpha {alpha}, beta {beta}", bill / min(bills.values()))


def main(parts):
    for part in parts or ("steam", "abilene", "large"):
        if part in HINDSIGHT:
            real_months(part)
        else:
            {"large": large, "cascara": cascara}[part]()


if __name__ == "__main__":
    main(sys.argv[1:])
