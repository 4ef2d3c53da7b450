"""Compiled kernels, made ready without holding up a search.

Numba compiles on first use and caches the result, but that first time outlasts a short time limit
and cannot be interrupted. So it is left to a process of its own, while the search goes on without.
"""

import hashlib
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_HERE = Path(__file__).parent
# A compiling process touches a file every second. After so many without, it counts as dead.
_SILENT_SECONDS = 8


class Kernels:
    """The kernels of one package, which a function `warm_up` in one of its modules compiles."""

    def __init__(self, package: str, module: str) -> None:
        self._package, self._module = package, f"ttp_models.search.{package}.{module}"
        self._process: subprocess.Popen[bytes] | None = None
        self.loaded = False

    def load(self) -> None:
        """Load the kernels here and now, compiling them if need be."""
        if not self.loaded:
            import_module(self._module).warm_up()
            self.loaded = True
            with suppress(OSError):
                self._cached.touch()

    def load_if_cached(self) -> None:
        """Load the kernels, unless the cache turns out to be gone or for another processor."""
        if self._process is not None or not self._cached.exists():
            self.load()
            return
        from ttp_models.search.no_compiling import NotCachedError, no_compiling

        try:
            with no_compiling():
                self.load()
        except NotCachedError:
            with suppress(OSError):
                self._cached.unlink()

    def is_quick_to_load(self) -> bool:
        """If not, see that they are being compiled. Where that fails, `load` is left to do it."""
        if self.loaded or self._cached.exists():
            return True
        if self._process is not None:
            return self._process.poll() is not None
        try:
            pulse = self._pulse
            if not pulse.exists() or time.time() - pulse.stat().st_mtime > _SILENT_SECONDS:
                pulse.touch()
                self._process = subprocess.Popen(
                    [sys.executable, "-m", "ttp_models.search.kernels", self._package],
                    cwd=_HERE.parents[1],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
        except OSError:
            return True
        return False

    def compile_in_background(self) -> None:
        """The whole work of the compiling process."""

        def beat() -> None:
            while True:
                self._pulse.touch()
                time.sleep(1)

        if hasattr(os, "nice"):
            os.nice(5)
        threading.Thread(target=beat, daemon=True).start()
        # Numba notices a change to a cached function's own file, but not to those that it calls.
        if self._cached.is_relative_to(_HERE):
            for index in (_HERE / self._package).rglob("*.nbi"):
                index.unlink(missing_ok=True)
        self.load()

    @property
    def _pulse(self) -> Path:
        return self._cached.with_suffix(".compiling")

    @cached_property
    def _cached(self) -> Path:
        """A file beside Numba's cache, which exists once that holds the present kernels."""
        sources = sorted((_HERE / self._package).rglob("*.py"))
        state = [sys.version, version("numba"), *((str(s), s.stat().st_mtime) for s in sources)]
        digest = hashlib.sha256(repr(state).encode()).hexdigest()[:16]
        return _cache_folder(_HERE / self._package) / f"{self._package}-{digest}.compiled"


def _cache_folder(package: Path) -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    shared = Path(os.path.expanduser("~/.cache/numba"))
    for folder in [Path(chosen)] if chosen else [package / "__pycache__", shared]:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            break
    return folder


LOCAL_SEARCH = Kernels("local", "search")
PROVER = Kernels("proof", "prover")


def are_quick_to_load() -> bool:
    """Ask both, so that both start to compile."""
    return LOCAL_SEARCH.is_quick_to_load() & PROVER.is_quick_to_load()


def load_all() -> None:
    while not are_quick_to_load():
        time.sleep(0.1)
    LOCAL_SEARCH.load()
    PROVER.load()


if __name__ == "__main__":
    {"local": LOCAL_SEARCH, "proof": PROVER}[sys.argv[1]].compile_in_background()
