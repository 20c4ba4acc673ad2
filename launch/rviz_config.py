#!/usr/bin/env python3
"""Print an RViz 2 config that shows the fleet and its controls."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import scenario_file
import yaml

PLUGINS = "rviz_default_plugins"
WINDOW = (1400, 900)
VIEW_PIXELS = (1020, 800)
# Of those, what the planner's banner takes above the map, and labels beside and below it.
BANNER_PIXELS, BORDER_PIXELS = 160, 40
# The map and the film strip beside it take so many lines of text, as in src/ros/markers/layout.rs.
LINES_ACROSS, LINES_UP = 68, 44
FILM_LINES_ACROSS, FILM_LINES_UP = 24, 17
LEAST_TEXT_HEIGHT = 0.1

Places = Sequence[Sequence[float]]


def config(places: Places = (), frame: str = "map") -> str:
    """Topics are relative, so that they follow RViz's namespace. The view takes in `places`."""
    hidden = {"Namespaces": {"crossing_labels": False}}
    controls = {"Interactive Markers Namespace": "xg_cbs/controls", "Show Descriptions": False}
    displays = [
        _display("Map", "Map", {**_latched("map"), "Alpha": 0.5, "Draw Behind": True}),
        _display("MarkerArray", "Plan", {**_latched("xg_cbs/markers"), **hidden}),
        _display("InteractiveMarkers", "Controls", controls),
    ]
    document = {
        "Panels": [
            {
                "Class": "rviz_common/Displays",
                "Name": "Displays",
                "Help Height": 0,
                "Property Tree Widget": {"Expanded": ["/Plan1", "/Plan1/Namespaces1"]},
            },
        ],
        "Visualization Manager": {
            "Global Options": {"Background Color": "243; 245; 248", "Fixed Frame": frame},
            "Displays": displays,
            "Tools": [{"Class": f"{PLUGINS}/{it}"} for it in ("Interact", "MoveCamera", "Measure")],
            "Views": {"Current": _view(places or [(-10, -10), (10, 10)])},
        },
        "Window Geometry": {"Width": WINDOW[0], "Height": WINDOW[1]},
    }
    return str(yaml.safe_dump(document, sort_keys=False))


def scenario_config(scenario: Path) -> str:
    """With a metric scenario's starts and goals in view."""
    agents = scenario_file.agents(scenario)
    places = [end[:2] for agent in agents for end in (agent.start, agent.goal) if end]
    return config([(x + it, y + it) for x, y in places for it in (-2.5, 2.5)])


def _display(kind: str, name: str, settings: dict[str, Any]) -> dict[str, Any]:
    return {"Class": f"{PLUGINS}/{kind}", "Name": name, "Enabled": True, "Value": True, **settings}


def _latched(topic: str) -> dict[str, Any]:
    """Displays are volatile unless told otherwise, and would miss what was latched before."""
    qos = {"Depth": 1, "Durability Policy": "Transient Local", "Reliability Policy": "Reliable"}
    return {"Topic": {"Value": topic, **qos}}


def _view(places: Places) -> dict[str, Any]:
    xs, ys = ([place[axis] for place in places] for axis in (0, 1))
    width, height = (max(axis) - min(axis) for axis in (xs, ys))
    if_below = max(width / LINES_ACROSS, height / (LINES_UP - FILM_LINES_UP))
    if_beside = max(width / (LINES_ACROSS - FILM_LINES_ACROSS), height / LINES_UP)
    line = max(min(if_below, if_beside), LEAST_TEXT_HEIGHT)
    across, up = LINES_ACROSS * line, LINES_UP * line
    scale = min(
        (VIEW_PIXELS[0] - 2 * BORDER_PIXELS) / across,
        (VIEW_PIXELS[1] - BANNER_PIXELS - BORDER_PIXELS) / up,
    )
    return {
        "Class": f"{PLUGINS}/TopDownOrtho",
        "Name": "Current View",
        "X": round(min(xs) + (width if if_below <= if_beside else across) / 2, 2),
        "Y": round(max(ys) + ((BANNER_PIXELS - BORDER_PIXELS) / scale - up) / 2, 2),
        "Scale": round(scale, 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("agents", nargs="*", help="ignored: one config serves any robots")
    parser.add_argument("--scenario", type=Path, help="look at a metric scenario's robots")
    arguments = parser.parse_args()
    try:
        text = scenario_config(arguments.scenario) if arguments.scenario else config()
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError) as error:
        parser.error(f"{arguments.scenario}: cannot read its agents: {error}")
    sys.stdout.write(text)


if __name__ == "__main__":
    main()
