"""Run jobs in worker processes, so that whatever a run does costs no more than its own row."""

import itertools
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from simulations.studies.job import Job, Outcome, Source
from simulations.studies.single_run import prepare, run_job
from simulations.studies.worker import PATIENCE_S, CallFailed, Worker, WorkerDied, WorkerHung, usable_cores


class Pool:
    """Lends a worker to each thread that asks, and starts new ones as they are needed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._modules: dict[Worker, dict[str, Source]] = {}  # of every live worker: the user's files that it has seen
        self._closed = False

    def run(self, job: Job) -> Outcome:
        try:
            return self._attempt(job)
        except WorkerDied:  # perhaps through no fault of this run
            try:
                return self._attempt(job, fresh=True)
            except WorkerDied as cause:
                return Outcome("crashed", error=f"the run ended its worker twice ({cause})")

    def _attempt(self, job: Job, fresh: bool = False) -> Outcome:
        plugins = [*job.plugins.values(), *(plugin for _, plugin in job.measures.values())]
        worker = self._borrow({name: code for plugin in plugins for name, code in plugin.sources.items()}, fresh)
        try:
            worker.call(prepare, job, timeout_s=max(PATIENCE_S, job.timeout_s))
            outcome = worker.call(run_job, job, timeout_s=job.timeout_s)
        except CallFailed as error:
            outcome = Outcome("error", error=str(error))
        except (WorkerHung, WorkerDied) as error:
            with self._lock:
                del self._modules[worker]
            if isinstance(error, WorkerDied):
                raise
            return Outcome("timeout", error=f"no result after {job.timeout_s:g} s", timeout_s=job.timeout_s)
        with self._lock:
            self._idle.append(worker)
        return outcome

    def _borrow(self, sources: dict[str, Source], fresh: bool) -> Worker:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            worker = self._idle.pop() if self._idle else None
            # A module cannot be unloaded, so another version of it needs another process.
            if worker and (fresh or any(self._modules[worker].get(n, file) != file for n, file in sources.items())):
                self._dismiss(worker)
                worker = None
            worker = worker or Worker()
            self._modules.setdefault(worker, {}).update(sources)
            return worker

    def _dismiss(self, worker: Worker) -> None:
        del self._modules[worker]
        worker.close()

    def dismiss_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._dismiss(self._idle.pop())

    def close(self) -> None:
        """End the runs that are under way, and start no more."""
        with self._lock:
            self._closed = True
            for worker in self._modules:
                worker.kill()


def run_locally(jobs: Iterable[Job], workers: int | None) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job with its outcome, as they finish. By default there is a worker for each core."""
    workers = workers or usable_cores()
    pool, threads, waiting = Pool(), ThreadPoolExecutor(workers), iter(jobs)
    running: dict[Future[Outcome], Job] = {}
    try:
        while True:
            # A few in hand keep the workers busy while a result is being saved.
            for job in itertools.islice(waiting, 2 * workers - len(running)):
                running[threads.submit(pool.run, job)] = job
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)
        pool.dismiss_idle()
