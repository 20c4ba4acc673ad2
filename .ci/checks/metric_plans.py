#!/usr/bin/env python3
"""Plans on the real maps in ../shared/data, and has the independent checker judge each plan.

Every scenario must be solved under `auto`. So must 200 random trips through the Willow Garage
office, between points that a robot 5 cm wider could drive between.
"""

import importlib
import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

SHARED = Path(__file__).resolve().parents[2] / "../shared"
sys.dont_write_bytecode = True
sys.path.insert(0, str(SHARED / "tools"))
checker = importlib.import_module("check_plan")

WILLOW = (SHARED / "data/maps/willow-2010-02-18-0.10.yaml").resolve()
TRIPS = 200
RADIUS = 0.25
WIDER_RADIUS = RADIUS + 0.025
NODES_PER_CELL = 4

Node = tuple[int, int]


def plan_and_check(scenario: Path, *options: str) -> Any:
    """Return the checker's figures for the plan of a scenario, or exit with the fault."""
    command = ["xg-cbs", "plan", str(scenario), "--solver", "auto", "--json", *options]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        sys.exit(f"no plan for:\n{scenario.read_text()}\n{run.stdout}{run.stderr}")
    try:
        return checker.check(scenario, json.loads(run.stdout))
    except checker.Fault as fault:
        sys.exit(f"{fault}, in the plan for:\n{scenario.read_text()}")


def free_nodes(blocked: Any, radius: float) -> set[Node]:
    """Return the nodes of a finer grid that are `radius` nodes from every blocked square."""
    fine = np.kron(blocked, np.ones((NODES_PER_CELL, NODES_PER_CELL), bool))
    reach = math.ceil(radius)
    padded = np.pad(fine, reach, constant_values=True)
    near = np.zeros_like(fine)
    for dy in range(-reach, reach):
        for dx in range(-reach, reach):
            if math.hypot(max(dx, -dx - 1), max(dy, -dy - 1)) < radius - 1e-9:
                near |= padded[reach + dy :, reach + dx :][: fine.shape[0], : fine.shape[1]]
    return {(x, y) for y, x in np.argwhere(~near).tolist()}


def largest_region(nodes: set[Node]) -> list[Node]:
    """Return the largest connected part of `nodes`, which it empties."""
    regions = []
    while nodes:
        region = [nodes.pop()]
        for x, y in region:
            found = nodes.intersection([(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)])
            nodes -= found
            region.extend(found)
        regions.append(region)
    regions.sort(key=len)
    return sorted(regions[-1])


def check_scenarios() -> None:
    scenarios = sorted((SHARED / "data/scenarios").glob("*.yaml"))
    if not scenarios:
        sys.exit(f"no scenarios in {SHARED}")
    for scenario in scenarios:
        plan_and_check(scenario, "--first", "--time-limit", "60")
        print(scenario.stem, plan_and_check(scenario, "--time-limit", "4"))


def check_willow_trips(scenario: Path) -> None:
    blocked, resolution, origin = checker.read_map(WILLOW)
    spacing = resolution / NODES_PER_CELL
    office = largest_region(free_nodes(blocked, WIDER_RADIUS / spacing))
    chance = random.Random(1)

    def somewhere() -> list[float]:
        node = chance.choice(office)
        return [origin[i] + (node[i] + chance.uniform(-0.5, 0.5)) * spacing for i in (0, 1)]

    for _ in range(TRIPS):
        agent = {"name": "robot", "start": somewhere(), "goal": somewhere()}
        trip = {"map": str(WILLOW), "robot_radius": RADIUS, "agents": [agent]}
        scenario.write_text(json.dumps(trip))
        plan_and_check(scenario, "--first", "--time-limit", "60")
    print(f"willow: {TRIPS} of {TRIPS} trips found")


if __name__ == "__main__":
    check_scenarios()
    with tempfile.TemporaryDirectory() as folder:
        check_willow_trips(Path(folder) / "trip.yaml")
