#!/usr/bin/env python3
"""Plans each scenario in ../shared/data/sites, and has the independent checker judge its rules."""

import importlib
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "../shared"
sys.dont_write_bytecode = True
sys.path.insert(0, str(SHARED / "tools"))
checker = importlib.import_module("zones")


def plan_and_check(scenario: Path, *options: str) -> Any:
    """Return the checker's figures for the plan of a scenario, or exit with the fault."""
    command = ["xg-cbs", "plan", str(scenario), "--json", *options]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        sys.exit(f"no plan for {scenario}:\n{run.stdout}{run.stderr}")
    try:
        return checker.check_site(scenario, json.loads(run.stdout))
    except checker.Fault as fault:
        sys.exit(f"{fault}, in the plan for {scenario} with {' '.join(options)}")


def check_scenarios() -> None:
    files = sorted((SHARED / "data/sites").glob("*.yaml"))
    scenarios = [it for it in files if "agents" in checker.read_yaml(it)]
    if not scenarios:
        sys.exit(f"no scenarios with a site in {SHARED}")
    for scenario in scenarios:
        plan_and_check(scenario, "--first", "--time-limit", "60")
        print(scenario.stem, plan_and_check(scenario, "--time-limit", "8"))


if __name__ == "__main__":
    check_scenarios()
