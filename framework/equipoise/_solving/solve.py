"""`solve`: from a method's name to the loop."""

from equipoise._problems.base import Problem
from equipoise._result import Result
from equipoise._sets.start import Start
from equipoise._solving.loop import Callback, run_loop
from equipoise._solving.solver import Solver, as_solver


def solve(
    problem: Problem,
    x0: Start = None,
    method: Solver | str = "auto",
    tol: float = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    callback: Callback | None = None,
    *,
    max_evals: int | None = None,
    seed: int = 0,
    progress: bool | None = None,
    watch: bool = False,
) -> Result:
    """Solve a problem. A limit, a callback or Ctrl-C ends the run with the best point so far.

    Ctrl-C before the start has been evaluated raises as usual: there is no point to return yet.

    Args:
        problem: What to solve.
        x0: Where to start; it is projected on the feasible set. A number stands for every
            variable, None for zero, and an earlier result for its solution.
        method: "auto", the spec of a method, or a `Solver`.
        tol: The largest residual that counts as solved.
        max_iter: The limit on steps. Without one, a run ends after 100,000 rounds.
        max_time: The limit on seconds, checked between steps and within finite differences.
        callback: Called with an `Iterate` after each round. It stops the run by returning a true
            value or raising `StopIteration`.
        max_evals: The limit on evaluations (`nfev`), checked between steps.
        seed: The seed for parts that draw random numbers.
        progress: Whether a run longer than a second shows its progress on standard error. By
            default it does on a terminal.
        watch: Whether to check the derivatives at `x0` and the first iterate, and every step
            against what the parts guarantee. The run goes on; `violation` tells the first breach.

    Raises:
        InputError: If an argument is wrong or the parts cannot run together.
    """
    return run_loop(
        problem,
        x0,
        lambda: as_solver(method, problem).parts_for(problem),
        tol,
        max_iter,
        max_time,
        callback,
        max_evals=max_evals,
        seed=seed,
        progress=progress,
        watch=watch,
        past_saddles=method == "auto",
    )
