"""scripts/demo --shift: under flow, each robot gets its next goal as it reaches the last."""

import time
from pathlib import Path

from demo_fleet import DemoFleet
from geometry_msgs.msg import PoseStamped
from local_ros import Session

TRIPS_PER_ROBOT = 2
# Metres per second squared.
ACCELERATION = 1.5


def work_shift(ros: Session, scenario: Path, parameter_file: Path, robots: list[str]) -> None:
    """Goes on while RViz is open, and otherwise until the fleet has made enough trips."""
    fleet = DemoFleet(
        ros,
        parameter_file,
        planner={"release": "flow", "extends": True},
        simulator={"scenario": scenario, "shift": True, "acceleration": ACCELERATION},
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
