"""Cases run on local processes.

`multiprocessing` would import the user's script again in each worker, and one dead worker would
break its whole pool. These are plain interpreters, each replaced on its own.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress

from ttp_models.study.cases import Answer, Case
from ttp_models.study.methods import Measurement


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_processes(cases: Sequence[Case], count: int) -> Generator[tuple[Case, Answer], None, None]:
    """Each case with its answer, as they finish. Closing the generator ends the workers."""
    waiting = list(reversed(cases))
    busy: dict[Future[Answer], tuple[_Worker, Case]] = {}
    idle: list[_Worker] = []
    workers: list[_Worker] = []
    with ThreadPoolExecutor(count) as threads:
        try:
            while waiting or busy:
                while waiting and len(busy) < count:
                    if not idle:
                        workers.append(_Worker())
                        idle.append(workers[-1])
                    worker, case = idle.pop(), waiting.pop()
                    busy[threads.submit(worker.run, case)] = worker, case
                # The timeout lets Ctrl-C through on Windows.
                for future in wait(busy, 0.5, FIRST_COMPLETED).done:
                    worker, case = busy.pop(future)
                    yield case, future.result()
                    if worker.is_alive():
                        idle.append(worker)
        finally:
            for worker in workers:
                worker.end()


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ttp_models.study.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            # Ctrl-C is for the study, which then ends its workers.
            start_new_session=True,
        )

    def run(self, case: Case) -> Answer:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(case, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            code = self.end()
        how = f"was ended by signal {-code}" if code < 0 else f"ended with exit status {code}"
        reason = f"The worker process {how}. If its memory ran out, use fewer workers."
        return Measurement("failed", reason=reason), None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def end(self) -> int:
        self._process.kill()
        code = self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        return code
