"""Plays built-in suites in this process, and improves their best-known values and bounds.

    python -m tests.benchmarks.best_known [--only TEXT] [--solver NAME] [--seconds S] SUITE...

By default a suite's own entrants play for its own time limit, and each run is printed. A value is
replaced only by a better one, from a checked plan or from a solver's bound that no plan refutes.
An instance whose checksum has changed is refused: that takes a new version of its suite.
"""

import argparse
import csv
import pkgutil
from importlib.metadata import entry_points

import bitfreight as bf
from bitfreight.files import replacing
from bitfreight.model.suite import Group
from bitfreight.plugins.registry import registry
from bitfreight.suites.content import checksum, instances_of

COLUMNS = ("instance", "best_known", "best_known_source", "bound", "bound_source", "checksum")
TOLERANCE = 1e-6  # the checkers', so a smaller gain on a published value says nothing


class Values:
    """A suite's table, saved after each change."""

    def __init__(self, path):
        self._path = path
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        self.rows = {row["instance"]: row for row in csv.DictReader(lines)}

    def pin(self, instance):
        row = self.rows.setdefault(instance.name, {"instance": instance.name})
        found = checksum(instance)
        if (row.get("checksum") or found) != found:
            raise SystemExit(f"{self._path}: {instance.name} has changed; make a new version")
        row["checksum"] = found
        self._save()

    def improve(self, name, objective, bound, source, maximise):
        row = dict(self.rows[name])
        sign = -1 if maximise else 1
        for key, value, better in (("best_known", objective, -sign), ("bound", bound, sign)):
            if value is not None and (not row.get(key) or _exceeds(value, row[key], better)):
                row |= {key: f"{value:.12g}", f"{key}_source": source}
        if row.get("bound") and row.get("best_known"):
            if _exceeds(row["bound"], row["best_known"], sign):
                raise SystemExit(f"{self._path}: a plan refutes a bound, in {row}")
            if sign * float(row["bound"]) > sign * float(row["best_known"]):
                row["bound"] = row["best_known"]
        self.rows[name] = row
        self._save()

    def _save(self):
        with replacing(self._path) as stream:
            writer = csv.DictWriter(stream, COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(self.rows.values())


def _exceeds(value, other, sign):
    return sign * (float(value) - float(other)) > TOLERANCE * abs(float(other))


def built_in_suites():
    plugins = (point.load() for point in entry_points(group="bitfreight"))
    hooks = (getattr(plugin, "bitfreight_suites", list) for plugin in plugins)
    suites = (pkgutil.resolve_name(reference) for hook in hooks for reference in hook())
    return {suite.name: suite for suite in suites}


def play(name, only, solvers, seconds, seed):
    suite = registry().suite(name)
    values = Values(built_in_suites()[name].values_file())
    seconds = seconds or float(suite.limits["time_limit"].removesuffix(" s"))
    controllers = [one["controller"] for one in suite.entrants if isinstance(one, dict)]
    if solvers:
        controllers = []
    else:
        solvers = [one for one in suite.entrants if isinstance(one, str)] or ["auto"]
    for entry in suite.instances:
        group = entry if isinstance(entry, Group) else Group(instances=[entry])
        history = list(instances_of(suite, group.history))
        for earlier in history:
            values.pin(earlier)
        for instance in instances_of(suite, group.instances):
            values.pin(instance)
            if only not in instance.name:
                continue
            maximise = registry().problem(instance.problem).maximise
            for solver in solvers:
                result = bf.solve(instance, solver, time_limit=seconds, seed=seed, isolated=False)
                _show(name, instance, solver, result)
                source = f"bitfreight {bf.__version__}, {solver}, {seconds:g} s, seed {seed}"
                if result.objective is not None and result.status != "error":
                    values.improve(instance.name, result.objective, result.bound, source, maximise)
            for controller in controllers:
                given = {"history": history, "lag": suite.limits.get("lag"), "seed": seed}
                result = bf.backtest(instance, controller, hindsight=0, isolated=False, **given)
                _show(name, instance, f"controller {controller}", result)


def _show(suite, instance, entrant, result):
    figures = (
        result.status,
        result.objective,
        result.bound,
        f"{result.seconds:.2f} s",
        result.message,
    )
    print(suite, instance.name, entrant, *figures, sep="\t", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suites", nargs="+", metavar="SUITE")
    parser.add_argument("--only", default="", help="the instances whose names hold this text")
    parser.add_argument("--solver", action="append", help="in place of the suite's entrants")
    parser.add_argument("--seconds", type=float, help="in place of the suite's time limit")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.suites:
        play(name, arguments.only, arguments.solver, arguments.seconds, arguments.seed)


if __name__ == "__main__":
    main()
