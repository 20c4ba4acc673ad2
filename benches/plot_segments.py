#!/usr/bin/env python3
"""Plots segments and success against robots, from CSV files that `xg-cbs bench` wrote.

benches/plot_segments.py segments.svg runs.csv
benches/plot_segments.py segments.svg before=old.csv after=new.csv

Each solver and low level is a series, as is each file with a label. Each map gets a column.
Needs matplotlib.
"""

import argparse
import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#555555", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
# Hollow, so that series which coincide all show.
MARKERS = "osD^vx+p"
NAMES = {
    "cbs": "CBS",
    "xg-cbs": "XG-CBS",
    "astar": "A*",
    "xg-astar": "XG-A*",
    "wxg-astar": "WXG-A*",
    "sr-astar": "SR-A*",
}

Row = dict[str, str]


def labelled_rows(source: str) -> Iterator[tuple[str, Row]]:
    label, _, file = ("", "", source) if Path(source).exists() else source.rpartition("=")
    with Path(file).open(newline="", encoding="utf-8-sig") as lines:
        rows = list(csv.DictReader(lines))
    solvers = [
        ", ".join(NAMES.get(it, it) for it in (row.get("solver"), row.get("low_level")) if it)
        for row in rows
    ]
    for row, solver in zip(rows, solvers, strict=True):
        if label and len(set(solvers)) > 1:
            yield f"{label}: {solver}", row
        else:
            yield label or solver or Path(file).stem, row


def read_series(sources: list[str]) -> dict[str, list[Row]]:
    """Plans under different rules are never averaged together."""
    rows = [it for source in sources for it in labelled_rows(source)]
    has_both_rules = len({row["rules"] for _, row in rows if "rules" in row}) > 1
    series: dict[str, list[Row]] = defaultdict(list)
    for label, row in rows:
        rules = f" ({row['rules']} rules)" if has_both_rules and "rules" in row else ""
        series[label + rules].append(row)
    return series


def draw(top: Axes, bottom: Axes, index: int, label: str, rows: list[Row], column: str) -> None:
    """One series: its mean over the solved problems, and how many those are."""
    runs: dict[int, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda it: int(it["agents"])):
        runs[int(row["agents"])].append(row)
    segments = [[int(row[column]) for row in it if row[column]] for it in runs.values()]
    means = [mean(it) if it else float("nan") for it in segments]
    solved = [100 * mean(row["status"] == "solved" for row in it) for it in runs.values()]
    for axes, values in ((top, means), (bottom, solved)):
        (line,) = axes.plot(list(runs), values, color=COLOURS[index], label=label, clip_on=False)
        line.set(marker=MARKERS[index], markerfacecolor="none")


def plot(series: dict[str, list[Row]], column: str) -> Figure:
    maps = list(dict.fromkeys(row["map"] for rows in series.values() for row in rows))
    figure = Figure(figsize=(4 + 3.5 * len(maps), 5), layout="constrained")
    panels = figure.subplots(2, len(maps), sharex="col", squeeze=False, height_ratios=[3, 1])
    for name, top, bottom in zip(maps, *panels, strict=True):
        for index, (label, rows) in enumerate(series.items()):
            draw(top, bottom, index, label, [it for it in rows if it["map"] == name], column)
        top.set(title=name, ylim=(0, None))
        bottom.set(xlabel="robots", xlim=(0, None), ylim=(0, 100))
        bottom.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    for axes in panels.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    panels[0][0].set_ylabel(f"{column.replace('first_', 'first plan: ')} (mean of the solved)")
    panels[1][0].set_ylabel("solved (%)")
    figure.legend(handles=panels[0][0].lines, loc="outside right center", frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("output", type=Path)
    parser.add_argument("sources", nargs="+", metavar="[LABEL=]FILE.csv")
    parser.add_argument("--first", action="store_true", help="plot the first plans, not the best")
    given = parser.parse_args()
    try:
        series = read_series(given.sources)
        if not 1 <= len(series) <= len(COLOURS):
            sys.exit(f"error: there must be 1 to {len(COLOURS)} series, not {len(series)}")
        figure = plot(series, "first_segments" if given.first else "segments")
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "segments"}):
            figure.savefig(given.output, metadata={"Date": None})
    except KeyError as column:
        sys.exit(f"error: there is no column {column}; give a CSV that `xg-cbs bench` wrote")
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
