"""Playing runs on Dask distributed. All that a run needs travels with it."""

import secrets
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from bitfreight.errors import InputError, quote
from bitfreight.solving.limits import Limits
from bitfreight.tournament.lineup import Fixture
from bitfreight.tournament.local import Played
from bitfreight.tournament.pool import WorkerPool
from bitfreight.tournament.record import Record
from bitfreight.tournament.worker import Failure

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
        parcels: dict[str, Any] = {}

        def sent(key: str, parcel: bytes) -> Any:
            # As a task, not scattered data, so that the scheduler can restore it after a loss.
            if key not in parcels:
                parcels[key] = client.submit(
                    bytes, parcel, key=f"parcel-{tournament}-{len(parcels)}"
                )
            return parcels[key]

        waiting = {
            client.submit(
                _play,
                tournament,
                one.entrant.key,
                sent(one.entrant.key, one.entrant.parcel),
                sent(one.contest.key, one.contest.parcel),
                one.limits.model_dump_json(),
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
                except Exception as error:
                    raise InputError(
                        f"the cluster failed ({type(error).__name__}: {error}); check that its "
                        "workers have this version of bitfreight, then run again to resume"
                    ) from error
                yield waiting.pop(future), outcome
        finally:
            with suppress(Exception):  # the scheduler may be gone
                client.cancel([*waiting, *parcels.values()])
                client.run(_close, tournament, on_error="ignore")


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


def _play(
    tournament: str, key: str, entrant: bytes, instance: bytes, limits: str
) -> Record | Failure:
    with _LOCK:
        pool = _POOLS.setdefault(tournament, WorkerPool())
    try:
        return pool.play(key, entrant, instance, Limits.model_validate_json(limits), [])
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
