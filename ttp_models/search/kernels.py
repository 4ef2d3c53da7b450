"""Compiled kernels, made ready without holding up a search.

Numba compiles on first use and caches the result, but that first time outlasts a short time limit
and cannot be interrupted. So it is left to a process of its own, while the search goes on in NumPy.
`python -m ttp_models.search.kernels` does it ahead of time.
"""

import hashlib
import os
import subprocess
import sys
import time
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_HERE = Path(__file__).parent
# A compilation that began longer ago than this has died.
_LONGEST_COMPILATION = 180


class Kernels:
    """The kernels of one module, which has a function `warm_up`."""

    def __init__(self, package: str, module: str) -> None:
        self._package, self._module = package, f"ttp_models.search.{package}.{module}"
        self._process: subprocess.Popen[bytes] | None = None
        self._marker: Path | None = None
        self.loaded = False

    def load(self) -> None:
        """Load the kernels here and now, compiling them if need be."""
        if not self.loaded:
            import_module(self._module).warm_up()
            self.loaded = True
            with suppress(OSError):
                self._cached.touch()

    def is_quick_to_load(self) -> bool:
        """If not, see that they are being compiled."""
        if self.loaded or self._cached.exists():
            return True
        if self._process is not None:
            return self._process.poll() is not None
        begun = self._cached.with_suffix(".begun")
        try:
            if not begun.exists() or time.time() - begun.stat().st_mtime > _LONGEST_COMPILATION:
                begun.touch()
                self._process = self._compile_apart()
        except OSError:
            return True
        return False

    def _compile_apart(self) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-m", __spec__.name, self._package],
            cwd=_HERE.parents[1],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    @property
    def _cached(self) -> Path:
        """A file that exists once Numba's cache holds today's kernels. It lives beside that cache."""
        if self._marker is None:
            sources = sorted((_HERE / self._package).glob("*.py"))
            state = [sys.version, version("numba"), *((str(s), s.stat().st_mtime) for s in sources)]
            name = (
                f"{self._package}-{hashlib.sha256(repr(state).encode()).hexdigest()[:16]}.compiled"
            )
            self._marker = _cache_folder(_HERE / self._package) / name
        return self._marker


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


def compile_all() -> None:
    """Fill Numba's cache, with a process for each module."""
    cold = [kernels for kernels in (LOCAL_SEARCH, PROVER) if not kernels._cached.exists()]
    for process in [kernels._compile_apart() for kernels in cold]:
        process.wait()


if __name__ == "__main__":
    if len(sys.argv) > 1:
        {"local": LOCAL_SEARCH, "proof": PROVER}[sys.argv[1]].load()
    else:
        compile_all()
