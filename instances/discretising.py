"""From an instance in seconds to its time grid."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from instances.grid import NO_BLOCK, STOP, Floats, Grid, Train
from instances.instance import Instance, require_instance
from instances.operation import Closure
from instances.request import Request
from instances.timetable import TrainRun


def discretise(instance: Instance) -> Grid:
    """Round an instance to its time step. Every request gets a train, in input order."""
    require_instance(instance)
    settings = instance.settings
    headway = max(1, _steps_up(settings.headway, settings.step))
    trains = tuple(_train(instance, request) for request in instance.requests)
    steps = max((int(train.not_after[-1]) for train in trains), default=0) + headway
    tracks = np.array([block.capacity for block in instance.line.blocks], dtype=np.int64)
    capacity = np.repeat(tracks[:, None], steps, axis=1)
    for closure in instance.closures:
        for block, start, end, lost in closure_holds(instance, closure):
            capacity[block, start:end] -= lost
    for run in instance.fixed_trains:
        for block, start, end in run_holds(instance, run):
            capacity[block, start:end] -= 1
    return Grid(trains, np.maximum(capacity, 0), headway, settings.step)


def closure_holds(instance: Instance, closure: Closure) -> Iterator[tuple[int, int, int, int]]:
    """The block, first step, end step and tracks lost of each part of a closure."""
    line, step = instance.line, instance.settings.step
    if closure.to is None:
        blocks = {line.block_index[closure.point,]}
    else:
        blocks = {line.block_index[closure.point, closure.to]}
        if closure.tracks != 1:
            blocks.add(line.block_index[closure.to, closure.point])
    for block in sorted(blocks):
        lost = line.blocks[block].capacity if closure.tracks is None else closure.tracks
        yield block, _steps_down(closure.start, step), _steps_up(closure.end, step), lost


def run_holds(instance: Instance, run: TrainRun) -> Iterator[tuple[int, int, int]]:
    """The block, first step and end step of each hold of a run, widened to whole steps."""
    line, step = instance.line, instance.settings.step
    headway = max(1, _steps_up(instance.settings.headway, step))
    spans: list[tuple[tuple[str, ...], float, float]] = [
        ((call.point,), call.arrival, call.departure)
        for call in run.calls
        if line.point(call.point).is_station
    ]
    for here, ahead in pairwise(run.calls):
        clear = ahead.arrival if line.point(ahead.point).is_station else ahead.departure
        spans.append(((here.point, ahead.point), here.departure, clear))
    for points, start, clear in spans:
        yield line.block_index[points], _steps_down(start, step), _steps_up(clear, step) + headway


# Seconds worked out in floating point may miss a multiple of the step by a hair.
_HAIR = 1e-9


def _steps_up(seconds: float, step: int) -> int:
    return math.ceil(seconds / step - _HAIR)


def _steps_down(seconds: float, step: int) -> int:
    return math.floor(seconds / step + _HAIR)


def _train(instance: Instance, request: Request) -> Train:
    line, settings, step = instance.line, instance.settings, instance.settings.step
    points = instance.routes[request.id]
    times = [line.running_time(a, b, request.train_type) for a, b in pairwise(points)]
    seconds = np.array([[[t.ff, t.fs], [t.sf, t.ss]] for t in times], dtype=np.float64)
    station = np.array([line.block_index.get((point,), NO_BLOCK) for point in points])

    allowed = np.ones((len(points), 2), dtype=np.bool_)
    allowed[:, STOP] = settings.signal_stops | (station != NO_BLOCK)
    dwell = np.full(len(points), max(1, _steps_up(settings.min_dwell, step)))
    first = _steps_up(request.earliest, step)
    deadline = _steps_down(request.deadline, step)
    last = min(_steps_down(request.latest, step), deadline)
    not_before = np.full(len(points), first)
    not_after = np.full(len(points), deadline)
    not_after[0] = last
    for stop in request.stops:
        i = points.index(stop.point)
        allowed[i] = False, True
        if stop.min_dwell is not None:
            dwell[i] = max(1, _steps_up(stop.min_dwell, step))
        if stop.earliest_departure is not None and i < len(points) - 1:
            not_before[i] = max(first, _steps_up(stop.earliest_departure, step))
    allowed[[0, -1]] = False, True
    dwell[[0, -1]] = 0

    wanted = request.deadline if request.wanted_arrival is None else request.wanted_arrival
    return Train(
        id=request.id,
        points=points,
        station=station,
        section=np.array([line.block_index[ends] for ends in pairwise(points)]),
        run=np.ceil(seconds / step - _HAIR).astype(np.int64),
        allowed=allowed,
        dwell=dwell,
        not_before=not_before,
        not_after=not_after,
        first_departure=first,
        departure_values=_triangle(request, np.arange(first, last + 1.0) * step),
        journey_cost=request.journey_cost * step / 60,
        lateness_cost=request.lateness_cost * step / 60,
        wanted_arrival=wanted / step,
        mandatory=request.mandatory,
    )


def _triangle(request: Request, seconds: Floats) -> Floats:
    share = np.ones_like(seconds)
    if request.ideal > request.earliest:
        share = np.minimum(share, (seconds - request.earliest) / (request.ideal - request.earliest))
    if request.ideal < request.latest:
        share = np.minimum(share, (request.latest - seconds) / (request.latest - request.ideal))
    return request.value * np.maximum(share, 0.0)
