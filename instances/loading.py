"""Instances from files or by their bundled names."""

import os
from itertools import pairwise
from pathlib import Path

import networkx as nx

from instances.bundled import BUILDERS
from instances.instance import Instance
from instances.line import Line
from instances.request import Request
from instances.track import Point, RunningTime, Section


def load(source: str | os.PathLike[str]) -> Instance:
    if str(source) in BUILDERS:
        return BUILDERS[str(source)]()
    raw = Path(source).read_bytes()
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin1")
    tables = [[]]
    for row in text.splitlines():
        cells = [cell.strip() for cell in row.split(";")]
        tables[-1].append(cells) if any(cells) else tables.append([])
    times, stations, asked, termini = [table[1:] for table in tables if table]
    names = nx.shortest_path(nx.Graph([r[:2] for r in times]), termini[0][0], termini[1][0])
    tracks = {r[0]: int(r[1]) for r in stations}
    line = Line(
        [Point(name, tracks.get(name)) for name in names],
        [Section(a, b) for a, b in pairwise(names)],
        [RunningTime(*r[:2], *map(int, r[2:6])) for r in times if {*r[:2]} <= {*names}],
    )
    fields = ("earliest", "latest", "ideal", "value", "deadline")
    requests = [
        Request(
            str(i), *r[:2], stops=dict.fromkeys(r[7].split()), **dict(zip(fields, map(int, r[2:7])))
        )
        for i, r in enumerate(asked, start=1)
    ]
    return Instance(line, requests, name=Path(source).stem)
