"""Kiwiel's control of u, the weight that keeps a step near the foot point."""


class Proximity:
    """u falls after good serious steps, and rises only after a long run of poor null steps."""

    def __init__(self, u: float, least: float) -> None:
        self.u = max(u, least)
        self._least = least
        #: Serious steps in a row at this u, or minus the null steps.
        self._streak = 0

    def after_serious(self, achieved: float, predicted: float) -> None:
        u = self.u
        if achieved >= predicted / 2 and self._streak > 0:
            u = self._interpolated(achieved, predicted)
        elif self._streak > 3:
            u /= 2
        self._streak = max(self._streak + 1, 1)
        self._set(u, streak=1)

    def after_null(self, achieved: float, predicted: float, error: float) -> None:
        """`error` is how far the new cut passes below the dual function at the foot point."""
        u = self.u
        if error > 10 * predicted and self._streak < -3:
            u = self._interpolated(achieved, predicted)
        self._streak = min(self._streak - 1, -1)
        self._set(u, streak=-1)

    def scale(self, factor: float) -> None:
        self._set(self.u * factor, streak=1)

    def _interpolated(self, achieved: float, predicted: float) -> float:
        return 2 * self.u * (1 - achieved / predicted)

    def _set(self, u: float, streak: int) -> None:
        u = max(min(u, 10 * self.u), self.u / 10, self._least)
        if u != self.u:
            self.u, self._streak = u, streak
