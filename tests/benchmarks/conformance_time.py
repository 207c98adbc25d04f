"""Check every installed part and method on 20 seeds; each seed must pass within 30 s.

python -m tests.benchmarks.conformance_time
"""

import statistics
import sys
import time

import equipoise as eq
from equipoise.toolkit import ROLES, registry
from equipoise_conformance import check
from equipoise_problems import braess

TARGET = 30
SEEDS = 20

if __name__ == "__main__":
    eq.solve(braess().problem)  # compiling is not counted
    entries, times, failed = registry().of_kind(*ROLES, "method"), [], []
    for seed in range(SEEDS):
        began = time.perf_counter()
        reports = [check(entry.factory(), seed=seed) for entry in entries]
        times.append(time.perf_counter() - began)
        failed += [report for report in reports if not report.passed]
    print(*failed, sep="\n")
    print(f"{len(entries)} parts and methods, {SEEDS} seeds, {len(failed)} failures")
    print(f"median {statistics.median(times):.1f} s, longest {max(times):.1f} s")
    sys.exit(bool(failed) or max(times) > TARGET)
