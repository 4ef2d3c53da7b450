"""Prices as running sums of whole numbers: a hold costs one subtraction, and ties are exact."""

import math
from dataclasses import dataclass

import numpy as np

from instances.grid import Floats, Ints

# Every true score lies within +-2**_SCORE_BITS, which leaves room to add to UNREACHABLE.
_SCORE_BITS = 58
UNREACHABLE = -(2**62)


@dataclass(frozen=True)
class Tariff:
    """Holding a block over [a, b) costs `release[block, b] - claim[block, a]`, both flattened.

    A hold that touches a closed block-time costs so much that its path scores below `floor`.
    """

    claim: Ints
    release: Ints
    #: Units of score per unit of value. A power of two.
    scale: float
    #: The low bits of a score, which count stops.
    stop_bits: int
    floor: int

    def score(self, values: Floats) -> Ints:
        return np.rint(values * self.scale).astype(np.int64) << self.stop_bits


class Tariffs:
    """Makes the tariff for any prices on one capacity grid. Each replaces the one before."""

    def __init__(self, capacity: Ints, most_points: int, padding: int) -> None:
        self._shape = (len(capacity), capacity.shape[1] + 1)
        self._sums = np.zeros(math.prod(self._shape) + padding, dtype=np.int64)
        self._stop_bits = most_points.bit_length()
        closed = capacity <= 0
        self._closures = 0
        if closed.any():
            # A hold touches a closure if more have begun by its end than had ended by its start.
            edges = np.diff(closed.astype(np.int8), axis=1, prepend=0, append=0)
            self._begun = self._running_sum(edges[:, :-1] > 0)
            self._ended = self._running_sum(edges[:, 1:] < 0)
            self._closures = int((edges > 0).sum())

    def at(self, prices: Floats | None, largest_value: float) -> Tariff:
        """Prices are rounded down, so that no profit is understated and every bound holds."""
        total = 0.0 if prices is None else float(prices.sum())
        prohibitive = 2 * (2 * largest_value + total) or 1.0
        bits = math.ceil(math.log2(prohibitive * (self._closures + 2)))
        scale = 2.0 ** min(_SCORE_BITS - self._stop_bits - bits, 200)
        sums = self._sums
        if prices is None:
            sums.fill(0)
        else:
            steps = self._by_step(sums)
            np.multiply(prices, scale, out=steps, casting="unsafe")
            np.cumsum(steps, axis=1, out=steps)
            sums <<= self._stop_bits
        penalty = int(prohibitive * scale) << self._stop_bits
        floor = -penalty * 5 // 8
        if not self._closures:
            return Tariff(sums, sums, scale, self._stop_bits, floor)
        claim, release = sums + penalty * self._ended, sums + penalty * self._begun
        return Tariff(claim, release, scale, self._stop_bits, floor)

    def _running_sum(self, amounts: np.ndarray) -> Ints:
        sums = np.zeros_like(self._sums)
        np.cumsum(amounts, axis=1, out=self._by_step(sums))
        return sums

    def _by_step(self, sums: Ints) -> Ints:
        """A view of the sums up to the end of each step, indexed [block, step]."""
        return sums[: math.prod(self._shape)].reshape(self._shape)[:, 1:]
