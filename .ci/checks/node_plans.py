#!/usr/bin/env python3
"""The plan that planner_node publishes for Nav2's depot passes the independent checker."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from local_ros import Session
from xg_cbs.msg import Plan

SHARED = Path("../shared")


def published_plan(scenario: Path) -> Any:
    with Session() as ros:
        parameters = ros.folder / "planner.yaml"
        parameters.write_bytes(
            subprocess.check_output(["sim_node", "--planner-parameters", scenario])
        )
        ros.start("planner_node", {}, "--params-file", parameters)
        ros.start("sim_node", {"scenario": scenario, "speed_up": 0})
        plans = ros.listen(Plan, "xg_cbs/plan")
        return plans.wait(lambda plan: all(agent.has_goal for agent in plan.agents))


def as_json(plan: Any) -> str:
    def points(piece: Any) -> list[list[float]]:
        return [[it.pose.position.x, it.pose.position.y] for it in piece.poses]

    agents = [{"name": it.name, "pieces": [points(p) for p in it.pieces]} for it in plan.agents]
    return json.dumps({"status": "solved", "segments": plan.segments, "agents": agents})


for name in ("depot-8", "depot_turned-8"):
    problem = SHARED / f"data/scenarios/{name}.yaml"
    print(name, end=": ", flush=True)
    checker = [sys.executable, str(SHARED / "tools/check_plan.py"), str(problem), "-"]
    subprocess.run(checker, input=as_json(published_plan(problem)), text=True, check=True)
