"""JSON that every parser takes."""

import json
from typing import Any


def to_json(data: object) -> str:
    """Strict JSON in ASCII, with null for a number that is not finite."""
    try:
        return json.dumps(data, allow_nan=False, default=_plain)
    except ValueError:
        loose = json.dumps(data, default=_plain)
        return json.dumps(json.loads(loose, parse_constant=lambda _: None))


def _plain(number: Any) -> object:
    """A NumPy scalar as a Python one."""
    return number.item()
