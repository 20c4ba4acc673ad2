"""Sends robots round a list of stations, for ever. docs/goals.md explains it.

    python3 dispatcher.py robot1 robot2 robot3 --station 1 2.5 --station 7 2.5

It keeps no locks: robots that want the same station queue for it.
"""

import argparse
import contextlib
import itertools
import math

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from xg_cbs.msg import Goals, GoalStatus

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Shuttle:
    """One robot's round."""

    def __init__(self, node: Node, name: str, stations: list[list[float]], work: float) -> None:
        self.name, self.stations, self.work = name, itertools.cycle(stations), work
        self.station = next(self.stations)
        self.leaves_at = math.inf
        # The id of the goal that was dealt with last. Whatever is said of that one is old news.
        self.done_id = 0
        self.status: GoalStatus | None = None
        self.goals = node.create_publisher(PoseStamped, f"{name}/goal", 1)

    def step(self, now: float) -> None:
        status = self.status
        if now >= self.leaves_at:
            self.station, self.leaves_at = next(self.stations), math.inf
        elif self.leaves_at < math.inf:
            return
        if status is None or status.goal_id <= self.done_id or not self.is_ours(status):
            self.ask()
        elif status.state in (GoalStatus.REACHED, GoalStatus.REFUSED):
            self.done_id, self.leaves_at = status.goal_id, now + self.work
            print(status.message or f"{self.name} is at {self.station}", flush=True)

    def is_ours(self, status: GoalStatus) -> bool:
        return math.dist(self.station, (status.pose.position.x, status.pose.position.y)) < 0.06

    def ask(self) -> None:
        """The same goal again is one goal, so it is repeated until the planner shows it."""
        goal = PoseStamped()
        goal.pose.position.x, goal.pose.position.y = self.station
        goal.pose.orientation.w = 0.0  # Any heading
        self.goals.publish(goal)


def main() -> None:
    parser = argparse.ArgumentParser(description="Sends robots round a list of stations.")
    parser.add_argument("robots", nargs="+")
    parser.add_argument("--station", nargs=2, type=float, action="append", required=True)
    parser.add_argument("--work", type=float, default=3.0, help="seconds at each station")
    arguments = parser.parse_args(rclpy.utilities.remove_ros_args()[1:])
    if len(arguments.station) < 2:
        parser.error("a round needs two stations or more")

    rclpy.init()
    node = Node("dispatcher")
    shuttles = {it: Shuttle(node, it, arguments.station, arguments.work) for it in arguments.robots}

    def hear(message: Goals) -> None:
        for status in message.goals:
            if status.name in shuttles:
                shuttles[status.name].status = status

    def step() -> None:
        for shuttle in shuttles.values():
            shuttle.step(node.get_clock().now().nanoseconds / 1e9)

    node.create_subscription(Goals, "xg_cbs/goals", hear, LATCHED)
    node.create_timer(0.1, step)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
