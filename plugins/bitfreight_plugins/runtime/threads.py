"""The threads of one run. Compiled loops release the interpreter, so they run side by side.

Work is cut up by the run's number of threads, and never by which of them are free. So with a limit
on iterations, one seed and one number of threads give one plan.
"""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import NamedTuple, TypeVar

ItemT = TypeVar("ItemT")
ResultT = TypeVar("ResultT")

# A thread that comes back from compiled code waits this long for one that runs Python. The
# interpreter's own 5 ms are longer than most of our calls.
_SWITCH_SECONDS = 1e-4


class _Pool(NamedTuple):
    executor: ThreadPoolExecutor
    size: int


_POOL: ContextVar[_Pool | None] = ContextVar("pool", default=None)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Within this, `in_parallel` and `beside` share that many threads, the caller's included."""
    if count == 1 or _POOL.get():
        yield
        return
    with ThreadPoolExecutor(count - 1, "bitfreight") as executor:
        token = _POOL.set(_Pool(executor, count - 1))
        usual_interval = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        try:
            yield
        finally:
            sys.setswitchinterval(usual_interval)
            _POOL.reset(token)


def in_parallel(function: Callable[[ItemT], ResultT], items: Iterable[ItemT]) -> list[ResultT]:
    """The results in order. The caller works too, and takes all if no other thread is free."""
    tasks = list(items)
    pool = _POOL.get()
    if pool is None or len(tasks) < 2:
        return [function(task) for task in tasks]
    results: dict[int, ResultT] = {}
    waiting = iter(list(enumerate(tasks)))  # a list's iterator hands out each item once

    def work() -> None:
        for index, task in waiting:
            results[index] = function(task)

    others = [_submit(pool, work) for _ in range(min(pool.size, len(tasks) - 1))]
    try:
        work()
    finally:
        started = [other for other in others if not other.cancel()]
        wait(started)
    for other in started:
        other.result()
    return [results[index] for index in range(len(tasks))]


@contextmanager
def beside(task: Callable[[], None]) -> Iterator[None]:
    """Run a task on one of the other threads during the block, and wait for it at the end."""
    pool = _POOL.get()
    assert pool, "with only one thread, the task needs `budget.interleaved`"
    running = _submit(pool, task)
    yield
    running.result()


def ranges(size: int, parts: int) -> list[tuple[int, int]]:
    """The starts and ends of at most that many nearly equal parts of `range(size)`."""
    edges = [size * part // parts for part in range(parts + 1)]
    return [(start, end) for start, end in itertools.pairwise(edges) if start < end]


def _submit(pool: _Pool, task: Callable[[], None]) -> Future[None]:
    # The context holds NumPy's error state, and whether code is being interpreted.
    return pool.executor.submit(copy_context().run, task)
