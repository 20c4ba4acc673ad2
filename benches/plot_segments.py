#!/usr/bin/env python3
"""Plots segments against robots, from CSV files that `xg-cbs bench` wrote. Needs matplotlib.

benches/plot_segments.py segments.svg auto=auto.csv XG-CBS=xg-cbs.csv CBS=cbs.csv
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from statistics import mean

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#555555", "#009e73"]


def read_segments(file: Path) -> dict[int, list[int | None]]:
    """For each number of robots, each run's segments, or None where it found no plan."""
    runs: dict[int, list[int | None]] = defaultdict(list)
    with file.open(newline="", encoding="utf-8") as rows:
        for row in csv.DictReader(rows):
            solved = row["status"] == "solved"
            runs[int(row["agents"])].append(int(row["segments"]) if solved else None)
    return runs


def draw(axes: Axes, label: str, colour: str, runs: dict[int, list[int | None]]) -> None:
    """One solver's means. A point says how many runs it stands for, unless that is all of them."""
    solved = {robots: [count for count in runs[robots] if count] for robots in sorted(runs)}
    means = {robots: mean(counts) for robots, counts in solved.items() if counts}
    axes.plot(list(means), list(means.values()), "o-", color=colour, label=label)
    for robots, segments in means.items():
        if len(solved[robots]) < len(runs[robots]):
            note = f"{len(solved[robots])} of {len(runs[robots])} solved"
            axes.annotate(note, (robots, segments), (7, -4), textcoords="offset points", c=colour)


def main(output: str, series: list[str]) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for colour, entry in zip(COLOURS, series, strict=False):
        label, _, file = entry.partition("=")
        draw(axes, label, colour, read_segments(Path(file)))
    axes.set(xlabel="robots", ylabel="segments (mean)", xlim=(0, None), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    axes.legend(frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "segments"}):
        figure.savefig(output, metadata={"Date": None})


if __name__ == "__main__":
    if not 3 <= len(sys.argv) <= 2 + len(COLOURS):
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
