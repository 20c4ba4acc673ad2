"""The planner with 50 simulated robots over DDS: latencies, bursts of goals, and memory.

Run it with: scripts/ros-run python3 benches/fleet_over_dds.py
"""

import argparse
import gc
import itertools
import math
import random
import resource
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
import yaml
from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger
from xg_cbs.msg import Progress, Status

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts/lib"))
from local_ros import Session, exit_on_signals

NAMES = [f"robot{index}" for index in range(50)]
WIDTH, HEIGHT, CELLS_A_METRE = 30, 20, 20
ROUNDS, PAUSES, REPLANS = 8, 30, 1000


def is_shelf(x: float, y: float) -> bool:
    """Shelves of 4 by 1 m, with aisles of 2 and 3 m."""
    return 1 <= x % 6 < 5 and 2 <= y % 4 < 3


# A metre apart, and clear of the shelves.
PLACES = [
    (x + 0.5, y + 0.5)
    for x, y in itertools.product(range(WIDTH), range(HEIGHT))
    if not is_shelf(x + 0.5, y + 0.5)
]


def write_scenario(folder: Path, chance: random.Random) -> Path:
    columns, rows = WIDTH * CELLS_A_METRE, HEIGHT * CELLS_A_METRE
    cells = itertools.product(reversed(range(rows)), range(columns))
    shades = (0 if is_shelf(x / CELLS_A_METRE, y / CELLS_A_METRE) else 254 for y, x in cells)
    (folder / "floor.pgm").write_bytes(f"P5 {columns} {rows} 255\n".encode() + bytes(shades))
    floor = {"image": "floor.pgm", "resolution": 1 / CELLS_A_METRE, "origin": [0, 0, 0]}
    thresholds = {"negate": 0, "free_thresh": 0.196, "occupied_thresh": 0.65}
    (folder / "floor.yaml").write_text(yaml.safe_dump(floor | thresholds))
    starts = zip(NAMES, chance.sample(PLACES, len(NAMES)), strict=True)
    agents = [{"name": name, "start": list(start)} for name, start in starts]
    scenario = folder / "scenario.yaml"
    scenario.write_text(
        yaml.safe_dump({"map": "floor.yaml", "robot_radius": 0.25, "agents": agents})
    )
    return scenario


class Fleet:
    def __init__(self, ros: Session, time_limit: float, speed_up: float) -> None:
        self.ros, self._chance = ros, random.Random(0)
        scenario = write_scenario(ros.folder, self._chance)
        self.planner = ros.start("planner_node", {"agents": NAMES, "time_limit": time_limit})
        ros.start("sim_node", {"scenario": scenario, "speed_up": speed_up})
        self.status = ros.listen(Status, "xg_cbs/status")
        self._goals = [ros.publisher(PoseStamped, f"{name}/goal") for name in NAMES]
        ros.wait(lambda: all(it.get_subscription_count() for it in self._goals))
        self.status.wait(lambda status: status.message == "waiting for goals")

    def send_goals(self) -> list[tuple[float, float]]:
        """A new goal for every robot, all at once."""
        places = self._chance.sample(PLACES, len(NAMES))
        for publisher, place in zip(self._goals, places, strict=True):
            goal = PoseStamped()
            goal.pose.position.x, goal.pose.position.y = place
            publisher.publish(goal)
        return places

    def wait_for(self, state: int, since: int) -> None:
        self.status.wait(lambda status: status.state == state, since)

    def call(self, service: str) -> Any:
        return self.ros.call(Trigger, f"xg_cbs/{service}")


class Reports:
    """Every robot's reports. They wait in DDS until asked for, so that Python takes no core."""

    def __init__(self, ros: Session) -> None:
        self._ros, self._node = ros, rclpy.create_node("reports", context=ros.context)
        self._heard: list[list[Any]] = [[] for _ in NAMES]
        for name, heard in zip(NAMES, self._heard, strict=True):
            self._node.create_subscription(Progress, f"{name}/progress", heard.append, 1000)

    def take(self) -> list[list[Any]]:
        """Each robot's reports from the last call until now."""
        now = time.time()
        self._ros.executor.add_node(self._node)
        self._ros.wait(lambda: all(heard and stamp(heard[-1]) > now for heard in self._heard))
        self._ros.executor.remove_node(self._node)
        taken = [heard.copy() for heard in self._heard]
        for heard in self._heard:
            heard.clear()
        return taken


