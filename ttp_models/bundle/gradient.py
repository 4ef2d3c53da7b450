"""Large masters, solved through their dual by accelerated projected gradients.

The dual has only a weight for each cut, on a simplex for each owner, and the prices follow from
the weights in closed form. So a solve starts from the last weights, and can stop as soon as its
step is nearly as good as the best.
"""

import math
import time

import numpy as np
from scipy import sparse

from instances.grid import Floats, Ints
from ttp_models.bundle.cuts import highest
from ttp_models.bundle.master import Master, Step
from ttp_models.bundle.usage import running_sum

import os
#: Stop once the step is proven to gain all but this share of what the best step gains.
_SLACK = float(os.environ.get("SL",0.2))
_ROUND = int(os.environ.get("RD",30))
_MOST_ROUNDS = int(os.environ.get("MR",15))
#: Columns this close to their capacity take part in a round.
_NEARLY_FULL = float(os.environ.get("NF",0.9))


class GradientSolver:
    """Keeps its step length from one master to the next."""

    def __init__(self) -> None:
        self._stride = 1e-3

    def solve(self, master: Master, start: Floats, deadline: float) -> Step:
        simplices = _Simplices(master.owners)
        psi = master.psi - highest(master.psi, master.owners)[master.owners]
        weights = simplices.project(start)
        whole, work = _Dual(master, psi), 0.0
        working = master.foot > 0
        dual, ascent = whole, None
        for rounds in range(_MOST_ROUNDS + 1):
            load = whole.load(weights)
            step = whole.step(load)
            slopes = whole.slopes(step)
            value = whole.value(weights, load, step)
            gap = highest(slopes, master.owners).sum() - weights @ slopes
            work += whole.work
            done = rounds == _MOST_ROUNDS or time.perf_counter() > deadline
            if gap <= _SLACK * -value or done:
                break
            if ascent is None or (step[~working] > 0).any():
                working |= load > _NEARLY_FULL * master.capacity
                dual = _Dual(master.columns(working), psi)
                work += 3 * whole.work
                ascent = _Ascent(simplices, weights, self._stride * master.u) if ascent is None else ascent
            weights = ascent.climb(dual, _ROUND)
            self._stride = ascent.stride / master.u
            work += _ROUND * dual.work
        if os.environ.get("V"): print("   rounds",rounds,"gap",gap,"val",value,"cols",len(working),working.sum(),(master.foot>0).sum(),"ranges",len(dual.master.usage.rows),"act",(weights>0).sum(),"stride",self._stride)
        return Step(np.maximum(master.foot + step, 0), weights, "gradient", int(working.sum()), work)


class _Dual:
    """The master's dual function. Its matrix has two entries for a range, however long that is."""

    def __init__(self, master: Master, psi: Floats) -> None:
        usage, (cuts, columns) = master.usage, master.usage.shape
        self.master, self._psi = master, psi
        entries = np.column_stack([usage.amounts, -usage.amounts]).ravel()
        places = np.column_stack([usage.starts, usage.ends]).ravel().astype(np.int32)
        rows = 2 * np.searchsorted(usage.rows, np.arange(cuts + 1)).astype(np.int32)
        self._edges = sparse.csr_array((entries, places, rows), (cuts, columns + 1))
        self._changes = self._edges.T
        self._lowest = -master.foot
        self.work = 0.1 + (len(entries) + 6 * columns) / 400_000

    def load(self, weights: Floats) -> Floats:
        return (self._changes @ weights)[:-1].cumsum()

    def step(self, load: Floats) -> Floats:
        step = load - self.master.capacity
        step *= 1 / self.master.u
        return np.maximum(step, self._lowest, out=step)

    def slopes(self, step: Floats) -> Floats:
        return self._psi + self._edges @ running_sum(self.master.size * step)

    def value(self, weights: Floats, load: Floats, step: Floats) -> float:
        master = self.master
        rates = master.capacity - load + master.u / 2 * step
        return float(weights @ self._psi + np.einsum("i,i,i", master.size, step, rates))


class _Ascent:
    """Nesterov's method, with a stride that adapts and momentum that restarts."""

    def __init__(self, simplices: "_Simplices", weights: Floats, stride: float) -> None:
        self.stride = stride
        self._simplices = simplices
        self._weights = self._before = weights
        self._momentum = 1.0

    def climb(self, dual: _Dual, steps: int) -> Floats:
        weights, before = self._weights, self._before
        load, load_before = dual.load(weights), dual.load(before)
        for _ in range(steps):
            momentum = (1 + math.sqrt(1 + 4 * self._momentum**2)) / 2
            share = (self._momentum - 1) / momentum
            ahead, load_ahead = weights + share * (weights - before), load + share * (load - load_before)
            step = dual.step(load_ahead)
            slopes = dual.slopes(step)
            self.stride *= 1.05
            for _ in range(40):
                new = self._simplices.project(ahead + self.stride * slopes)
                new_load, move = dual.load(new), new - ahead
                bend = np.einsum("i,i,i", dual.master.size, dual.step(new_load) - step, new_load - load_ahead)
                if bend * self.stride <= move @ move:
                    break
                self.stride *= 0.6
            self._momentum = 1.0 if move @ (new - weights) < 0 else momentum
            weights, before, load, load_before = new, weights, new_load, load
        self._weights, self._before = weights, before
        return weights


class _Simplices:
    """Weights that are not negative and sum to 1 for each owner."""

    def __init__(self, owners: Ints) -> None:
        counts = np.bincount(owners)
        order = np.argsort(owners, kind="stable")
        self._owners = owners
        self._seats = np.empty_like(owners)
        self._seats[order] = np.arange(len(owners)) - running_sum(counts)[owners[order]]
        self._shape = (len(counts), int(counts.max()))

    def project(self, point: Floats) -> Floats:
        table = np.full(self._shape, np.inf)
        table[self._owners, self._seats] = -point
        table.sort(axis=1)
        levels = (-table.cumsum(axis=1) - 1) / np.arange(1, self._shape[1] + 1)
        return np.maximum(point - levels.max(axis=1)[self._owners], 0)
