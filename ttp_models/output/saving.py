"""A result as one file, or as a folder of them."""

import os
from pathlib import Path

from instances.errors import InputError, Problem
from instances.files import csv_bytes, write_together, xlsx_bytes
from ttp_models.output.report import report_html
from ttp_models.output.result_view import ResultView
from ttp_models.output.table import Table
from ttp_models.output.view import View, to_json

SUFFIXES = (".csv", ".json", ".xlsx", ".html")


def save(view: View, path: str | os.PathLike[str], overwrite: bool) -> list[Path]:
    """Write the file that the suffix of `path` asks for, or else a folder."""
    path = Path(path)
    one_file = path.suffix.lower() in SUFFIXES and not path.is_dir()
    contents = {path: _one_file(view, path)} if one_file else folder_contents(view, path)
    if not overwrite and (taken := [file for file in contents if file.exists()]):
        remedy = "Choose another name, or pass overwrite=True."
        raise InputError(Problem("It exists already", remedy, str(file)) for file in taken)
    return write(contents)


def write(contents: dict[Path, bytes | None]) -> list[Path]:
    write_together(contents)
    return [file for file, data in contents.items() if data is not None]


def folder_names(kind: type[View]) -> list[str]:
    """The files that a folder of output holds."""
    for_people = ["timetable.xlsx", "report.html"] if kind is ResultView else []
    return [*(f"{table}.csv" for table in kind.CSV_TABLES), "result.json", *for_people]


def folder_contents(view: View, folder: Path) -> dict[Path, bytes | None]:
    """Each file's bytes. None removes an earlier run's timetable if this run has none."""
    tables = {name: view.table(name) for name in view.CSV_TABLES}
    files: dict[str, bytes | None] = {
        f"{name}.csv": csv_bytes(table.cells()) for name, table in tables.items()
    }
    # Prices can fill a million rows, which no workbook should take unless it is asked for.
    files["result.json"] = _json(view, tables.pop("prices"))
    if isinstance(view, ResultView):
        files["report.html"] = report_html(view).encode()
        if view.result.timetable is None:
            files["timetable.csv"] = files["timetable.xlsx"] = None
        else:
            files["timetable.xlsx"] = _workbook(view, tables)
    return {folder / name: files[name] for name in folder_names(type(view))}


def _one_file(view: View, path: Path) -> bytes:
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return csv_bytes(view.table(view.CSV_TABLES[0]).cells())
    if suffix == ".json":
        return _json(view, view.table("prices"))
    if suffix == ".xlsx":
        return _workbook(view, {name: view.table(name) for name in view.CSV_TABLES})
    if not isinstance(view, ResultView):
        raise InputError("A bound has no HTML report", "Save it as .csv, .json or .xlsx.")
    return report_html(view).encode()


def _json(view: View, prices: Table) -> bytes:
    return (to_json(view.data() | {"prices": prices.records()}) + "\n").encode()


def _workbook(view: View, tables: dict[str, Table]) -> bytes:
    sheet_rows = 2**20
    for name, table in tables.items():
        if len(table.rows) >= sheet_rows:
            cause = f"The {name} table has {len(table.rows):,} rows, more than a sheet takes"
            raise InputError(cause, "Save it as CSV or JSON.")
    sheets = {name: table.cells() for name, table in tables.items()}
    return xlsx_bytes(sheets | {"summary": [("figure", "value"), *view.summary().items()]})
