import numpy as np
import pytest

import equipoise as eq
import equipoise_methods as m


@pytest.mark.parametrize(
    "selector", [m.Whole(), m.Cyclic(), m.Shuffled(), m.Greedy(), m.Greedy(0.01)]
)
def test_every_block_comes_within_the_declared_wait(selector):
    count, rng, rows = 9, np.random.default_rng(0), []
    for number in range(40):
        rows += list(eq.Round(count, number, lambda: np.arange(9.0), {}, rng).rows(selector))
    wait = selector.max_wait(count)
    for start in range(len(rows) - wait + 1):
        assert set(np.concatenate(rows[start : start + wait])) == set(range(count))


def test_greedy_takes_the_worst_first():
    turn = eq.Round(4, 1, lambda: np.array([1.0, 4, 2, 3]), {}, None)
    assert m.Greedy(share=0.5).select(turn).tolist() == [1, 3]
