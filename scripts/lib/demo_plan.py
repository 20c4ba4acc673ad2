"""scripts/demo: the fleet drives one plan to its goals, and a page explains that plan."""

import math
import subprocess
import time
from pathlib import Path
from typing import Any

from demo_fleet import ROOT, DemoFleet
from local_ros import Session
from xg_cbs.msg import AgentStatus, Plan, Status

# A plan that would last longer than this is driven faster.
LONGEST_DRIVE_SECONDS = 20.0


def drive_plan(ros: Session, scenario: Path, parameter_file: Path, robots: list[str]) -> None:
    record = {"record_dir": ros.folder / "record"}
    fleet = DemoFleet(ros, parameter_file, planner=record, simulator={"scenario": scenario})
    plans = follow(fleet, set(robots))
    if fleet.is_watched:
        print("Drag a robot in RViz to give it a new goal. Close RViz to end the demo.")
        ros.wait(lambda: not fleet.is_watched, timeout=math.inf)
    ros.stop(fleet.planner)
    print(f"Every robot has arrived. The plan, segment by segment: {explain(ros, scenario, plans)}")


def follow(fleet: DemoFleet, robots: set[str]) -> list[Any]:
    """Print the fleet's progress until it has arrived, and return the plans that were made."""
    statuses, plans = fleet.statuses, fleet.ros.listen(Plan, "xg_cbs/plan")
    started, announced, shown = time.monotonic(), 0, ""
    while True:
        # Announcing a plan waits for the simulator, and more may arrive meanwhile.
        while len(plans.messages) > announced:
            announced = len(plans.messages)
            announce(fleet.ros, plans.last)
        if status := statuses.last:
            fleet.check(status, AgentStatus.GOAL_PENDING)
            if (line := describe(status)) != shown:
                print(f"{time.monotonic() - started:5.1f} s  {line}")
                shown = line
            arrived = {it.name for it in status.agents if it.state == AgentStatus.AT_GOAL}
            if status.state == Status.DONE and robots <= arrived and plans.messages:
                return list(plans.messages)
        fleet.wait_for_change(lambda: len(statuses.messages) + len(plans.messages))


def announce(ros: Session, plan: Any) -> None:
    if plan.plan_id == 0:
        return
    seconds = sum(plan.segment_seconds)
    speed_up = min(max(1.0, seconds / LONGEST_DRIVE_SECONDS), 1000.0)
    ros.set_parameters("sim", {"speed_up": speed_up})
    pace = f", simulated {speed_up:.1f} times as fast" if speed_up > 1.05 else ""
    print(f"Planned {len(plan.agents)} robots in {plan.segments} segment(s): {seconds:.0f} s{pace}")


def describe(status: Any) -> str:
    if status.state != Status.EXECUTING:
        return str(status.message)
    width, robots = 24, len(status.agents)
    through = robots - len(status.waiting_for)
    bar = "#" * (width * through // robots)
    return f"segment {status.segment + 1}  [{bar:.<{width}}]  {through} of {robots} robots through"


def explain(ros: Session, scenario: Path, plans: list[Any]) -> Path:
    plan = ros.folder / f"record/plans/{plans[-1].plan_id}.json"
    # A later plan starts elsewhere than the scenario says, so it has its own in the record.
    problem = scenario if len(plans) == 1 else plan.with_suffix(".yaml")
    page = ROOT / "out" / f"{scenario.stem}.html"
    page.parent.mkdir(exist_ok=True)
    subprocess.run(
        ["xg-cbs", "explain", problem, plan, "--output", page],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    return page
