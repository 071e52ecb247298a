"""Playing runs on this machine's cores."""

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from bitfreight.solving.machine import usable_cores
from bitfreight.tournament.execution.pool import WorkerPool
from bitfreight.tournament.record import Failure, Record
from bitfreight.tournament.setup.lineup import Fixture

Played = Generator[tuple[Fixture, Record | Failure], None, None]


def play_locally(fixtures: Sequence[Fixture], jobs: int | None) -> Played:
    """Yield runs as they finish. Closing the generator stops those under way."""
    pool = WorkerPool()
    threads = ThreadPoolExecutor(jobs or max(1, len(usable_cores()) // fixtures[0].limits.threads))
    try:
        waiting = {
            threads.submit(pool.play, one.entrant, one.inputs, one.limits): one for one in fixtures
        }
        for future in as_completed(waiting):
            yield waiting.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()
        threads.shutdown()
