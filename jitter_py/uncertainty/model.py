"""The seam between the methods and whatever calculates: a workbook seen as a function of input offsets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
EPSILON = float(np.finfo(float).eps)

Progress = Callable[[int, int], None]
"""Told (done, total) on the calling thread. The total may grow. It may raise in order to stop the run."""


class Model(ABC):
    """An offset is added to whatever its input computes, so a row of zeros is the calculation as it stands."""

    vectorized: bool = False
    """True where a block of trials costs little more than one, and several threads may evaluate at once."""
    least_batch: int = 1
    """Fewer trials than this at a time would waste most of their cost on the call itself."""

    @abstractmethod
    def evaluate(self, offsets: FloatArray) -> FloatArray:
        """Outputs (trials x outputs) for offsets (trials x inputs; fastest in column-major order).

        A trial that ends in an error, or in anything but a finite number, is NaN.
        """

    @abstractmethod
    def fault(self, offsets: FloatArray) -> str:
        """Why the one trial with these offsets fails, as a clause: "Data!B33 is #NUM!"."""

    def __call__(self, offsets: FloatArray) -> FloatArray:
        """The result, which is the first output, of each trial."""
        return self.evaluate(offsets)[:, 0]


class LinearModel(Model):
    """A value, plus each input's offset times its sensitivity."""

    vectorized = True

    def __init__(self, value: float, sensitivities: Sequence[float]) -> None:
        self.value = value
        self.sensitivities = np.array(sensitivities, dtype=float)

    def evaluate(self, offsets: FloatArray) -> FloatArray:
        return np.asarray(self.value + offsets @ self.sensitivities)[:, None]

    def fault(self, offsets: FloatArray) -> str:
        return "the sum is too large to hold as a number"
