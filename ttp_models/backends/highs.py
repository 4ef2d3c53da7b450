"""HiGHS on plain arrays.

HiGHS heeds neither its clock nor Ctrl-C in some long phases, so a large model is solved in a child
process. That reports each improvement as it comes, and can be ended at any moment.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from threading import Event, Thread, current_thread, main_thread
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from ttp_models.backends.deadline import Deadline

# Matrix entries from which a child process is worth its start-up.
_LARGE = 20_000
_GRACE_SECONDS = 0.3

_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kTimeLimit": "time_limit",
    "kSolutionLimit": "node_limit",
    "kInterrupt": "interrupted",
}


@dataclass(frozen=True, eq=False)
class Job:
    """A minimisation: the arguments of `Highs.passModel`, options, and a start or None."""

    model: tuple[Any, ...]
    options: dict[str, Any]
    start: NDArray[np.float64] | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a minimisation ended, its best solution or None, and a lower bound."""

    status: str
    values: NDArray[np.float64] | None = None
    bound: float = -math.inf


def minimise(job: Job, deadline: Deadline) -> Outcome:
    if deadline.left is not None:
        job = replace(job, options=job.options | {"time_limit": deadline.left})
    entries = job.model[2]
    if entries >= _LARGE:
        return _in_child(job, deadline)
    with _ctrl_c_noted() as pressed:
        outcome = _run(job, pressed.is_set, lambda outcome: None)
    return replace(outcome, status="interrupted") if pressed.is_set() else outcome


def _run(job: Job, should_stop: Callable[[], bool], report: Callable[[Outcome], None]) -> Outcome:
    highs = highspy.Highs()
    highs.silent()
    for option in job.options.items():
        highs.setOptionValue(*option)
    highs.passModel(*job.model)
    if job.start is not None:
        highs.setSolution(len(job.start), np.arange(len(job.start), dtype=np.int32), job.start)
    best = Outcome("running")

    def on_solution(event: Any) -> None:
        nonlocal best
        report(best := replace(best, values=np.array(event.data_out.mip_solution)))

    def on_pause(event: Any) -> None:
        nonlocal best
        if event.data_out.mip_dual_bound > best.bound:
            best = replace(best, bound=event.data_out.mip_dual_bound)
            report(replace(best, values=None))
        event.interrupt(should_stop())

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_pause)
    highs.run()
    info, ending = highs.getInfo(), highs.getModelStatus()
    status = _STATUSES.get(ending.name) or highs.modelStatusToString(ending).lower()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if found else None
    if status == "optimal":
        return Outcome(status, values, info.objective_function_value)
    return Outcome(status, values, info.mip_dual_bound if info.mip_node_count > 0 else best.bound)


@contextmanager
def _ctrl_c_noted() -> Iterator[Event]:
    """Ctrl-C sets an event, since an exception must not pass through the solver."""
    pressed, usual = Event(), signal.default_int_handler
    ours = current_thread() is main_thread() and signal.getsignal(signal.SIGINT) is usual
    if ours:
        signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed
    finally:
        if ours:
            signal.signal(signal.SIGINT, usual)


def _in_child(job: Job, deadline: Deadline) -> Outcome:
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe, best, done = subprocess.PIPE, Outcome("running"), Event()

    def converse(child: Any) -> None:
        nonlocal best
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump(job, child.stdin)
            child.stdin.flush()
            while best.status == "running":
                news = pickle.load(child.stdout)
                best = replace(news, values=best.values) if news.values is None else news
        done.set()

    child = subprocess.Popen(
        command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True
    )
    listener = Thread(target=converse, args=(child,), daemon=True)
    try:
        listener.start()
        while not done.wait(0.1) and deadline.left != 0:
            pass
        cause = "its process ended" if done.wait(_GRACE_SECONDS) else "time_limit"
    except KeyboardInterrupt:
        cause = "interrupted"
    finally:
        child.kill()
        listener.join()
        child.communicate()
    return replace(best, status=cause) if best.status == "running" else best


def serve() -> None:
    """Be the child process: read a job, and write outcomes until the last."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    job = pickle.load(sys.stdin.buffer)
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def report(outcome: Outcome) -> None:
        pickle.dump(outcome, channel)
        channel.flush()

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    Thread(target=end_with_parent, daemon=True).start()
    report(_run(job, lambda: False, report))
    os._exit(0)
