"""Progress on the error stream: a bar on a terminal, and a few plain lines in a log."""

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import track

T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 10.0


def with_progress(items: Iterable[T], total: int, description: str) -> Iterator[T]:
    console = Console(stderr=True, markup=False, highlight=False)
    if console.is_terminal:
        yield from track(items, description.ljust(24), total=total, console=console)
        return
    start = last = time.monotonic()
    console.print(f"{description}: 0 of {total}")
    for done, item in enumerate(items, 1):
        now = time.monotonic()
        if done == total or now - last > _SECONDS_BETWEEN_LINES:
            console.print(f"{description}: {done} of {total}, {now - start:.0f} s")
            last = now
        yield item
