"""Whether a place can take output, found out before the work is done."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from instances.errors import InputError, Problem


def refuse_inputs(targets: Iterable[Path], inputs: Iterable[str | None]) -> None:
    """No target may be an input, lie in an instance's folder, or be a link to either."""
    sources = [Path(source) for source in inputs if source and os.path.exists(source)]
    tables = [table for source in sources if source.is_dir() for table in source.iterdir()]
    for target in targets:
        if any(_same(target.parent, source) for source in sources if source.is_dir()):
            remedy = f"Write to another folder, such as {target.parent / 'results'}."
            raise InputError([Problem("It holds the input", remedy, str(target.parent))])
        if any(_same(target, source) for source in (*sources, *filter(Path.is_file, tables))):
            cause = "It is an input, and an input is never overwritten"
            raise InputError([Problem(cause, "Write to another place.", str(target))])


def refuse_unwritable(targets: Iterable[Path]) -> None:
    for target in targets:
        try:
            _try_writing(Path(os.path.realpath(target)))
        except OSError as error:
            cause = f"Cannot write it: {error.strerror}"
            raise InputError([Problem(cause, "Choose another place.", str(target))]) from error


def _try_writing(file: Path) -> None:
    if file.exists() and not file.is_file():
        raise OSError(0, "it is not a plain file")
    with tempfile.TemporaryFile(dir=next(filter(os.path.lexists, file.parents))):
        pass


def _same(one: Path, other: Path) -> bool:
    # Resolved first, since "new/../old" leads to "old" although "new" does not exist.
    resolved = os.path.realpath(one)
    return os.path.exists(resolved) and os.path.samefile(resolved, other)
