"""What a study's runner is given: a place for its products, and workers for its tasks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import xarray as xr

from carbonsim.config.progress import with_progress
from carbonsim.execution.checkpoints import read_checkpoint, write_checkpoint
from carbonsim.execution.executors import Executor
from carbonsim.execution.folder import OutputFolder

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Context:
    folder: OutputFolder
    executor: Executor
    progress: bool = True

    def path(self, name: str) -> Path:
        """Where the product `name`, a file or a folder at the top of the output folder, goes."""
        return self.folder.path(name)

    def map(self, function: Callable[[T], R], items: Sequence[T], description: str) -> Iterator[R]:
        """Run `function` on the workers, and yield its results in order."""
        return self._track(self.executor.map(function, items), len(items), description)

    def resumable_map(
        self, function: Callable[[T], xr.Dataset], items: Sequence[T], description: str
    ) -> Iterator[xr.Dataset]:
        """Like `map`, but results outlive an interruption. No two calls of a run share a description."""
        stem = "".join(letter if letter.isalnum() else "-" for letter in description)
        paths = [self.folder.checkpoints / f"{stem}-{number}.npz" for number in range(len(items))]
        stored = [path.exists() for path in paths]
        fresh = self.executor.map(function, (i for i, done in zip(items, stored, strict=True) if not done))

        def results() -> Iterator[xr.Dataset]:
            for item, path, done in zip(items, paths, stored, strict=True):
                result = read_checkpoint(path) if done else None
                if result is None:
                    result = next(self.executor.map(function, [item]) if done else fresh)
                    write_checkpoint(path, result)
                yield result

        return self._track(results(), len(items), description)

    def _track(self, results: Iterator[R], total: int, description: str) -> Iterator[R]:
        return with_progress(results, total, description) if self.progress and total else results
