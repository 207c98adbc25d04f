"""Blocks and lines to hand to a part."""

import numpy as np

import equipoise as eq
import equipoise_methods as m
from equipoise.toolkit import Counts


def block_of(problem, x, slack=0.0, memory=None, merit=None):
    point = (merit or m.Objective()).evaluate(problem.start(x, Counts()))
    memory = {} if memory is None else memory
    return eq.Block(point, slice(None), point.over, slack, memory, np.random.default_rng(0))


def bowl(over, target, hess=None):
    return eq.Minimization(
        lambda x: (x - target) @ (x - target) / 2, lambda x: x - target, hess, over
    )


def quadratic(matrix, linear=0.0, over=None, form=np.asarray):
    matrix = np.array(matrix, dtype=float)
    return eq.Minimization(
        lambda x: x @ (matrix @ x / 2 + linear),
        lambda x: matrix @ x + linear,
        form and (lambda x: form(matrix)),
        over,
    )


def iterates(problem, x0, solver, steps):
    found = []
    eq.solve(problem, x0, solver, 0, steps, callback=lambda each: found.append(each.x))
    return np.array(found)
