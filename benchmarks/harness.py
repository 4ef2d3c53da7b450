"""Whole processes, timed from outside, and tables of the results."""

import argparse
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Run:
    output: dict
    seconds: float
    megabytes: float

    def __getitem__(self, key: str):
        return self.output[key]


def run(*command: object) -> Run:
    """Run a command that prints one JSON object."""
    started = time.perf_counter()
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(map(str, command), stdout=subprocess.PIPE, env=environment) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise SystemExit(f"{' '.join(map(str, command))} failed")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Run(json.loads(printed), seconds, usage.ru_maxrss * bytes_per_unit / 1e6)


def ttp(*arguments: object) -> Run:
    return run(sys.executable, "-m", "ttp_models", *arguments, "--json")


def baseline(name: str, *arguments: object, python: str = sys.executable) -> Run:
    return run(python, ROOT / "benchmarks" / "baselines" / f"{name}.py", *arguments)


def parser(description: str) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    return options


def data_file(data: Path, name: str) -> Path:
    for path in data.glob(f"*/{name}.csv"):
        return path
    raise SystemExit(f"Skipped: there is no {name}.csv under {data}. Name the folder with --data.")


def header(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
