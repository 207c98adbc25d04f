"""Nonmonotone ratios of actual to predicted change."""

from collections import deque
from itertools import accumulate

from equipoise.toolkit import ReferenceState


class SummedRatio:
    """The better of a step's own ratio, and the same taken since the window's largest value.

    This is (2.9) and (3.15) in Galli (2020). A reference that grants only part of the window's
    slack is held to that part of the earlier predictions.
    """

    def __init__(self, reference: ReferenceState) -> None:
        self._reference = reference
        self._predictions: deque[float] = deque(maxlen=reference.changes.size)  # newest first

    def of(self, change: float, predicted: float) -> float:
        """Return the ratio of a trial step."""
        slack, heights = self._reference.slack, accumulate(-self._reference.changes)
        height, summed = max(
            zip(heights, accumulate(self._predictions), strict=False), default=(0, 0)
        )
        earlier = float(summed * min(1.0, slack / height)) if height > 0 else 0.0
        return max(change / predicted, (change - slack) / (predicted + earlier))

    def record(self, predicted: float) -> None:
        """Note the predicted change of a step that was taken."""
        self._predictions.appendleft(predicted)
