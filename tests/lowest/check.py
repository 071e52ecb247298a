"""What must work on the lowest allowed versions. It needs no test tools: `make test-lowest`."""

import csv
import math
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import distributed
import gymnasium
import pyarrow
import xlsxwriter
from pyarrow import parquet

import bitfreight as bf
import bitfreight_envs.catalog

ROOT = Path(__file__).resolve().parents[2]


class FromAScript(bf.Solver):
    """Its options cross to another process by value."""

    name, problem = "from-a-script", "provisioning"

    class Options(bf.Options):
        base: str = "mph"

    def solve(self, instance, run):
        run.offer(bf.solve(instance, self.options.base, isolated=False).plan)


def solve_a_case(problem, folder):
    """A limit on iterations rules out the shortcut, so the first runs compile everything."""
    instance = bf.generate(problem)
    for solver in bf.catalog(problem)["problems"][0]["solvers"]:
        if solver["name"] not in ("command", "policy"):
            result = bf.solve(instance, solver["name"], iterations=20, time_limit=3)
            assert result.status != "error", (problem, result.solver, result.message, result.log)
    with (ROOT / "tests/cases/expected.csv").open() as table:
        case = next(
            row for row in csv.DictReader(table) if row["file"] == f"{problem}-mixed-1.yaml"
        )
    result = bf.solve(ROOT / "tests/cases" / case["file"])
    assert result.status == "optimal", (case, result.message, result.log)
    assert math.isclose(result.objective, float(case["objective"]), rel_tol=1e-6), case
    bf.save(result, folder / f"{problem}.html")


def play_tournaments(folder):
    settings = {
        "instances": [ROOT / "docs/examples/cinema.yaml"],
        "entrants": ["auto", FromAScript],
        "time_limit": 20,
    }
    here = bf.run_tournament(**settings, store=folder / "here.sqlite")
    on_loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=1, processes=False, **on_loopback) as client:
        there = bf.run_tournament(**settings, store=folder / "there.sqlite", cluster=client)
    for standings in (here, there):
        assert [run.solved for run in standings.runs] == [True, True], standings.to_dict()
    for suffix in (".html", ".tex", ".pdf", ".svg"):
        bf.save(here, folder / f"standings{suffix}")


def read_files(folder):
    instance = bf.generate("multicast")
    for suffix in (".yaml", ".xlsx"):
        bf.save(instance, folder / f"instance{suffix}")
        assert bf.load(folder / f"instance{suffix}").to_dict() == instance.to_dict()
    with xlsxwriter.Workbook(folder / "items.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["name", "film"])
        sheet.write(0, 1, "size")
        sheet.write(1, 1, 1e15, book.add_format({"num_format": "yyyy-mm-dd"}))
    document = {"problem": "provisioning", "sources": [], "destinations": [], "requests": []}
    assert bf.load(document | {"items": str(folder / "items.xlsx")}).items.size[0] == 1e15
    subprocess.run([sys.executable, "-m", "bitfreight", "list"], check=True, capture_output=True)
    times = pyarrow.array(range(1740787200, 1740796200, 300), pyarrow.timestamp("s", "UTC"))
    parquet.write_table(pyarrow.table({"time": times, "in": range(30)}), folder / "traffic")
    command = [sys.executable, "-m", "bitfreight", "bill", folder / "traffic"]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    assert (done.stdout.splitlines()[0], done.stderr) == ("Billed: 28 Mb/s", "")


def step_environments(_):
    for entry in bitfreight_envs.catalog.ENVIRONMENTS:
        envs = gymnasium.make_vec(entry.id, 2, seeds=2)
        envs.reset(seed=0)
        assert envs.step(envs.action_space.sample())[1].shape == (2,)


if __name__ == "__main__":
    problems = [problem["name"] for problem in bf.catalog()["problems"]]
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        checks = [pool.submit(solve_a_case, problem, Path(name)) for problem in problems]
        for check in (read_files, step_environments, play_tournaments):
            checks.append(pool.submit(check, Path(name)))
        for check in checks:
            check.result()
    print(f"{len(checks)} checks hold on the lowest allowed versions.")
