"""Time from stating a game with shared constraints to its variational equilibrium, against nashopt.

python -m tests.benchmarks.games_nashopt PYTHON

PYTHON is an interpreter that has nashopt. Both sides get costs and constraints only, and each
solves another game first, so that imports are not counted.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import equipoise as eq
from tests.games import GAMES, regret

TARGET = 20

if __name__ == "__main__":
    script = Path(__file__).with_name("games_nashopt_peer.py")
    output = subprocess.run([sys.argv[1], script], check=True, capture_output=True, text=True)
    eq.solve(GAMES["a12"]().problem)
    print(
        "| Game | auto, ms | nashopt, ms | without compiling | Solved by |\n|---|---|---|---|---|"
    )
    ratios = []
    for name, (seconds, compiling, x) in json.loads(output.stdout.splitlines()[-1]).items():
        began = time.perf_counter()
        instance = GAMES[name](variational=True)
        result = eq.solve(instance.problem, instance.starts[0])
        ours = time.perf_counter() - began
        answers = {"auto": result.x, "nashopt": np.array(x)}
        right = [who for who, x in answers.items() if regret(instance.problem, x) <= 1e-6]
        times = (f"{1e3 * t:.0f} |" for t in (ours, seconds, seconds - compiling))
        print(f"| {name} |", *times, ", ".join(right), "|")
        ratios.append((seconds / ours, (seconds - compiling) / ours))
    whole, warm = map(statistics.median, zip(*ratios, strict=True))
    print(f"Median ratio {whole:.0f}; without nashopt's compiling {warm:.1f}.")
    sys.exit(whole < TARGET)
