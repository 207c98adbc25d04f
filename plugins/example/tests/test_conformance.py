import equipoise as eq
from equipoise.toolkit import ReferenceState
from equipoise_conformance import pytest_cases
from equipoise_example import ClippedGradient, WindowMean

test_conformance = pytest_cases(ClippedGradient(), WindowMean())


def test_a_theorem_covers_them():
    assert eq.Solver(direction=ClippedGradient(), reference=WindowMean()).explain().covered


def test_the_mean_of_three_values():
    state = ReferenceState(WindowMean(window=3), 10.0)
    state.record(-5.0, 5.0)
    state.record(-2.0, 3.0)
    assert state.slack == (10 + 5 + 3) / 3 - 3
