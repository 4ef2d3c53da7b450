"""A local worker: cases in on standard input and answers out on standard output, pickled."""

import os
import pickle
import sys
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import Any


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    # Whatever a solver prints must not land among the answers.
    os.dup2(2, 1)

    from ttp_models.study.cases import run_case

    cases: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(cases,), daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(run_case(cases.get()), answers)
            answers.flush()
    os._exit(0)


def _listen(cases: SimpleQueue[Any]) -> None:
    """Ends the process, even in the middle of a case, once the study has gone."""
    try:
        while True:
            cases.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
