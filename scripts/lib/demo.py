"""The run behind scripts/demo: start the nodes, follow the fleet, and explain what it drove."""

import math
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import scenario_file
from local_ros import PATIENCE, Inbox, Process, Session, exit_on_signals
from xg_cbs.msg import AgentStatus, Plan, Status

ROOT = Path(__file__).resolve().parents[2]
# A plan that would last longer than this is driven faster.
LONGEST_DRIVE_SECONDS = 20.0


class DemoFailed(Exception):
    pass


def main(scenario: Path) -> None:
    with Session() as ros:
        planner = start_planner(ros, scenario)
        travellers = {agent.name for agent in scenario_file.agents(scenario) if agent.goal}
        if not travellers:
            print("No robot has a goal, so all have arrived.")
            return
        rviz = open_rviz(ros)
        simulator = ros.start("sim_node", {"scenario": scenario})
        print(
            f"Running {scenario} in ROS domain {os.environ['ROS_DOMAIN_ID']}, on this machine only"
        )
        plans = follow(ros, travellers, [planner, simulator], rviz)
        if is_open(rviz):
            print("Drag a robot in RViz to give it a new goal. Close RViz to end the demo.")
            ros.wait(lambda: not is_open(rviz), timeout=math.inf)
        ros.stop(planner)
        page = explain(ros, scenario, plans)
    print(f"Every robot has arrived. The plan, segment by segment: {page}")


def start_planner(ros: Session, scenario: Path) -> Process:
    parameters = write_output(
        ros.folder / "planner.yaml", "sim_node", "--planner-parameters", scenario
    )
    record = {"record_dir": ros.folder / "record"}
    return ros.start("planner_node", record, "--params-file", parameters)


def open_rviz(ros: Session) -> Process | None:
    if not shutil.which("rviz2") or not (
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    ):
        print("No RViz 2 or no display here, so the plan will be drawn as a page at the end")
        return None
    script = ROOT / "launch/look_at_map.py"
    return ros.run(sys.executable, "-B", script, ros.folder / "demo.rviz", "rviz2")


def is_open(rviz: Process | None) -> bool:
    return rviz is not None and not rviz.has_ended


def write_output(file: Path, *command: str | Path) -> Path:
    file.write_bytes(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return file


def follow(ros: Session, travellers: set[str], nodes: list[Process], rviz: Process | None) -> list[Any]:
    """Print the fleet's progress until it has arrived, and return the plans that were made.

    Whoever watches in RViz may pause the fleet or give it any goal, and that fails nothing.
    """
    statuses, plans = ros.listen(Status, "xg_cbs/status"), ros.listen(Plan, "xg_cbs/plan")
    started, statuses_seen, plans_seen, shown = time.monotonic(), 0, 0, ""
    while True:
        wait_for_news(ros, nodes, [statuses, plans], statuses_seen + plans_seen, rviz)
        if len(plans.messages) > plans_seen:
            plans_seen = len(plans.messages)
            announce(ros, plans.last)
        statuses_seen, status = len(statuses.messages), statuses.last
        if status is None:
            continue
        if not is_open(rviz):
            check(status)
        arrived = travellers & {it.name for it in status.agents if it.state == AgentStatus.AT_GOAL}
        if (line := describe(status)) != shown:
            print(f"{time.monotonic() - started:5.1f} s  {line}")
            shown = line
        if status.state == Status.DONE and arrived == travellers and plans.messages:
            return list(plans.messages)
        if rviz and rviz.popen.poll() == 0:
            sys.exit(0)


def wait_for_news(ros: Session, nodes: list[Process], inboxes: list[Inbox], seen: int, rviz: Process | None) -> None:
    was_open = is_open(rviz)

    def has_news() -> bool:
        for node in nodes:
            if node.has_ended:
                raise DemoFailed(f"{node.name} has stopped:\n{node.output}")
        return sum(len(inbox.messages) for inbox in inboxes) > seen or is_open(rviz) != was_open

    ros.wait(has_news, "the fleet to get any further", math.inf if was_open else PATIENCE)


def announce(ros: Session, plan: Any) -> None:
    if plan.plan_id == 0:
        return
    seconds = sum(plan.segment_seconds)
    speed_up = min(max(1.0, seconds / LONGEST_DRIVE_SECONDS), 1000.0)
    ros.set_parameters("sim", {"speed_up": speed_up})
    pace = f", simulated {speed_up:.1f} times as fast" if speed_up > 1.05 else ""
    print(f"Planned {len(plan.agents)} robots in {plan.segments} segment(s): {seconds:.0f} s{pace}")


def check(status: Any) -> None:
    left_out = (AgentStatus.GOAL_REFUSED, AgentStatus.GOAL_PENDING)
    reasons = [agent.message for agent in status.agents if agent.state in left_out]
    if status.state == Status.FAILED or reasons:
        raise DemoFailed("; ".join(reasons) or status.message)


def describe(status: Any) -> str:
    if status.state != Status.EXECUTING:
        return str(status.message)
    width, robots = 24, len(status.agents)
    through = robots - len(status.waiting_for)
    bar = "#" * (width * through // robots)
    return f"segment {status.segment}  [{bar:.<{width}}]  {through} of {robots} robots through"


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


if __name__ == "__main__":
    exit_on_signals()
    try:
        main(Path(sys.argv[1]))
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode if error.returncode > 0 else 128 - error.returncode)
    except (DemoFailed, TimeoutError) as error:
        sys.exit(f"The demo failed: {error}")
