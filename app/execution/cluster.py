"""Running a study's tasks on a Dask distributed cluster."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from carbonsim.config import InputError
from carbonsim.execution.executors import Executor, Pool
from carbonsim.version import __version__

CONNECT_SECONDS = 10.0
_COUNT_SECONDS = 1.0
# Tasks are queued for at least this many workers, since batch systems start them late and one by one.
_FEWEST_WORKERS = 16


class Cluster(Pool):
    """An executor on the workers of a Dask client. Dask repeats the tasks of a worker that is lost."""

    def __init__(self, client: Any, patience_minutes: float) -> None:
        super().__init__(self._send, _FEWEST_WORKERS)
        self._client = client
        self._patience_minutes = patience_minutes
        self._counted = -math.inf
        self._last_seen: float | None = None
        self._present: bool | None = None
        self._count_workers()

    def _send(self, function: Callable[..., Any], *arguments: Any) -> Any:
        import cloudpickle

        # A local function travels as its code, and the task as bytes that only a worker opens. So the
        # scheduler needs no carbonsim, and Dask takes no tuple or text among the arguments for a task or key.
        def run_task(version: str, task: bytes) -> Any:
            import pickle

            from carbonsim.config import InputError
            from carbonsim.version import __version__ as own

            if own != version:
                raise InputError(
                    f"A worker has carbonsim {own}, and this run has {version}. "
                    "Start the workers from the same environment."
                )
            return pickle.loads(task)()

        packed = cloudpickle.dumps(partial(function, *arguments))
        return self._client.submit(partial(run_task, __version__, packed), pure=False)

    def _wait(self, future: Any) -> bool:
        with suppress(TimeoutError):
            future.exception(timeout=_COUNT_SECONDS)
        if time.monotonic() - self._counted >= _COUNT_SECONDS and self._client.status == "running":
            with suppress(OSError):  # a lost scheduler shows in the future
                self._count_workers()
        return bool(future.done())

    def _count_workers(self) -> None:
        threads = sum(self._client.nthreads().values())
        self.workers = max(threads, _FEWEST_WORKERS)
        self._counted = time.monotonic()
        was_present, self._present = self._present, threads > 0
        if self._present:
            self._last_seen = self._counted
        elif self._last_seen is None:
            if was_present is None:
                print("The scheduler has no workers yet. Tasks wait for them.", file=sys.stderr)
        elif was_present:
            print(
                f"All workers have left. Tasks wait {self._patience_minutes:g} minutes for new ones.",
                file=sys.stderr,
            )
        elif self._counted - self._last_seen > 60 * self._patience_minutes:
            raise InputError(
                f"No worker has come in the {self._patience_minutes:g} minutes since the last one left. "
                "Start new ones and run again to resume, or raise CARBONSIM_WAIT_MINUTES."
            )


def _patience_minutes() -> float:
    text = os.environ.get("CARBONSIM_WAIT_MINUTES") or "60"
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise InputError(f"CARBONSIM_WAIT_MINUTES is {text!r}. Give a number of minutes, such as 60.")


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """An executor on the running scheduler at `address`, such as ``tcp://node1:8786``, which stays up."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'carbonsim[cluster]'"
        ) from None
    patience_minutes = _patience_minutes()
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
        yield Cluster(client, patience_minutes)
    except ModuleNotFoundError as error:
        raise InputError(
            f"A worker, or this run, lacks a package ({error}). Start the workers from the same environment."
        ) from None
    except distributed.KilledWorker:
        raise InputError(
            "Several workers died on the same task, perhaps for lack of memory. "
            "Give each worker more, and run again to resume."
        ) from None
    except (CancelledError, distributed.comm.CommClosedError, distributed.client.ClosedClientError):
        raise InputError(f"The scheduler at {address} was lost. Start it, and run again to resume.") from None
    finally:
        client.close()
