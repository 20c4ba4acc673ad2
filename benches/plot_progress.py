#!/usr/bin/env python3
"""Plots a problem's segments and lower bound against the time limit. Needs matplotlib.

benches/plot_progress.py progress.svg 20 warehouse.scen --agents 300

The second word is the longest limit in seconds, and the rest goes to `xg-cbs plan`.
"""

import json
import subprocess
import sys
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

RUNS = 8


def plan(arguments: list[str], *options: str) -> Any:
    command = ["xg-cbs", "plan", *arguments, *options, "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main(output: str, longest: float, arguments: list[str]) -> None:
    first = plan(arguments, "--first")
    limits = (longest / 2**halvings for halvings in reversed(range(RUNS)))
    plans = {first["seconds"]: first} | {
        limit: plan(arguments, "--time-limit", str(limit))
        for limit in limits
        if limit > 2 * first["seconds"]
    }
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for field, colour, offset in [("segments", "#0072b2", 7), ("lower_bound", "#d55e00", -14)]:
        values = [it[field] for it in plans.values()]
        axes.loglog(list(plans), values, "o-", color=colour, label=field.replace("_", " "))
        for point in zip(plans, values, strict=True):
            text, shift = str(point[1]), (0, offset)
            axes.annotate(text, point, shift, textcoords="offset points", ha="center", c=colour)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    axes.set(xlabel="time limit (seconds)", ylabel="segments", ymargin=0.1)
    axes.autoscale_view()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "progress"}):
        figure.savefig(output, metadata={"Date": None})


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(sys.argv[1], float(sys.argv[2]), sys.argv[3:])
