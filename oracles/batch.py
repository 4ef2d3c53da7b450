"""The longest-path pass for trains that share a route, running times and dwells.

No graph is built. Each point has a [train, delay] array of best scores, where the delay is counted
from the train's first departure plus the shortest running times so far. Running is then a shift
along that axis, and waiting is a running maximum.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instances.grid import ARRIVAL, DEPARTURE, NO_BLOCK, PASS, STOP, Flags, Floats, Ints, Train
from oracles.tariff import UNREACHABLE, Tariff


def delays(train: Train) -> int:
    """How many different delays the train can have at a point: its batch is at least this wide."""
    shortest = int(train.run.min(axis=(1, 2)).sum())
    return int(train.not_after[-1] - train.not_before[0]) - shortest + 1


class Batch:
    """Trains whose best paths are found together."""

    def __init__(self, trains: Sequence[Train], steps: int, headway: int) -> None:
        first = trains[0]
        shortest = first.run.min(axis=(1, 2))
        offsets = np.concatenate([[0], shortest.cumsum()])
        self.width = max(map(delays, trains))
        #: The step that delay 0 stands for, indexed [point, train].
        self._zero = offsets[:, None] + np.array([train.not_before[0] for train in trains])
        self._extra = np.minimum(first.run - shortest[:, None, None], self.width)
        self._dwell = np.minimum(first.dwell, self.width).tolist()
        self._margin = int(self._extra.max())
        self._station = [
            None if block == NO_BLOCK else block * (steps + 1) + zero
            for block, zero in zip(first.station, self._zero, strict=True)
        ]
        self._ahead = first.section[:, None] * (steps + 1) + self._zero[:-1]
        self._behind = first.section[:, None] * (steps + 1) + self._zero[1:] + headway
        self._headway = headway
        self._barred = self._barred_departures(trains)
        self._set_values(trains)

    def best_paths(self, tariff: Tariff, weights: Floats) -> tuple[Ints, Ints]:
        """Each train's best path and its score, which is below the tariff's floor if it has none."""
        leave, stop = self._forward(tariff, weights)
        weight, delay = weights[:, None], np.arange(self.width)
        scores = leave[-1, STOP, :, self._margin :] + tariff.score(weight * self._arrival_value)
        scores -= tariff.score(weight * self._journey_cost) * delay
        # Stops break ties only after the arrival time, so they are shifted out of this choice.
        arrival = (scores >> tariff.stop_bits).argmax(axis=1)
        return self._backward(leave, stop, arrival), scores[np.arange(len(scores)), arrival]

    def _forward(self, tariff: Tariff, weights: Floats) -> tuple[Ints, Ints]:
        """Best scores on leaving, [point, mode, train, delay], and on stopping, with no mode."""
        (points, trains), width, margin = self._zero.shape, self.width, self._margin
        claim = sliding_window_view(tariff.claim, width)
        release = sliding_window_view(tariff.release, width)
        leave = np.empty((points, 2, trains, margin + width), dtype=np.int64)
        leave[..., :margin] = UNREACHABLE
        stop = np.empty((points, trains, width), dtype=np.int64)

        for i, station in enumerate(self._station):
            here = leave[i, :, :, margin:]
            if i == 0:
                weight = weights[:, None]
                here[STOP] = tariff.score(weight * self._departure_value)
                here[STOP] += tariff.score(weight * self._journey_cost) * np.arange(width)
                here[STOP] += 2**tariff.stop_bits - 1
                here[PASS] = UNREACHABLE
            else:
                for mode in (PASS, STOP):
                    passed, stopped = margin - self._extra[i - 1, :, mode]
                    np.maximum(
                        leave[i - 1, PASS, :, passed : passed + width],
                        leave[i - 1, STOP, :, stopped : stopped + width],
                        out=here[mode],
                    )
            # The section behind is freed on arrival at a station, but on departure from a signal.
            if station is not None:
                here += claim[station] - release[self._behind[i - 1]] if i else claim[station]
            if 0 < i < points - 1:
                np.subtract(here[STOP], 1, out=stop[i])
                dwell = self._dwell[i]
                here[STOP, :, :dwell] = UNREACHABLE
                np.maximum.accumulate(stop[i, :, : width - dwell], 1, out=here[STOP, :, dwell:])
            if station is not None:
                here -= release[station + self._headway]
            elif i:
                here -= release[self._behind[i - 1]]
            if i < points - 1:
                here += claim[self._ahead[i]]
            if i in self._barred:
                np.copyto(here, UNREACHABLE, where=self._barred[i])
        return leave, stop

    def _backward(self, leave: Ints, stop: Ints, arrival: Ints) -> Ints:
        points, trains = self._zero.shape
        everyone, delays = np.arange(trains), np.arange(self.width)
        paths = np.empty((points, 2, trains), dtype=np.int64)
        paths[-1] = delay = arrival
        mode = np.full(trains, STOP)
        for i in range(points - 2, -1, -1):
            options = np.maximum(delay - self._extra[i][:, mode], -1)
            passed, stopped = leave[i, [[PASS], [STOP]], everyone, options + self._margin]
            mode = (stopped > passed).astype(np.intp)
            delay = np.where(mode, options[STOP], options[PASS])
            paths[i, DEPARTURE] = delay
            if i and mode.any():
                waiting = np.flatnonzero(mode)
                in_time = delays <= delay[waiting, None] - self._dwell[i]
                scores = np.where(in_time, stop[i, waiting], UNREACHABLE)
                # Of equally good arrivals the last, which waits least.
                delay[waiting] = self.width - 1 - scores[:, ::-1].argmax(axis=1)
            paths[i, ARRIVAL] = delay
        return np.ascontiguousarray((paths + self._zero[:, None]).transpose(2, 0, 1))

    def _barred_departures(self, trains: Sequence[Train]) -> dict[int, Flags]:
        """Where some train may not leave a point in some way: masks over [mode, train, delay]."""
        allowed = np.array([train.allowed for train in trains]).transpose(1, 2, 0)
        not_before = np.array([train.not_before for train in trains]).T
        not_after = np.array([train.not_after for train in trains]).T
        limited = (not_before > self._zero) | (not_after < not_after[-1]) | ~allowed.all(axis=1)
        barred = {}
        for i in np.flatnonzero(limited.any(axis=1)).tolist():
            steps = self._zero[i, :, None] + np.arange(self.width)
            outside = (steps < not_before[i, :, None]) | (steps > not_after[i, :, None])
            barred[i] = outside | ~allowed[i, :, :, None]
        return barred

    def _set_values(self, trains: Sequence[Train]) -> None:
        """Split each train's value into a part fixed by its departure and one by its arrival."""
        self._departure_value = np.zeros((len(trains), self.width))
        self._arrival_value = np.zeros((len(trains), self.width))
        self._journey_cost = np.array([[train.journey_cost] for train in trains], dtype=np.float64)
        for row, train in enumerate(trains):
            start, end = self._zero[[0, -1], row]
            values = train.departure_values[start - train.first_departure :][: self.width]
            self._departure_value[row, : len(values)] = values
            if train.lateness_cost:
                lateness = np.maximum(0, end + np.arange(self.width) - train.wanted_arrival)
                self._arrival_value[row] -= train.lateness_cost * lateness
            if train.journey_cost:
                self._arrival_value[row] -= train.journey_cost * (end - start - train.fastest)
        self.largest_value = float(
            np.abs(self._departure_value).max()
            + np.abs(self._arrival_value).max()
            + self._journey_cost.max() * self.width
        )
