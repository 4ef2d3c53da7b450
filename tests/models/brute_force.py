"""Optima of tiny instances by enumeration, with the rule checker as the only judge."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import linprog

from instances.checker import check
from instances.discretising import discretise
from instances.generator import generate
from instances.grid import ARRIVAL
from instances.timetable import Call, Timetable, TrainRun


@cache
def tiny(seed):
    """Three trains, each with a few steps to spare. Three seeds in four draw every option."""
    shape = {"trains": 3, "stations": 3 - seed % 2, "window": 300, "spacing": 240}
    instance = generate(seed, **shape, options=seed % 4 > 0).with_settings(step=120)
    soonest = [int(train.earliest[-1, ARRIVAL]) for train in discretise(instance).trains]
    return instance.with_requests(
        replace(request, deadline=(arrival + 5) * 120)
        for request, arrival in zip(instance.requests, soonest, strict=True)
    )


@cache
def all_runs(instance, request):
    """Every (value, run) that the request can make alone, the best first."""
    step, route = instance.settings.step, instance.routes[request.id]

    def onward(calls):
        if len(calls) == len(route):
            yield TrainRun(request.id, calls)
            return
        here, point = calls[-1], route[len(calls)]
        times = instance.line.running_time(here.point, point, request.train_type)
        entry = "s" if len(calls) == 1 or here.departure > here.arrival else "f"
        passing, stopping = (
            here.departure + step * math.ceil(getattr(times, entry + exit) / step) for exit in "fs"
        )
        if point == route[-1]:
            options = [(stopping, stopping)]
        else:
            leaving = range(stopping + step, int(request.deadline), step)
            options = [(passing, passing), *((stopping, time) for time in leaving)]
        for arrival, departure in options:
            if departure + (len(route) - len(calls) - 1) * step <= request.deadline:
                yield from onward((*calls, Call(point, arrival, departure)))

    runs = [TrainRun(request.id)]
    for time in range(int(request.earliest) // step * step, int(request.latest) + 1, step):
        runs += onward((Call(route[0], time, time),))
    alone = instance.with_requests([request])
    verdicts = ((check(alone, Timetable((run,))), run) for run in runs)
    return sorted(((v.value, run) for v, run in verdicts if v.valid), key=lambda pair: -pair[0])


def optimum(instance, accept=lambda timetable: True):
    """The best value of a timetable that `accept` takes, or minus infinity."""
    choices = [all_runs(instance, request) for request in instance.requests]
    best = -math.inf

    def extend(runs, value):
        nonlocal best
        timetable = Timetable(runs)
        if any(v.rule == "capacity" for v in check(instance, timetable).violations):
            return
        if len(runs) == len(choices):
            best = value if accept(timetable) else best
            return
        still_to_come = sum(own[0][0] for own in choices[len(runs) + 1 :])
        for gain, run in choices[len(runs)]:
            if value + gain + still_to_come > best:
                extend((*runs, run), value + gain)

    if all(choices):
        extend((), 0.0)
    return best


def path_lp(instance):
    """The optimum of the LP with a column for every path and a row for every block-time."""
    grid = discretise(instance)
    values, loads, owners = [], [], []
    for request, train in zip(instance.requests, grid.trains, strict=True):
        for value, run in all_runs(instance, request):
            values.append(-value)
            loads.append(grid.with_trains([train]).load([grid.to_path(run)]).ravel())
            owners.append([other is train for other in grid.trains])
    ones = np.ones(len(grid.trains))
    lp = linprog(values, np.transpose(loads), grid.capacity.ravel(), np.transpose(owners), ones)
    return -lp.fun if lp.success else -math.inf
