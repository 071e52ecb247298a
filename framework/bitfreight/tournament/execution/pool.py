"""The workers of one tournament on one machine."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from bitfreight.model.limits import Limits, StepLimits
from bitfreight.tournament.execution.worker_client import Worker
from bitfreight.tournament.record import Failure, Record
from bitfreight.tournament.setup.entrants import Entrant


class WorkerPool:
    """Keeps workers between runs, so that imports and compilation happen once for each entrant."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._unprepared: dict[str, Failure] = {}
        self._is_closed = False

    def play(
        self, entrant: Entrant, inputs: tuple[bytes, ...], limits: Limits | StepLimits
    ) -> Record | Failure:
        key = entrant.worker_key
        # Twice, as a worker may be killed through no fault of the run.
        for is_last_try in (False, True):
            if key in self._unprepared:
                return self._unprepared[key]
            with self._lend(entrant, limits.threads) as worker:
                outcome = worker.play(inputs, limits)
            if isinstance(outcome, Record) or self._is_closed:
                break
            if is_last_try and outcome.is_unprepared:
                self._unprepared[key] = outcome
        return outcome

    def close_idle(self) -> None:
        with self._lock:
            idle = self._idle
            self._idle = []
        for worker in idle:
            worker.close()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._busy:
                worker.abandon()
        self.close_idle()

    @contextmanager
    def _lend(self, entrant: Entrant, threads: int) -> Iterator[Worker]:
        key = entrant.worker_key
        with self._lock:
            self._idle.sort(key=lambda worker: worker.key == key)
            worker = self._idle.pop() if self._idle else None
        if worker and worker.key != key:
            worker.close()
            worker = None
        worker = worker or Worker(entrant, threads)
        with self._lock:
            self._busy.add(worker)
            if self._is_closed:
                worker.abandon()
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.remove(worker)
                is_kept = worker.is_idle and not self._is_closed
                if is_kept:
                    self._idle.append(worker)
            if not is_kept:
                worker.close()
