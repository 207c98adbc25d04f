"""A study of runs of about 0.1 s with one worker and with two, from `Study.run` to its return.

python -m tests.benchmarks.study_workers [RUNS]

The time includes starting the workers and writing each result to the disk. The runs are identical
steepest descents on Rosenbrock's valley, with as many steps as take 0.1 s here.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import equipoise as eq
from equipoise.studies import Study
from equipoise_problems import rosenbrock

TARGET = 1.6
DESCENT = eq.Solver(direction="projected-gradient")


def timed(study, workers):
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        results = study.run(Path(folder, "results.jsonl"), workers=workers, progress=False)
        seconds = time.perf_counter() - began
    within = sum(run.seconds for run in results)
    share = within / workers / seconds
    print(f"| {workers} | {seconds:.1f} | {within / len(results):.3f} | {share:.0%} |")
    return seconds, [(run.nit, run.nfev, run.residual) for run in results]


if __name__ == "__main__":
    valley = rosenbrock()
    trials = [eq.solve(valley.problem, valley.starts[0], DESCENT, 0, 500) for _ in range(21)]
    steps = round(0.1 * 500 / statistics.median(trial.seconds for trial in trials))
    starts = valley.starts * (int(sys.argv[1]) if sys.argv[1:] else 200)
    study = Study(DESCENT, {"problem": "rosenbrock", "starts": starts}, tol=0, max_iter=steps)
    print("| Workers | Study, s | A run, s | Time within runs |\n|---|---|---|---|")
    (one, alone), (two, shared) = timed(study, 1), timed(study, 2)
    print(f"Two workers are {one / two:.2f} times as fast; same counts: {alone == shared}")
    sys.exit(one < TARGET * two or alone != shared)
