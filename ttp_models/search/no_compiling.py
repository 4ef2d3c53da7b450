"""A guard under which Numba may load from its cache but not compile."""

from contextlib import AbstractContextManager
from threading import get_ident
from typing import Any

from numba.core import event


class NotCachedError(Exception):
    """Numba was about to compile."""


class _Refusal(event.Listener):
    def __init__(self) -> None:
        self._thread = get_ident()

    def on_start(self, event: Any) -> None:
        if get_ident() == self._thread:
            raise NotCachedError

    def on_end(self, event: Any) -> None:
        pass


def no_compiling() -> AbstractContextManager[Any]:
    return event.install_listener("numba:compile", _Refusal())
