"""Running a study's tasks on a Dask distributed cluster."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from carbonsim.config import InputError
from carbonsim.execution.executors import Executor, Pool
from carbonsim.version import __version__

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10.0
# Tasks are queued for at least this many workers, since batch systems start them late and one by one.
_FEWEST_WORKERS = 16


class Cluster:
    """An executor on the workers of a Dask client. Dask repeats the tasks of a worker that is lost."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        workers = max(sum(self._client.nthreads().values()), _FEWEST_WORKERS)
        return Pool(self._submit, workers).map(function, items)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        # Wrapped, because Dask reads tuples and texts among plain arguments as tasks and keys.
        task = partial(_call_in_same_version, __version__, partial(function, *arguments))
        return self._client.submit(task, pure=False)


def _call_in_same_version(version: str, task: Callable[[], R]) -> R:
    if __version__ != version:
        raise InputError(
            f"A worker has carbonsim {__version__}, and this run has {version}. "
            "Start the workers from the same environment."
        )
    return task()


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """An executor on the running scheduler at `address`, such as ``tcp://node1:8786``, which stays up."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'carbonsim[cluster]'"
        ) from None
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({reason}). "
            "Give the address that 'dask scheduler' prints, such as tcp://node1:8786."
        ) from None
    try:
        if not client.nthreads():
            print(f"The scheduler at {address} has no workers yet. Tasks wait for them.", file=sys.stderr)
        yield Cluster(client)
    except distributed.KilledWorker:
        raise InputError(
            "Several workers died on the same task, perhaps for lack of memory. "
            "Give each worker more, and run again to resume."
        ) from None
    except (CancelledError, distributed.comm.CommClosedError, distributed.client.ClosedClientError):
        raise InputError(f"The scheduler at {address} was lost. Start it, and run again to resume.") from None
    finally:
        client.close()
