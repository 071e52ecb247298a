"""Playing runs on Dask distributed. All that a run needs travels with it."""

import asyncio
import pickle
import secrets
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from bitfreight.basics.errors import InputError, quote
from bitfreight.tournament.execution.local import Played
from bitfreight.tournament.execution.pool import WorkerPool
from bitfreight.tournament.record import Failure, Record
from bitfreight.tournament.setup.lineup import Fixture

_SECONDS_TO_CONNECT = 10
_SECONDS_IDLE = 20

# In each Dask worker: each tournament's pool, and the timer that empties it if its runner dies.
_POOLS: dict[str, WorkerPool] = {}
_TIMERS: dict[str, threading.Timer] = {}
_LOCK = threading.Lock()


def play_on_cluster(fixtures: Sequence[Fixture], cluster: Any) -> Played:
    """Yield runs as they finish. Dask gives those of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise InputError('a cluster needs Dask; install it with pip install ".[cluster]"') from None
    tournament = secrets.token_hex(8)
    with _connected(cluster) as client:
        address = client.scheduler.address
        payloads: dict[str, Any] = {}

        def sent(key: str, value: object) -> Any:
            # As a task, not scattered data, so that the scheduler can restore it after a loss.
            if key not in payloads:
                payloads[key] = client.submit(
                    bytes, pickle.dumps(value), key=f"payload-{tournament}-{len(payloads)}"
                )
            return payloads[key]

        waiting = {
            client.submit(
                _play,
                tournament,
                sent(one.entrant.worker_key, one.entrant),
                sent(one.input_key, one.inputs),
                pickle.dumps(one.limits),
                key=f"run-{tournament}-{position}",
                priority=-position,
            ): one
            for position, one in enumerate(fixtures)
        }
        try:
            for future in distributed.as_completed(waiting, loop=client.loop):
                try:
                    outcome = future.result()
                except distributed.KilledWorker:
                    outcome = Failure("The Dask workers that took this run were all lost.")
                except (Exception, asyncio.CancelledError) as error:
                    if _has_lost_scheduler(client, error):
                        raise _lost_scheduler(address) from error
                    raise InputError(
                        f"the cluster failed ({type(error).__name__}: {error}); check that its "
                        "workers have this version of bitfreight, then run again to resume"
                    ) from error
                yield waiting.pop(future), outcome
        finally:
            with suppress(Exception):  # the scheduler may go at any moment
                if client.status == "running":
                    client.cancel([*waiting, *payloads.values()])
                    client.run(_close, tournament, on_error="ignore")


def _has_lost_scheduler(client: Any, error: BaseException) -> bool:
    reason = getattr(error, "reason", None) or ""
    return client.status != "running" or reason == "scheduler-connection-lost"


def _lost_scheduler(address: str) -> InputError:
    return InputError(
        f"cluster: the connection to the Dask scheduler at {address} was lost; finished runs are "
        "in the store, so start the scheduler and run again to resume"
    )


@contextmanager
def _connected(cluster: Any) -> Iterator[Any]:
    import distributed

    if isinstance(cluster, distributed.Client):
        yield cluster
        return
    try:
        client = distributed.Client(cluster, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cluster: no Dask scheduler answers at {quote(cluster)} ({error}); "
            "give its address, such as tcp://127.0.0.1:8786"
        ) from None
    with client:
        yield client


def _play(tournament: str, entrant: bytes, inputs: bytes, limits: bytes) -> Record | Failure:
    with _LOCK:
        pool = _POOLS.setdefault(tournament, WorkerPool())
    try:
        return pool.play(pickle.loads(entrant), pickle.loads(inputs), pickle.loads(limits))
    finally:
        with _LOCK:
            if tournament in _TIMERS:
                _TIMERS[tournament].cancel()
            timer = _TIMERS[tournament] = threading.Timer(_SECONDS_IDLE, pool.close_idle)
            timer.daemon = True
            timer.start()


def _close(tournament: str) -> None:
    with _LOCK:
        # The closed pool stays, and turns away any run of this tournament that is still queued.
        pool = _POOLS.setdefault(tournament, WorkerPool())
    pool.close()
