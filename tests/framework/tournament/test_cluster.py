import json
import shutil
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

import bitfreight as bf
from tests.framework.scripted import plan_costing, scripted
from tests.framework.tournament.stage import (
    DIARIST,
    MONTHS,
    Family,
    instance,
    stored_keys,
    wait_until,
    witness,
)
from tests.support import BITFREIGHT

pytestmark = pytest.mark.long

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, in a folder of their own."""
    folder, family = tmp_path / "cluster", Family()
    folder.mkdir()

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        return subprocess.Popen(
            command, cwd=folder, env=family.environment, stderr=subprocess.DEVNULL
        )

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", nanny) for nanny in ("--no-nanny", "--nanny")]
    try:
        with distributed.Client(
            scheduler_file=str(folder / "scheduler.json"), timeout=60
        ) as client:
            client.wait_for_workers(2, timeout=60)
            yield SimpleNamespace(
                client=client,
                scheduler=processes[0],
                mortal=processes[1],
                family=family,
                folder=folder,
            )
    finally:
        for process in family.alive():
            process.kill()
        for process in processes:
            process.wait()


def serving(cluster):
    return [
        one for one in cluster.family.alive() if "tournament.refereeing" in " ".join(one.cmdline())
    ]


def test_a_tournament_needs_no_shared_files_and_survives_the_loss_of_a_worker(cluster, tmp_path):
    inputs, store = tmp_path / "inputs", tmp_path / "t.sqlite"
    inputs.mkdir()
    (inputs / "beside.py").write_text("")
    (inputs / "diarist.py").write_text(DIARIST + "        import beside\n")
    bf.save(instance(), inputs / "one.yaml")
    arguments = ["tournament", inputs / "one.yaml", "--plugin", inputs / "diarist.py", "--json"]
    arguments += ["--solver", "diarist diary=diary nap=0.1", "--seeds", "40", "--store", store]
    arguments += ["--cluster", cluster.client.scheduler.address]
    with subprocess.Popen([*BITFREIGHT, *arguments], stdout=subprocess.PIPE) as runner:
        wait_until(store.exists)
        shutil.rmtree(inputs)  # the runner has read them, and no worker has started yet
        wait_until(lambda: len(stored_keys(store)) >= 8)
        cluster.mortal.kill()
        assert len(stored_keys(store)) < 40
        runs = json.loads(runner.stdout.read())["runs"]
    assert [(run["seed"], run["status"]) for run in runs] == [(n, "feasible") for n in range(40)]
    assert len(stored_keys(store)) == 40
    assert (cluster.folder / "diary").exists()
    wait_until(lambda: not serving(cluster), 10)


def test_a_client_from_python_plays_live_classes_price_functions_and_histories(cluster, tmp_path):
    priced = instance().to_dict() | {
        "tunnels": [],
        "tunnel_defaults": {"price": lambda mbps: mbps**2},
    }
    standings = bf.run_tournament(
        instances=[bf.load(priced), MONTHS / "june.yaml"],
        history=MONTHS / "may.yaml",
        entrants=[scripted(lambda run: run.offer(plan_costing(1))), "mph", *witness()],
        cluster=cluster.client,
        store=tmp_path / "t.sqlite",
    )
    objectives = {
        run.entrant: run.result.objective for run in standings.problems["provisioning"].runs
    }
    assert objectives == {"scripted": 100, "mph": pytest.approx(100 / 3, rel=0.01)}
    played = standings.runs[-1].result
    assert (played.objective, played.message) == (120, "lag 1, period 1, holds ['may']")
    assert cluster.client.status == "running"


def test_a_lost_scheduler_is_named_and_finished_runs_are_kept(cluster, tmp_path):
    store, address = tmp_path / "t.sqlite", cluster.client.scheduler.address
    with pytest.raises(bf.InputError, match=f"scheduler at {address} was lost"):
        bf.run_tournament(
            instances=[instance()],
            entrants=[scripted(lambda run: time.sleep(0.2))],
            seeds=100,
            cluster=address,
            store=store,
            on_progress=lambda tally: tally.finished and cluster.scheduler.kill(),
        )
    assert 0 < len(stored_keys(store)) < 100
