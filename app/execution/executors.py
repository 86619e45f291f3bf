"""Where tasks run: in this process, or in local worker processes."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

import loky
from threadpoolctl import threadpool_limits

from carbonsim.config import InputError
from carbonsim.execution.worker import start_worker

T = TypeVar("T")
R = TypeVar("R")

# One thread a task: tasks fill the cores, and sums then do not depend on how many there are.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# loky would take a worker that loads its tables for one that leaks, and start it again.
_KEEP_WORKERS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
_TASKS_AHEAD = 4


class Executor(Protocol):
    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The results in the order of `items`, with only a few of them in memory at a time."""


def call_on_one_thread(function: Callable[[T], R], item: T) -> R:
    with threadpool_limits(1):
        return function(item)


class InProcess:
    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        return (call_on_one_thread(function, item) for item in items)


class Pool:
    """Keeps `workers` fed through `submit`, which returns a future."""

    def __init__(self, submit: Callable[..., Any], workers: int) -> None:
        self._submit = submit
        self.workers = workers
        self.chores: deque[Callable[[], object]] = deque()
        """Work for this process while it waits for results."""

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        pending: deque[Any] = deque()
        waiting = iter(items)

        def top_up() -> None:
            room = _TASKS_AHEAD * self.workers + 1 - len(pending)
            for item in itertools.islice(waiting, max(room, 0)):
                pending.append(self._submit(call_on_one_thread, function, item))

        top_up()
        while pending:
            if self._wait(pending[0]):
                yield pending.popleft().result()
            top_up()

    def _wait(self, future: Any) -> bool:
        """Whether to take the future's result now. A pool that can grow says no at times, to be topped up."""
        while self.chores and not future.done():
            self.chores.popleft()()
        return True


def usable_cores() -> int:
    """The cores that this process may use, and no more than Slurm has given its task."""
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "").strip()
    cores = loky.cpu_count()
    return min(cores, int(granted)) if granted.isdecimal() and int(granted) else cores


@contextmanager
def local_executor(jobs: int | None = None, preload: str | None = None) -> Iterator[Executor]:
    """An executor whose workers stop with the block. `jobs` defaults to the number of usable cores.

    With the name of a module in `preload`, they start at once and import it.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs {jobs}: give 1 or more.")
    workers = jobs or usable_cores()
    if workers == 1:
        yield InProcess()
        return
    # loky starts fresh interpreters, so numba's threads are never forked and scripts need no main guard.
    pool = loky.ProcessPoolExecutor(
        workers,
        initializer=start_worker,
        initargs=(os.getpid(), preload),
        env=_ONE_THREAD | _KEEP_WORKERS,
    )
    try:
        if preload:
            pool.submit(int)
        yield Pool(pool.submit, workers)
    except loky.BrokenProcessPool:
        raise InputError(
            "A worker process died, perhaps for lack of memory. Run again, with fewer --jobs, to resume."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)
