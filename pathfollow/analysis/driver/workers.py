"""Running many independent jobs: here, on this machine's cores, or on a Dask cluster."""

import logging
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from pathfollow.errors import InputError

WORTH_STARTING = 3.0  # seconds of work left, below which starting other processes does not pay
QUEUED = 4  # jobs for each worker of a cluster
CONNECT_SECONDS = 10


class WorkersLost(Exception):
    """The jobs could not go on. The message says why."""


@contextmanager
def terminating_as_interrupt() -> Iterator[None]:
    """SIGTERM and SIGHUP act as Ctrl-C does, unless the program handles them itself."""
    kinds = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main = threading.current_thread() is threading.main_thread()
    taken = [kind for kind in kinds if in_main and signal.getsignal(kind) == signal.SIG_DFL]
    for kind in taken:
        signal.signal(kind, signal.default_int_handler)
    try:
        yield
    finally:
        for kind in taken:
            signal.signal(kind, signal.SIG_DFL)


def results_of(
    job: Callable[[Any], Any], cases: Iterable[Any], count: int, workers: int | None, scheduler: str | None
) -> Generator:
    """Yields each result as it comes. Only a few jobs are ever waiting, so memory does not grow with their number."""
    try:
        with terminating_as_interrupt():
            yield from (
                _on_cluster(job, iter(cases), scheduler)
                if scheduler
                else _here(job, iter(cases), count, workers)
            )
    except MemoryError:
        raise WorkersLost("the memory ran out (use fewer workers, or a smaller model)") from None
    except BrokenExecutor:
        raise WorkersLost("a worker was killed, perhaps for lack of memory (use fewer workers),") from None


def _here(job: Callable[[Any], Any], cases: Iterator[Any], count: int, workers: int | None) -> Generator:
    spent = 0.0
    for done, case in enumerate(cases if workers in (None, 1) else (), 1):
        started = time.perf_counter()
        yield job(case)
        spent += (time.perf_counter() - started) * (done > 1)  # the first loads the code
        if workers is None and spent * (count - done) > WORTH_STARTING * max(done - 1, 1):
            break
    else:
        if workers in (None, 1):
            return
    from joblib import Parallel, delayed

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # of the jobs that an interrupt leaves undone
        yield from Parallel(n_jobs=workers or -1, return_as="generator_unordered")(map(delayed(job), cases))


def _on_cluster(job: Callable[[Any], Any], cases: Iterable[Any], address: str) -> Generator:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            'scheduler: this needs Dask. In the project\'s folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler: {address} did not answer ({error}). Start it, or check the address."
        ) from None
    with _quiet("distributed"), _quiet("distributed.client"), client:
        try:
            window = QUEUED * max(sum(client.nthreads().values()), 2)
            running = as_completed(
                [client.submit(job, case, pure=False) for case in islice(cases, window)], loop=client.loop
            )
            for future in running:
                yield future.result()
                running.update([client.submit(job, case, pure=False) for case in islice(cases, 1)])
        except KilledWorker:
            raise WorkersLost(
                "a run kept killing the cluster's workers, perhaps for lack of memory,"
            ) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise WorkersLost(f"the scheduler at {address} was lost") from None


@contextmanager
def _quiet(library: str) -> Iterator[None]:
    """It would log a traceback for each failure that is reported here."""
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)
