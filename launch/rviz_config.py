#!/usr/bin/env python3
"""Print an RViz 2 config with a goal tool for each robot, in the order given."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import scenario_file
import yaml

PLUGINS = "rviz_default_plugins"
WINDOW = (1400, 900)
VIEW_PIXELS = (1000, 720)


def config(agents: Sequence[str], places: Sequence[Sequence[float]] = ()) -> str:
    """Topics are relative, so that they follow RViz's namespace. The view takes in `places`."""
    displays = [
        _display("Map", "Map", "map", {"Alpha": 0.5, "Draw Behind": True}),
        _display(
            "MarkerArray", "Plan", "xg_cbs/markers", {"Namespaces": {"crossing_labels": False}}
        ),
    ]
    tools = [{"Class": f"{PLUGINS}/MoveCamera"}]
    tools += [{"Class": f"{PLUGINS}/SetGoal", "Topic": f"{agent}/goal"} for agent in agents]
    document = {
        "Panels": [
            {
                "Class": "rviz_common/Displays",
                "Name": "Displays",
                "Property Tree Widget": {"Expanded": ["/Plan1", "/Plan1/Namespaces1"]},
            },
            # Every goal tool's button has the same caption; this panel shows whose is whose.
            {
                "Class": "rviz_common/Tool Properties",
                "Name": "Tool Properties",
                "Expanded": [f"/2D Goal Pose{number + 1}" for number in range(len(agents))],
            },
        ],
        "Visualization Manager": {
            "Global Options": {"Background Color": "243; 245; 248", "Fixed Frame": "map"},
            "Displays": displays,
            "Tools": tools,
            "Views": {"Current": _view(places or [(-10, -10), (10, 10)])},
        },
        "Window Geometry": {"Width": WINDOW[0], "Height": WINDOW[1]},
    }
    return str(yaml.safe_dump(document, sort_keys=False))


def scenario_config(scenario: Path) -> str:
    """For a metric scenario's robots, with their starts and goals in view."""
    agents = scenario_file.agents(scenario)
    places = [end for agent in agents for end in (agent.start, agent.goal) if end]
    return config([agent.name for agent in agents], places)


def _display(kind: str, name: str, topic: str, settings: dict[str, Any]) -> dict[str, Any]:
    # Displays are volatile unless told otherwise, and would miss what was latched before.
    latched = {"Depth": 1, "Durability Policy": "Transient Local", "Reliability Policy": "Reliable"}
    return {
        "Class": f"{PLUGINS}/{kind}",
        "Name": name,
        "Enabled": True,
        "Value": True,
        "Topic": {"Value": topic, **latched},
        **settings,
    }


def _view(places: Sequence[Sequence[float]]) -> dict[str, Any]:
    border = 2.5
    xs, ys = ([float(place[axis]) for place in places] for axis in (0, 1))
    sizes = [max(axis) - min(axis) + 2 * border for axis in (xs, ys)]
    return {
        "Class": f"{PLUGINS}/TopDownOrtho",
        "Name": "Current View",
        "X": (min(xs) + max(xs)) / 2,
        "Y": (min(ys) + max(ys)) / 2,
        "Scale": round(min(VIEW_PIXELS[0] / sizes[0], VIEW_PIXELS[1] / sizes[1]), 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    robots = parser.add_mutually_exclusive_group(required=True)
    robots.add_argument("agents", nargs="*", default=[], help="the robots' namespaces")
    robots.add_argument("--scenario", type=Path, help="take the robots from a metric scenario")
    arguments = parser.parse_args()
    try:
        text = (
            scenario_config(arguments.scenario) if arguments.scenario else config(arguments.agents)
        )
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError) as error:
        parser.error(f"{arguments.scenario}: cannot read its agents: {error}")
    sys.stdout.write(text)


if __name__ == "__main__":
    main()
