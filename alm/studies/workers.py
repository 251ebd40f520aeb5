"""Where a study's jobs run: on local threads, or on a dask.distributed cluster.

All that a job needs travels with it, and its result does not depend on where it ran.
"""

import pickle
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Protocol, TypeVar

from alm.model.problems import ProjectionError
from alm.studies.fingerprints import code_fingerprint

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Done = TypeVar("Done")
Progress = Callable[[float], None]
"""Is told of work, expected or done, for a progress bar."""
CONNECTION_SECONDS = 10.0
FIRST_WORKER_SECONDS = 120.0
JOBS_AHEAD = 4
"""For each thread of the cluster. More would only fill the scheduler's memory."""


class Workers(Protocol):
    def map(
        self, work: Callable[[Shared, Job], Done], shared: Shared, jobs: Iterable[Job]
    ) -> Iterator[Done]:
        """`work(shared, job)` for each job, in order. All three must survive pickling."""
        ...


@contextmanager
def open_workers(threads: int | None, scheduler: str | None) -> Iterator[Workers]:
    """The cluster at `scheduler` or, without one, local threads: by default one for each core."""
    if scheduler is None:
        from alm.valuation.valuer import available_threads  # it needs numba

        yield Threads(threads or available_threads())
    else:
        with _connected(scheduler) as cluster:
            yield cluster


class Threads:
    def __init__(self, threads: int) -> None:
        self.threads = threads

    def map(
        self, work: Callable[[Shared, Job], Done], shared: Shared, jobs: Iterable[Job]
    ) -> Iterator[Done]:
        pool = ThreadPoolExecutor(self.threads)
        try:
            yield from pool.map(lambda job: work(shared, job), jobs)
        finally:
            pool.shutdown(cancel_futures=True)


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client

    def map(
        self, work: Callable[[Shared, Job], Done], shared: Shared, jobs: Iterable[Job]
    ) -> Iterator[Done]:
        """The scheduler keeps what the jobs share, so it can start a lost worker's jobs again."""
        client, code, name = self.client, code_fingerprint(), uuid.uuid4().hex
        common = client.submit(bytes, pickle.dumps((work, shared)), key=f"shared-{name}")
        room = JOBS_AHEAD * max(1, sum(client.nthreads().values()))
        running: deque[Any] = deque()
        try:
            for place, job in enumerate(jobs):
                arguments = code, common, pickle.dumps(job)
                running.append(client.submit(_do, *arguments, key=f"job-{name}-{place}"))
                if len(running) >= room:
                    yield _outcome(running.popleft())
            while running:
                yield _outcome(running.popleft())
        finally:
            for future in (*running, common):
                future.release()


def _do(code: str, common: bytes, job: bytes) -> Any:
    if code != code_fingerprint():
        raise ProjectionError(
            "A worker has another almsim, numpy, scipy or numba than this machine, so its figures "
            "could differ. Install the same versions everywhere, and restart the workers."
        )
    work, shared = _unpacked(common)
    return work(shared, pickle.loads(job))


@lru_cache(maxsize=1)
def _unpacked(common: bytes) -> Any:
    return pickle.loads(common)


def _outcome(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        raise ProjectionError(
            "One job stopped every worker that took it. They may be short of memory."
        ) from None
    except ImportError as error:
        raise ProjectionError(f"A worker lacks a package: {error}.") from None
    except (CancelledError, OSError) as error:
        raise ProjectionError(f"The cluster was lost: {error}") from None


@contextmanager
def _connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        hint = 'in the almsim checkout, run pip install ".[cluster]"'
        raise ProjectionError(f"--scheduler needs dask: {hint}") from None
    if not address.strip():  # dask would start a cluster of its own
        raise ProjectionError("--scheduler needs an address, such as tcp://host:8786")
    try:
        client = Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ProjectionError(f"--scheduler: no dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise ProjectionError(
                f"--scheduler: no worker joined {address} in {FIRST_WORKER_SECONDS:g} seconds"
            ) from None
        yield Cluster(client)
