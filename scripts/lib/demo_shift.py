"""scripts/demo --shift: under flow, each robot gets its next goal after working at the last."""

import math
import time
from pathlib import Path

from demo_fleet import DemoFleet
from geometry_msgs.msg import PoseStamped
from local_ros import Session

TRIPS_PER_ROBOT = 2
ROBOTS_PER_SHARED_STATION = 4
WORK_SECONDS = 2.0
# Metres per second squared.
ACCELERATION = 1.5


def work_shift(ros: Session, scenario: Path, parameter_file: Path, robots: list[str]) -> None:
    """Goes on while RViz is open, and otherwise until the fleet has made enough trips."""
    fleet = DemoFleet(
        ros,
        parameter_file,
        planner={"release": "flow", "extends": True, "stay_at_goal": 60.0},
        simulator={
            "scenario": scenario,
            "shift": True,
            "acceleration": ACCELERATION,
            "shared_stations": math.ceil(len(robots) / ROBOTS_PER_SHARED_STATION),
            "work_time": WORK_SECONDS,
        },
    )
    if fleet.is_watched:
        print("Close RViz to end the demo.")
    goals = {robot: ros.listen(PoseStamped, f"{robot}/goal").messages for robot in robots}
    # Each goal but its first shows that a robot has arrived.
    trips = dict.fromkeys(robots, 0)
    started = time.monotonic()
    while fleet.is_watched or sum(trips.values()) < TRIPS_PER_ROBOT * len(robots):
        fleet.wait_for_change(lambda: sum(map(len, [fleet.statuses.messages, *goals.values()])))
        if fleet.statuses.last:
            fleet.check(fleet.statuses.last)
        for robot, given in goals.items():
            if len(given) - 1 > trips[robot]:
                trips[robot], to = len(given) - 1, given[-1].pose.position
                seconds = time.monotonic() - started
                place = f"({to.x:.1f}, {to.y:.1f})"
                print(f"{seconds:5.1f} s  {robot} has arrived, and goes on to {place}")
        del fleet.statuses.messages[:-1]
    print(f"The fleet made {sum(trips.values())} trips in {time.monotonic() - started:.0f} s.")
