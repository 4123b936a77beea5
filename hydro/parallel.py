"""One ordered ``map`` that runs in this process, in a pool of processes, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from hydro.errors import SnowlevelError

__all__ = ["Map", "WorkerLostError", "executor"]

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_WORKERS = 256
#: How many workers one task may outlive before it is given up. Dask has its own setting, of the same size.
_TRIES = 4
#: Tasks handed out ahead of the result that is awaited, for each worker.
_AHEAD = 4
#: How long to wait for a scheduler to answer, and then for it to have a worker. [s]
_PATIENCE_S = 30.0


class WorkerLostError(SnowlevelError):
    """Every worker that took a certain task died."""


@dataclass(frozen=True)
class Map:
    """What :func:`executor` yields: call it as you would ``map``, as often as you like.

    Attributes
    ----------
    workers : int
        How many tasks run at once. Results must not depend on it; it is for sizing batches.
    """

    workers: int = 1
    _submit: Callable[[Callable[[], Any]], Any] | None = None
    _result: Callable[[Any], Any] = lambda future: future.result()

    def __call__(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Yield ``function(item)`` for each item in order, taking only a few items ahead of the reader.

        Parameters
        ----------
        function : callable
            Importable by name, or a ``functools.partial`` of such. It is sent with every item, and is run
            again if its worker dies. An exception that it raises is raised here, in its turn.
        items : iterable

        Raises
        ------
        WorkerLostError
            If an item kills every worker that takes it.
        """
        if self._submit is None:
            yield from map(function, items)
            return
        pending: deque[Any] = deque()
        try:
            for item in items:
                pending.append(self._submit(partial(function, item)))
                if len(pending) >= _AHEAD * self.workers:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def executor(*, workers: int = 1, scheduler: str | None = None) -> Iterator[Map]:
    """Open a place to run tasks. Leaving the block, by Ctrl-C too, ends the workers that it started.

    Parameters
    ----------
    workers : int
        Processes on this machine; 1 runs everything in this process. They are spawned on every system, so
        a script needs the usual ``if __name__ == "__main__":`` guard.
    scheduler : str, optional
        Address of a Dask scheduler whose workers have the same release of snowlevel.

    Examples
    --------
    >>> with executor(workers=1) as run:
    ...     list(run(abs, [-2, 1]))
    [2, 1]
    """
    if not 1 <= workers <= MAX_WORKERS:
        raise SnowlevelError(f"workers = {workers} is not between 1 and {MAX_WORKERS}", option="workers")
    if scheduler is not None and workers != 1:
        raise SnowlevelError("both workers and a scheduler are given", remedy="Give one or the other.")
    if scheduler is not None:
        with _cluster(scheduler) as run:
            yield run
    elif workers > 1:
        with _pool(workers) as run:
            yield run
    else:
        yield Map()


def _lost() -> WorkerLostError:
    remedy = "It may need more memory. Run it without workers to see the cause."
    return WorkerLostError("every worker that took this task died", remedy=remedy)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def wait() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _call(task: bytes) -> Any:
    """Unpickle here, so that a task which the worker cannot import is an error and not a death."""
    return pickle.loads(task)()


def _one_process() -> Any:
    """Start a pool of one: a death breaks a whole pool, and should cost only the task that met it."""
    pool: Any = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)
    pool.submit(int)  # starts the process
    # While we hold the worker's end too, the pool waits for ever for the rest of an answer cut off by death.
    pool._result_queue._writer.close()
    return pool


@contextmanager
def _pool(count: int) -> Iterator[Map]:
    threads, lock, ended = ThreadPoolExecutor(count), threading.Lock(), threading.Event()
    pools: dict[int, Any] = {}  # Each thread waits on a process of its own.

    def run(task: Callable[[], Any]) -> Any:
        thread = threading.get_ident()
        for _ in range(_TRIES):
            with lock:
                if ended.is_set():
                    raise CancelledError
                if thread not in pools:
                    pools[thread] = _one_process()
            try:
                return pools[thread].submit(_call, pickle.dumps(task)).result()
            except BrokenExecutor:
                with lock:
                    pools.pop(thread).shutdown()
        raise _lost()

    try:
        yield Map(count, lambda task: threads.submit(run, task))
    finally:
        with lock:
            ended.set()
            for pool in pools.values():
                for process in pool._processes.values():  # Python 3.14 calls this kill_workers.
                    process.kill()
        threads.shutdown(cancel_futures=True)
        for pool in pools.values():
            pool.shutdown()


@contextmanager
def _cluster(address: str) -> Iterator[Map]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        remedy = "Install snowlevel with its cluster extra, or use workers."
        raise SnowlevelError("a scheduler needs Dask", remedy=remedy) from None

    def result(future: Any) -> Any:
        try:
            return future.result()
        except KilledWorker:
            raise _lost() from None
        except CancelledError:
            raise SnowlevelError(f"the Dask scheduler at {address} went away or dropped a task") from None

    try:
        client = Client(address, timeout=_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        problem = f"no Dask scheduler answers at {address!r} ({error})"
        remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        raise SnowlevelError(problem, remedy=remedy, option="scheduler") from None
    try:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_S)
        except TimeoutError:
            remedy = f"Run `dask worker {address}`."
            raise SnowlevelError(f"the Dask scheduler at {address} has no workers", remedy=remedy) from None
        yield Map(max(1, sum(client.nthreads().values())), partial(client.submit, pure=False), result)
    finally:
        client.close()
