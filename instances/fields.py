"""Checks on single fields. Each yields what is wrong, so that an object reports all at once."""

import math
import re
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

from instances.clock import parse_clock
from instances.errors import Problem
from instances.limits import MAX_NAME_LENGTH, MAX_NUMBER

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def name_problems(what: str, name: object) -> Iterator[Problem]:
    if not isinstance(name, str) or not name.strip():
        yield Problem(f"{what} is {name!r}", "Give it as text.")
    elif len(name) > MAX_NAME_LENGTH:
        yield Problem(f"{what} has {len(name)} characters", f"Use at most {MAX_NAME_LENGTH}.")
    elif name != name.strip() or _UNPRINTABLE.search(name):
        yield Problem(f"{what} {name!r} has outer spaces or a control character", "Remove them.")


def number_problems(
    what: str,
    number: Any,
    *,
    least: float = 0,
    most: float = MAX_NUMBER,
    positive: bool = False,
    integer: bool = False,
    optional: bool = False,
) -> Iterator[Problem]:
    if number is None and optional:
        return
    is_number = isinstance(number, Real) and not isinstance(number, bool)
    if not is_number or number != number:
        yield Problem(f"{what} is {number!r}, not a number", "Give a number.")
    elif number < least or (positive and number <= 0):
        sign = "negative" if number < 0 <= least else "too small"
        remedy = "Give more than 0." if positive else f"Give {least} or more."
        yield Problem(f"{what} is {sign} ({number})", remedy)
    elif number > most:
        yield Problem(f"{what} is {number}, above the limit of {most:,}", "Check its unit.")
    elif integer and number != math.floor(number):
        yield Problem(f"{what} is {number}", "Give a whole number.")


def flag_problems(what: str, flag: object) -> Iterator[Problem]:
    if flag not in (True, False):
        yield Problem(f"{what} is {flag!r}", "Give True or False.")


def freeze(frozen: object, *fields: str) -> None:
    """Make tuples of whatever sequences a frozen dataclass was given."""
    for field in fields:
        given: str | Iterable[object] = getattr(frozen, field)
        object.__setattr__(frozen, field, (given,) if isinstance(given, str) else tuple(given))


def read_clocks(frozen: object, *fields: str) -> None:
    """Turn the clock times, such as "7:05", that a frozen dataclass was given into seconds."""
    for field in fields:
        given = getattr(frozen, field)
        if isinstance(given, str) and (seconds := parse_clock(given)) is not None:
            object.__setattr__(frozen, field, seconds)