def barrier(ros: Session) -> None:
    """By the robots' own stamps: from the last ARRIVED to each acting on its next command."""
    fleet, reports = Fleet(ros, time_limit=0.5, speed_up=100), Reports(ros)
    first_robot, last_robot, dropped = [], [], 0
    robots = reports.take()
    for _ in range(ROUNDS):
        before = max(heard[-1].command_id for heard in robots)
        since, goals = len(fleet.status.messages), fleet.send_goals()
        fleet.wait_for(Status.DONE, since)
        robots = reports.take()
        for heard, goal in zip(robots, goals, strict=True):
            end = heard[-1].pose.position
            dropped += math.dist((end.x, end.y), goal) > 1e-6
        segments = zip(*(pieces(heard, before) for heard in robots), strict=True)
        for earlier, later in itertools.pairwise(segments):
            last_arrival = max(arrived for _, arrived in earlier)
            first_robot.append(min(began for began, _ in later) - last_arrival)
            last_robot.append(max(began for began, _ in later) - last_arrival)
    show("last arrival to the first robot acting", first_robot)
    show("last arrival to all 50 acting", last_robot)
    print(f"goals dropped, in {ROUNDS} bursts of 50: {dropped}")


def pieces(reports: list[Any], after: int) -> list[tuple[float, float]]:
    """When a robot began and ended each piece since the command `after`."""
    began: dict[int, float] = {}
    arrived: dict[int, float] = {}
    for report in (it for it in reports if it.command_id > after):
        began.setdefault(report.command_id, stamp(report))
        if report.state == Progress.ARRIVED:
            arrived.setdefault(report.command_id, stamp(report))
    return [(began[command], time) for command, time in arrived.items()]


def stamp(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def pause(ros: Session) -> None:
    """Round trips from this Python client, each begun while a search runs on every core."""
    fleet = Fleet(ros, time_limit=30, speed_up=0)
    fleet.call("pause")
    # This client must not time itself: neither its discovery, nor its garbage collection.
    gc.disable()
    discovered = time.monotonic() + 2
    ros.wait(lambda: time.monotonic() > discovered)
    answers: list[float] = []
    statuses: list[float] = []
    while len(answers) < PAUSES:
        since = len(fleet.status.messages)
        fleet.call("resume")
        fleet.send_goals()
        fleet.wait_for(Status.PLANNING, since)
        under_way = time.monotonic() + 0.3
        ros.wait(lambda: time.monotonic() > under_way)  # noqa: B023
        if fleet.status.last.state == Status.PLANNING:
            since, asked = len(fleet.status.messages), time.monotonic()
            fleet.call("pause")
            answers.append(time.monotonic() - asked)
            fleet.wait_for(Status.PAUSED, since)
            statuses.append(time.monotonic() - asked)
    gc.enable()
    show("~/pause answered during a search", answers)
    show("~/status shows the pause", statuses)


def memory(ros: Session) -> None:
    """The planner's resident memory while it replans for 50 new goals, over and over."""
    fleet = Fleet(ros, time_limit=0.1, speed_up=0)
    fleet.call("pause")
    solved, samples = 0, []
    for replan in range(1, REPLANS + 1):
        fleet.send_goals()
        solved += fleet.call("replan").success
        fleet.status.messages.clear()
        pages = Path(f"/proc/{fleet.planner.popen.pid}/statm").read_text().split()[1]
        samples.append(int(pages) * resource.getpagesize() / 1e6)
        if replan % 100 == 0:
            megabytes = statistics.median(samples[-100:])
            print(f"{replan:5} replans, {solved:4} solved: median {megabytes:.0f} MB", flush=True)


def show(what: str, seconds: list[float]) -> None:
    median, worst = 1000 * statistics.median(seconds), 1000 * max(seconds)
    print(f"{what}: median {median:.1f} ms, worst {worst:.1f} ms, of {len(seconds)}", flush=True)


PARTS: dict[str, Callable[[Session], None]] = {it.__name__: it for it in (barrier, pause, memory)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    only = parser.parse_args().only
    exit_on_signals()
    for part in [PARTS[only]] if only else PARTS.values():
        with Session() as session:
            part(session)
