#!/usr/bin/env python3
"""Plots goals a minute against robots, for crowds from make_crowd.py. Needs matplotlib and Pillow.

scripts/ros-run benches/plot_crowd.py crowd.svg 25 50 100 150 200 250 300
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from make_crowd import scenario
from matplotlib import rc_context
from matplotlib.figure import Figure

SECONDS = 180


def goals_a_minute(robots: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scenario.yaml")
        file.write_text(scenario(Path(folder, "crowd"), robots, seed=0))
        command = ["sim_node", "--benchmark", str(file), "--extends", "--seconds", str(SECONDS)]
        line = subprocess.check_output(command, text=True)
    print(robots, line, end="", flush=True)
    return float(json.loads(line)["goals"]) * 60 / SECONDS


def main(output: str, fleets: list[int]) -> None:
    rates = [goals_a_minute(it) for it in fleets]
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(fleets, rates, "o-", color="#0072b2")
    for point in zip(fleets, rates, strict=True):
        axes.annotate(f"{point[1]:.0f}", point, (0, 8), textcoords="offset points", ha="center")
    axes.set(xlabel="robots", ylabel="goals a minute", ylim=(0, 1.15 * max(rates)))
    axes.set_xlim(left=0)
    axes.spines[["top", "right"]].set_visible(False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "crowd"}):
        figure.savefig(output, metadata={"Date": None})


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], [int(it) for it in sys.argv[2:]])
