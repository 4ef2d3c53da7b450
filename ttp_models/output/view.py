"""What every kind of output needs from a result."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import astuple, fields
from html import escape
from typing import Any

from instances.errors import raise_if_any, unknown
from ttp_models.output.table import Table

FORMAT_VERSION = 1


class View(ABC):
    """A result as people and programs read it. It works each thing out once."""

    #: The tables that a folder of output holds as CSV files.
    CSV_TABLES: tuple[str, ...]

    @abstractmethod
    def summary(self) -> dict[str, str]:
        """The headline figures, in words."""

    @abstractmethod
    def data(self) -> dict[str, Any]:
        """Plain values for JSON, with times in seconds."""

    @abstractmethod
    def notes(self, *, brief: bool = False) -> tuple[str, list[str]]:
        """A heading, and sentences about single trains."""

    @abstractmethod
    def tables(self) -> dict[str, Callable[[], Table]]:
        """How to make each table, by its name. The main one comes first."""

    def overview(self) -> Table | None:
        """A short table to show under the summary."""
        return None

    def table(self, name: str) -> Table:
        raise_if_any(unknown("table", [name], self.tables()))
        return self.tables()[name]()

    def text(self) -> str:
        """The summary comes last, where it stays on the screen."""
        overview = self.overview()
        parts = [overview.text() if overview else "", list_text(*self.notes(brief=True))]
        return "\n\n".join(filter(None, [*parts, summary_text(self.summary())]))

    def html(self) -> str:
        overview, (heading, notes) = self.overview(), self.notes()
        summary = Table(tuple(self.summary()), [tuple(self.summary().values())])
        parts = [summary.html(), overview.html() if overview else ""]
        if notes:
            parts.append(f"<details><summary>{heading}</summary>{list_html(notes)}</details>")
        # Jupyter would typeset whatever stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def summary_text(summary: dict[str, str]) -> str:
    width = max(map(len, summary))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in summary.items())


def list_text(heading: str, lines: Sequence[str]) -> str:
    return "\n  ".join([f"{heading}:", *lines]) if lines else ""


def list_html(lines: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def dataclass_table(kind: type, items: Sequence[Any]) -> Table:
    return Table(tuple(field.name for field in fields(kind)), [astuple(item) for item in items])


def finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None
