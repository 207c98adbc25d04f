"""Globalizations that add steps of their own to block descent."""

import attrs
import numpy as np
import pytest

import equipoise as eq
from equipoise import assumptions as a
from equipoise.toolkit import Descent
from equipoise_conformance import Verdict, check
from equipoise_problems import braess, portfolio
from tests.conformance.faulty import WithExtraSteps


@pytest.mark.parametrize("seed", range(3))
def test_sound_extra_steps_pass(seed):
    finding = check(WithExtraSteps(), seed=seed, only=["extra-descent"])["extra-descent"]
    assert finding.verdict is Verdict.HELD
    assert " 0 extra" not in finding.detail


def test_the_theorem_for_extra_steps_does_not_promise_that_they_vanish():
    solver = eq.Solver(globalization=WithExtraSteps(), line_search="quadratic")
    (coverage,) = solver.explain(portfolio().problem).coverages
    assert not coverage.missing
    assert a.VANISHING_STEPS not in coverage.theorem.concludes


@pytest.mark.parametrize("seed", range(3))
def test_the_check_meets_the_newton_steps_of_the_traffic_default(seed):
    part = eq.as_solver("auto", braess().problem).globalization
    report = check(part, seed=seed, options={})
    assert report.passed
    assert " 0 extra" not in report["extra-descent"].detail


def test_newton_steps_cannot_pass_for_block_descent():
    part = eq.as_solver("auto", braess().problem).globalization

    @attrs.frozen
    class Overclaiming(type(part)):
        guarantees = (a.BLOCK_DESCENT, *part.guarantees)

    report = check(Overclaiming(newton=part.newton), only=["block-descent"], options={})
    assert report["block-descent"].verdict is Verdict.VIOLATED


@pytest.mark.parametrize("blocks", [1, [1], np.array([1])])
def test_a_step_takes_block_numbers_in_any_form(blocks):
    class Second:
        def advance(self, run, point):
            yield Descent(run).step(point, blocks)

    problem = eq.Minimization(lambda x: x @ x / 2, lambda x: x, over=eq.Product([eq.Space(1)] * 2))
    assert eq.solve(problem, [1, 1], eq.Solver(globalization=Second())).x.tolist() == [1, 0]
