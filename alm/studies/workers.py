"""Where a study's jobs run. Their results do not depend on it."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol, TypeVar

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


class Workers(Protocol):
    def map(
        self, work: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Iterable[Job]
    ) -> Iterator[Outcome]:
        """`work(shared, job)` for each job, in order. All three must survive pickling."""
        ...


class Threads:
    def __init__(self, threads: int) -> None:
        self.threads = threads

    def map(
        self, work: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Iterable[Job]
    ) -> Iterator[Outcome]:
        pool = ThreadPoolExecutor(self.threads)
        try:
            yield from pool.map(lambda job: work(shared, job), jobs)
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def open_workers(threads: int | None, scheduler: str | None) -> Iterator[Workers]:
    """The cluster at `scheduler` or, without one, local threads: by default one for each core."""
    if scheduler is None:
        from alm.valuation.valuer import available_threads  # it needs numba

        yield Threads(threads or available_threads())
    else:
        from alm.studies.cluster import connected

        with connected(scheduler) as cluster:
            yield cluster
