"""What the tournament tests share."""

import gc
import os
import sqlite3
import time
import uuid
from contextlib import closing, suppress

import psutil

import bitfreight as bf
from tests.framework.scripted import INSTANCE, plan_costing
from tests.support import ROOT

MONTHS = ROOT / "tests" / "stored" / "format-2"

# It notes each run in a file, so that a test can tell which were played.
DIARIST = """
import time
import bitfreight as bf

class Diarist(bf.Solver):
    name = "diarist"
    problem = "provisioning"

    class Options(bf.Options):
        diary: str
        source: int = 0
        nap: float = 0

    def solve(self, instance, run):
        with open(self.options.diary, "a") as diary:
            print(self.options.source, run.seed, file=diary)
        time.sleep(self.options.nap)
        rows = {"request": [0], "source": [self.options.source], "rate_mbps": instance.demand}
        run.offer({"allocations": rows})
"""


def instance(rate=10):
    requests = [{"destination": "d", "item": "f", "rate": rate}]
    return bf.load(INSTANCE | {"name": f"rate {rate}", "requests": requests})


def witness():
    """A solver that offers nothing, and a controller that says what its process has met."""

    class Idle(bf.Solver):
        name = "witness"
        problem = "cloud-wan"

        def solve(self, instance, run):
            pass

    class Witness(bf.Controller):
        name = "witness"
        problem = "cloud-wan"

        def start(self, network, history, run):
            os.environ["PERIODS"] = os.environ.get("PERIODS", "") + "x"
            held = [one.name for one in gc.get_objects() if isinstance(one, bf.Instance)]
            run.note(f"lag {run.lag}, period {len(os.environ['PERIODS'])}, holds {held}")

        def decide(self, seen):
            return seen.reach

    return [Idle, Witness]


def stored_keys(path):
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{path}?mode=rw", uri=True)) as store,
    ):
        return [key for (key,) in store.execute("SELECT key FROM runs")]
    return []


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


class Family:
    """An environment that marks every process started under it, however it detaches itself."""

    def __init__(self):
        self.environment = os.environ | {"FAMILY": uuid.uuid4().hex}

    def alive(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("FAMILY") == self.environment["FAMILY"]:
                    found.append(process)
        return found


class Picker(bf.Solver):
    """On `instance(rate)`, its plan costs `cost * rate / 10`."""

    name = "picker"
    problem = "provisioning"

    class Options(bf.Options):
        cost: int = 1
        share: float = 1.0  # of the demand that it serves
        bound: float | None = None
        seed: bool = False  # named like a column of the runs
        destinations: int = 0  # named like an option of the presets
        needs: str = ""  # a file without which it crashes, after its plan

    def solve(self, instance, run):
        rate = self.options.share * instance.demand[0]
        run.offer(plan_costing(self.options.cost, rate))
        if self.options.bound is not None:
            run.offer_bound(self.options.bound)
        if self.options.needs:
            os.stat(self.options.needs)  # noqa: PTH116


def picker(label=None, **options):
    return {"solver": Picker, "label": label, "options": options}


def plan_only(**keywords):
    """Stop a tournament before its first run, and return its tally and its standings."""
    tallies = []

    def interrupt(tally):
        tallies.append(tally)
        raise KeyboardInterrupt

    standings = bf.run_tournament(**keywords, on_progress=interrupt)
    return tallies[0], standings
