"""Draw the README's plot from the table in benchmarks/traffic.md: `python docs/make_plot.py`."""

import re
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

PAGE = Path(__file__).with_name("benchmarks") / "traffic.md"
ROW = r"(?m)^\| ([\w -]+) \| (1e-\d+) \| ([\d.]+) \| (over )?([\d.,]+) \| (?:over )?([\d.]+) \|"


def draw():
    """Return a figure with a pair of dots for each network."""
    rows = re.findall(ROW, PAGE.read_text(encoding="utf-8").split("\n## ")[1])[::-1]
    ours, theirs = (np.array([float(row[k].replace(",", "")) for row in rows]) for k in (2, 4))
    figure = Figure((6.4, 2.4), layout="constrained")
    ax, places = figure.add_subplot(), np.arange(len(rows))
    ax.hlines(places, ours, theirs, "0.75", zorder=1)
    ax.plot(ours, places, "o", color="#0072B2", label="Equipoise, already started")
    ax.plot(theirs, places, "s", color="#D55E00", label="TAP-B (C), whole process")
    for place, row in enumerate(rows):
        at = theirs[place], place
        ax.annotate(f"{row[3]}{row[5]} times", at, (8, 0), textcoords="offset points", va="center")
    ax.set_yticks(places, [f"{row[0]}, gap {row[1]}" for row in rows])
    ax.set(xscale="log", xlim=(0.025, 2e3), ylim=(-0.5, len(rows) - 0.5))
    ax.set_xlabel("Seconds from the files to the flows, on one thread")
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper right")
    return figure


if __name__ == "__main__":
    with rc_context({"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "equipoise"}):
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        draw().savefig(PAGE.with_suffix(".svg"), metadata=blank)
