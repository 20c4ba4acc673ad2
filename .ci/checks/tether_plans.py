#!/usr/bin/env python3
"""Plans both rounds of each job in ../shared/data/tethers, for the independent checker to judge.

The second round starts from the `tether` that the first plan gives. Each search is limited by work
rather than by time, so a slow machine gets the same plans.
"""

import importlib
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

SHARED = (Path(__file__).resolve().parents[2] / "../shared").resolve()
sys.dont_write_bytecode = True
sys.path.insert(0, str(SHARED / "tools"))
checker = importlib.import_module("check_tethers")

# Seeds differ by up to two segments, and any change to the search draws anew. So the median counts.
SEEDS = range(3)
# The work for each round, and the most segments that the first and the second may take.
JOBS = {
    "depot-8-apart": (500_000, 1, 3),
    "depot-8-layered": (500_000, 4, 5),
    "depot-16-layered": (1_500_000, 5, 8),
    "warehouse-12-layered": (3_000_000, 7, 11),
    "depot-30-layered": (4_000_000, 9, 13),
}


def plan(scenario: Path, work: int, seed: int) -> Any:
    command = ["xg-cbs", "plan", str(scenario), "--json", "--work-limit", str(work)]
    command += ["--seed", str(seed)]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        sys.exit(f"no plan for {scenario}:\n{run.stdout}{run.stderr}")
    return json.loads(run.stdout)


def second_round(first: Path, first_plan: Any) -> Any:
    scenario = checker.read_yaml(first)
    goals = json.loads(first.with_suffix(".next.json").read_text())
    scenario["map"] = str(first.parent / scenario["map"])
    for agent, planned in zip(scenario["agents"], first_plan["agents"], strict=True):
        end = planned["pieces"][-1][-1]
        agent.update(start=end, goal=goals[agent["name"]], tether=planned["tether"])
    return scenario


def segments(name: str, work: int, seed: int, folder: Path) -> Any:
    first, second = SHARED / f"data/tethers/{name}.yaml", folder / f"{name}-next.yaml"
    first_plan = plan(first, work, seed)
    second.write_text(json.dumps(second_round(first, first_plan)))
    try:
        figures = checker.check_tethers([(first, first_plan), (second, plan(second, work, seed))])
    except checker.Fault as fault:
        sys.exit(f"{name}, seed {seed}: {fault}")
    return figures["segments"]


def check_job(name: str, folder: Path) -> None:
    work, *targets = JOBS[name]
    runs = [segments(name, work, seed, folder) for seed in SEEDS]
    print(f"{name}: {runs} segments, and the targets are {targets}")
    medians = map(statistics.median, zip(*runs, strict=True))
    if any(found > most for found, most in zip(medians, targets, strict=True)):
        sys.exit(f"{name} takes too many segments")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for job in JOBS:
            check_job(job, Path(temporary))
