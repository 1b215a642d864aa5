"""Seeded work in chunks, here or on any executor."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import cloudpickle
import numpy as np

from likapp.progress import count_progress

Progress = Callable[[int, int], None]
Work = Callable[[int, np.random.Generator], Any]  # (how many replicates, their random numbers)
CHUNK_NUMBERS = 400_000  # replicates × rows in memory at a time
CHUNK_REPLICATES = 500


def _run(work: Work | bytes, size: int, seed: np.random.SeedSequence) -> Any:
    return (pickle.loads(work) if isinstance(work, bytes) else work)(size, np.random.default_rng(seed))


def choose_seed(seed: int | None) -> int:
    return int(np.random.default_rng().integers(2**31)) if seed is None else seed


@dataclass(frozen=True)
class Simulation:
    """How many replicates, from which seed, and where to run them: the keywords of the methods that simulate."""

    replicates: int | None = None
    seed: Any = None  # one is chosen if there is none
    executor: Executor | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", choose_seed(self.seed))

    def run(self, work: Work, rows: int) -> Iterator[Any]:
        """Each chunk's result, in order. Chunks depend on the data and the seed alone, never on who runs them."""
        total = self.replicates
        if not (isinstance(total, int | np.integer) and total >= 1):
            raise ValueError(f"The number of replicates must be a whole number, at least 1; got {total!r}.")
        size = int(np.clip(CHUNK_NUMBERS // max(rows, 1), 1, CHUNK_REPLICATES))
        sizes = [min(size, total - start) for start in range(0, total, size)]
        chunks = list(zip(sizes, np.random.SeedSequence(self.seed).spawn(len(sizes)), strict=True))
        futures = []
        if self.executor:
            packed = cloudpickle.dumps(work)  # a user's model is often a lambda, which pickle refuses
            futures = [self.executor.submit(_run, packed, *chunk) for chunk in chunks]
        try:
            for i, chunk in enumerate(chunks):
                result = futures[i].result() if futures else _run(work, *chunk)
                (self.progress or count_progress)(min(total, (i + 1) * size), total)
                yield result
        finally:
            for future in futures:
                future.cancel()

    def in_parts(self, parts: int, most_runs: int) -> list["Simulation"]:
        """One for each part of a task that runs up to `most_runs` times, with progress counted over the whole."""
        progress, each = self.progress or count_progress, (self.replicates or 0) * most_runs

        def counting_from(start: int) -> Progress:
            def report(done: int, total: int) -> None:
                nonlocal start
                progress(start + done, parts * each)
                if done == total:
                    start += total

            return report

        return [replace(self, progress=counting_from(part * each)) for part in range(parts)]
