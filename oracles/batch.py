"""The longest-path pass for trains that share a route, running times and dwells.

No graph is built. Each point has a [train, delay] array of best scores, where the delay is counted
from the train's first departure plus the shortest running times so far. Running is then a shift
along that axis, and waiting is a running maximum.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instances.grid import ARRIVAL, NO_BLOCK, PASS, STOP, Flags, Floats, Ints, Train
from oracles.tariff import UNREACHABLE, Tariff


def delays(train: Train) -> int:
    """How many different delays the train can have at a point: its batch is at least this wide."""
    shortest = int(train.run.min(axis=(1, 2)).sum())
    return int(train.not_after[-1] - train.not_before[0]) - shortest + 1


class Batch:
    """Trains whose best paths are found together.

    Their rows lie end to end, since NumPy is quickest on flat arrays. A margin of unreachable
    scores before each row keeps a shift from reading its neighbour.
    """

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
        self.row_length = self.width + self._margin
        # Where in a tariff each train finds its blocks, at delay 0.
        self._station = [
            None if block == NO_BLOCK else block * (steps + 1) + zero
            for block, zero in zip(first.station, self._zero, strict=True)
        ]
        self._ahead = first.section[:, None] * (steps + 1) + self._zero[:-1]
        self._behind = first.section[:, None] * (steps + 1) + self._zero[1:] + headway
        self._headway = headway
        #: How many numbers a pass needs to work in.
        self.room = len(self._zero) * (2 * self._margin + 3 * len(trains) * self.row_length)
        self._barred = self._barred_departures(trains)
        self._set_values(trains)

    def best_paths(self, tariff: Tariff, weights: Floats, room: Ints) -> tuple[Ints, Ints]:
        """Each train's best path and its score, which is below the tariff's floor for no path."""
        weight, delay = weights[:, None], np.arange(self.width)
        per_delay = tariff.score(weight * self._journey_cost) * delay
        no_stops = 2**tariff.stop_bits - 1
        leave, stop = self._forward(
            tariff, tariff.score(weight * self._departure_value) + per_delay + no_stops, room
        )
        scores = self._rows(leave[-1, STOP])[:, : self.width] - per_delay
        scores += tariff.score(weight * self._arrival_value)
        # Stops break ties only after the arrival time, so they are shifted out of this choice.
        arrival = (scores >> tariff.stop_bits).argmax(axis=1)
        return self._backward(leave, stop, arrival), scores[np.arange(len(scores)), arrival]

    def _forward(self, tariff: Tariff, at_origin: Ints, room: Ints) -> tuple[Ints, Ints]:
        """The best scores on leaving each point in each mode, and on stopping at it."""
        (points, trains), width, margin = self._zero.shape, self.width, self._margin
        size = trains * self.row_length
        claim = sliding_window_view(tariff.claim, self.row_length)
        release = sliding_window_view(tariff.release, self.row_length)
        stop = room[: points * size].reshape(points, trains, -1)
        leave = room[points * size : self.room].reshape(points, 2, -1)
        leave[..., :margin] = leave[0] = UNREACHABLE
        scores, rows = leave[..., margin:], self._rows(leave)
        rows[0, STOP, :, :width] = at_origin
        shifts = (margin - self._extra).tolist()

        for i, station in enumerate(self._station):
            here = scores[i]
            for mode in (PASS, STOP) if i else ():
                passed, stopped = shifts[i - 1][PASS][mode], shifts[i - 1][STOP][mode]
                np.maximum(
                    leave[i - 1, PASS, passed : passed + size],
                    leave[i - 1, STOP, stopped : stopped + size],
                    out=here[mode],
                )
            # The section behind is freed on arrival at a station, but on departure from a signal.
            behind = release[self._behind[i - 1]] if i else np.zeros_like(stop[0])
            if station is not None:
                here += (claim[station] - behind).ravel()
            if 0 < i < points - 1:
                waited, dwell = rows[i, STOP], self._dwell[i]
                np.subtract(waited, 1, out=stop[i])
                waited[:, :dwell] = UNREACHABLE
                np.maximum.accumulate(stop[i, :, : width - dwell], 1, out=waited[:, dwell:width])
            toll = behind if station is None else release[station + self._headway]
            if i < points - 1:
                toll -= claim[self._ahead[i]]
            here -= toll.ravel()
            rows[i, :, :, width:] = UNREACHABLE
            if i in self._barred:
                np.copyto(rows[i, :, :, :width], UNREACHABLE, where=self._barred[i])
        return leave, stop

    def _backward(self, leave: Ints, stop: Ints, arrival: Ints) -> Ints:
        points, trains = self._zero.shape
        row_starts = self._margin + np.arange(trains) * self.row_length
        delays = np.arange(self.row_length)
        cells = np.empty((points, 2, trains), dtype=np.int64)
        cells[-1] = cell = row_starts + arrival
        stops = np.ones(trains, dtype=np.bool_)
        for i in range(points - 2, -1, -1):
            passed, stopped = cell - self._extra[i].take(stops, axis=1)
            # A train with no path may walk off its row.
            after_pass = leave[i, PASS].take(passed, mode="clip")
            stops = leave[i, STOP].take(stopped, mode="clip") > after_pass
            cells[i] = cell = np.where(stops, stopped, passed)
            if i and (waiting := stops.nonzero()[0]).size:
                latest = cell[waiting] - row_starts[waiting] - self._dwell[i]
                scores = np.where(delays <= latest[:, None], stop[i, waiting], UNREACHABLE)
                # Of equally good arrivals the last, which waits least.
                cell[waiting] = row_starts[waiting] + delays[-1] - scores[:, ::-1].argmax(axis=1)
                cells[i, ARRIVAL] = cell
        return np.ascontiguousarray((cells - row_starts + self._zero[:, None]).transpose(2, 0, 1))

    def _rows(self, flat: Ints) -> Ints:
        """A view with the last axis as [train, delay]."""
        return flat[..., self._margin :].reshape(*flat.shape[:-1], -1, self.row_length)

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
