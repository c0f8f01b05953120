import numpy as np


class Spy:
    """An integrand that keeps the points of each call."""

    def __init__(self, f):
        self.f, self.calls = f, []

    def __call__(self, x):
        # The guard tries a point again, among copies of itself.
        if len(x) == 1 or (x != x[0]).any():
            self.calls.append(x)
        return self.f(x)

    @property
    def points(self):
        return np.concatenate(self.calls)
