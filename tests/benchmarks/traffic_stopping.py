"""How soon Ctrl-C and the time limit end a large run, and what they leave.

python -m tests.benchmarks.traffic_stopping [NETWORK]
"""

import signal
import sys
import threading
import time

import equipoise as eq
from tests.benchmarks.traffic_peers import NETWORKS
from tests.roads import Judge

SECONDS, TARGET = (8.0, 11.5, 15.0), 5


def stopped(problem, seconds, interrupt):
    """Return a result, and how long after `seconds` it came."""
    main = threading.main_thread().ident
    timer = threading.Timer(seconds, signal.pthread_kill, (main, signal.SIGINT))
    if interrupt:
        timer.start()
    began = time.perf_counter()
    result = eq.solve(problem, tol=0, max_time=None if interrupt else seconds, progress=False)
    timer.cancel()
    return result, time.perf_counter() - began - seconds


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    eq.solve(NETWORKS["SiouxFalls"].read())
    problem, met = NETWORKS[(sys.argv[1:] or ["Philadelphia"])[0]].read(), True
    judge = Judge(problem)
    print("| Status | At, s | Delay, s | Gap | Recomputed | Vehicles lost |\n" + "|---" * 6 + "|")
    for interrupt in (True, False):
        for seconds in SECONDS:
            result, delay = stopped(problem, seconds, interrupt)
            gap, lost = judge.gap(result.x), judge.imbalance(result.x)
            print(
                f"| {result.status} | {seconds} | {delay:.1f} | {result.gap:.3e} | {gap:.3e} "
                f"| {lost:.0e} |",
                flush=True,
            )
            met &= delay < TARGET and abs(gap / result.gap - 1) < 1e-6 and lost < 1e-5
    sys.exit(not met)
