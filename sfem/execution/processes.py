"""Workers on this machine. Each has a pool of its own, so that its loss disturbs no other."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress

from sfem.compiled import thread_count
from sfem.errors import ComputationError
from sfem.execution.workers import Reply, Task, Workers, run_in_worker
from sfem.startup import collect_garbage_seldom

_ATTEMPTS = 2  # at starting a process, and at a task


def _start_worker(threads: int) -> None:
    os.environ["SFEM_THREADS"] = str(threads)
    collect_garbage_seldom()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports Ctrl-C, once

    def end_with_parent() -> None:
        """A parent that is killed cannot stop its workers, so each watches for that."""
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


class _Processes(Workers):
    """One thread tends each process: it hands over tasks, and replaces the process if it ends."""

    def __init__(self, jobs: int, threads: int) -> None:
        super().__init__()
        self._threads = threads  # in each process
        self._tenders = ThreadPoolExecutor(jobs, thread_name_prefix="sfem-tender")
        self._pools: dict[int, ProcessPoolExecutor] = {}  # by the thread that tends each
        self._lock = threading.Lock()
        self._stopped = False

    def submit(self, task: Task) -> Future[Reply]:
        return self._tenders.submit(self._run, task)

    def result(self, future: Future[Reply]) -> Reply | None:
        try:
            return future.result()
        except BrokenExecutor:
            return None

    def _run(self, task: Task) -> Reply:
        for _ in range(_ATTEMPTS - 1):
            with suppress(BrokenExecutor):
                return self._live_pool().submit(run_in_worker, self.run_id, task).result()
        return self._live_pool().submit(run_in_worker, self.run_id, task).result()

    def _live_pool(self) -> ProcessPoolExecutor:
        """This thread's pool, whose process has just answered."""
        pool = self._pools.get(threading.get_ident())
        if pool is not None and _answers(pool):
            return pool
        for _ in range(_ATTEMPTS):
            pool = self._new_pool()
            if _answers(pool):
                return pool
        raise ComputationError(
            "a worker process could not start, perhaps for lack of memory. Use fewer jobs; in a "
            'script, call sfem.run under `if __name__ == "__main__":`.'
        )

    def _new_pool(self) -> ProcessPoolExecutor:
        spawn = multiprocessing.get_context("spawn")
        with self._lock:
            if self._stopped:
                raise ComputationError("the run has been stopped.")
            pool = ProcessPoolExecutor(1, spawn, _start_worker, (self._threads,))
            pool.submit(os.getpid)  # starts the process, so that `stop` cannot miss it
            self._pools[threading.get_ident()] = pool
        return pool

    def stop(self) -> None:
        """End every process, without waiting for cases that are running."""
        self._tenders.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._stopped = True
            for pool in self._pools.values():
                for process in list(pool._processes.values()):
                    process.terminate()

    def close(self) -> None:
        """Wait for the threads and the processes to end."""
        self._tenders.shutdown()
        for pool in self._pools.values():
            pool.shutdown()


def _answers(pool: ProcessPoolExecutor) -> bool:
    try:
        pool.submit(os.getpid).result()
    except BrokenExecutor:
        return False
    return True


@contextmanager
def local_processes(jobs: int, beside_this: bool = False) -> Iterator[Workers]:
    """At most one process for each core, with the cores shared out between them.

    If they work `beside_this` process, it keeps a share of the cores.
    """
    jobs = min(jobs, max(thread_count(), 2))
    sharers = jobs + 1 if beside_this else jobs
    processes = _Processes(jobs, threads=max(1, thread_count() // sharers))
    try:
        yield processes
    except BaseException:
        processes.stop()
        raise
    finally:
        processes.close()
