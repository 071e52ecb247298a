"""The PMD paper's measures, as means over the draws of each setting, in Markdown.

bitfreight tournament tests/benchmarks/multicast-paper.yaml
python -m tests.benchmarks.multicast_paper multicast-paper.sqlite
"""

import argparse
from collections import defaultdict
from statistics import fmean

import bitfreight as bf
from bitfreight_plugins.multicast.generate import B4

COLUMNS = {
    "Accepted": ("acceptance_rate", ".1%"),
    "Profit": ("profit", ".2f"),
    "Mean utilisation": ("mean_utilisation", ".1%"),
    "Peak utilisation": ("peak_utilisation", ".1%"),
    "Mean finishing slot": ("mean_finishing_slot", ".2f"),
    "Seconds": ("seconds", ".2f"),
}


def line(cells):
    return f"| {' | '.join(cells)} |"


def setting_of(name):
    """A drawn instance is named by its preset, the options that are not defaults, and its seed."""
    _, preset, *changed, _, _ = name.replace(",", " ").split()
    options = B4(**dict(word.split("=") for word in changed))
    protection = f"{options.protection} at {options.fluctuation}" if options.protection else "none"
    return preset, str(options.transfers), protection


def table(standings):
    groups = defaultdict(list)
    for run in standings.runs:
        groups[setting_of(run.instance), run.entrant].append(run.result)
    yield line(["Network", "Batch", "Protection", "Solver", "Plans", *COLUMNS])
    yield line(["---"] * 4 + ["---:"] * (1 + len(COLUMNS)))
    for (setting, entrant), results in groups.items():
        rows = [
            {**result.measures, "profit": result.objective, "seconds": result.seconds}
            for result in results
            if result.objective is not None
        ]
        means = [
            format(fmean(row[key] for row in rows), style) if rows else ""
            for key, style in COLUMNS.values()
        ]
        yield line([*setting, entrant, f"{len(rows)}/{len(results)}", *means])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("store", help="the tournament's SQLite file")
    print(*table(bf.load_standings(parser.parse_args().store)), sep="\n")


if __name__ == "__main__":
    main()
