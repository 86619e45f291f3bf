"""Progress on the error stream: a bar on a terminal, and a few plain lines in a log."""

import threading
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 10.0


def with_progress(items: Iterable[T], total: int, description: str) -> Iterator[T]:
    console = Console(stderr=True, markup=False, highlight=False)
    if console.is_terminal:
        # The clock runs on while a kernel is compiled.
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        with Progress("{task.description:24}", *columns, console=console) as bar:
            yield from bar.track(items, total, description=description)
        return
    start, done, finished = time.monotonic(), 0, threading.Event()

    def report() -> None:
        console.print(f"{description}: {done} of {total}, {time.monotonic() - start:.0f} s")

    def keep_reporting() -> None:
        while not finished.wait(_SECONDS_BETWEEN_LINES):
            report()

    console.print(f"{description}: 0 of {total}")
    threading.Thread(target=keep_reporting, daemon=True).start()
    try:
        for item in items:
            if (done := done + 1) == total:
                finished.set()
                report()
            yield item
    finally:
        finished.set()
