"""Maps, poses, robots and a planner, as a user's own rclpy code would meet them."""

import itertools
import math
from pathlib import Path

from geometry_msgs.msg import (
    Point,
    Pose,
    PoseStamped,
    PoseWithCovariance,
    Quaternion,
    TransformStamped,
)
from local_ros import BEST_EFFORT, LATCHED
from nav_msgs.msg import OccupancyGrid, Odometry
from std_srvs.srv import Trigger
from xg_cbs.msg import AgentStatus, Command, Plan, Progress, Status

ROOT = Path(__file__).resolve().parent.parent


def pose(x, y, yaw=None):
    """Without a yaw, the quaternion is zero: any heading."""
    z, w = (0.0, 0.0) if yaw is None else (math.sin(yaw / 2), math.cos(yaw / 2))
    return Pose(position=Point(x=float(x), y=float(y)), orientation=Quaternion(z=z, w=w))


def stamped(x, y, yaw=None, frame="map"):
    message = PoseStamped(pose=pose(x, y, yaw))
    message.header.frame_id = frame
    return message


def link(parent, child, x, y, yaw=0.0, stamp=None):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    if stamp:
        message.header.stamp = stamp.to_msg()
    message.transform.translation.x, message.transform.translation.y = float(x), float(y)
    message.transform.rotation = pose(0, 0, yaw).orientation
    return message


def xy(pose):
    return (pose.position.x, pose.position.y)


def yaw_of(pose):
    return 2 * math.atan2(pose.orientation.z, pose.orientation.w)


def points(path):
    return [xy(it.pose) for it in path.poses]


def ends(plan):
    """Where each robot's route begins and ends, by name."""
    return {it.name: (points(it.pieces[0])[0], points(it.pieces[-1])[-1]) for it in plan.agents}


def room(width=6.0, height=6.0, walls=(), value=100, resolution=0.1):
    """A free floor with `value` in each rectangle (x0, y0, x1, y1) of `walls`."""
    grid = OccupancyGrid()
    grid.header.frame_id = "map"
    grid.info.resolution = resolution
    grid.info.width, grid.info.height = round(width / resolution), round(height / resolution)
    grid.data = [0] * (grid.info.width * grid.info.height)
    for wall in walls:
        x0, y0, x1, y1 = (round(edge / resolution) for edge in wall)
        for column, row in itertools.product(range(x0, x1), range(y0, y1)):
            grid.data[row * grid.info.width + column] = value
    return grid


class Robot:
    """Publishes its pose. If it `obeys`, it also drives its commands and reports."""

    def __init__(self, ros, name, start, obeys=False, poses_a_step=8, source="pose"):
        self.position, self.frame, self.stalled = start, "map", False
        self.commands = ros.listen(Command, f"{name}/command")
        self._ros, self._poses_a_step = ros, poses_a_step
        self.obeys, self._is_odometry = obeys, source == "odom"
        kind = Odometry if self._is_odometry else PoseStamped
        self._poses = ros.publisher(kind, f"{name}/{source}", BEST_EFFORT)
        self._reports = ros.publisher(Progress, f"{name}/progress") if obeys else None
        self._progress, self._ahead = Progress(), []
        self.timer = ros.every(0.05, self._step)

    def _step(self):
        if self.obeys:
            self._drive()
        message = stamped(*self.position, 0.0, self.frame)
        message.header.stamp = self._ros.node.get_clock().now().to_msg()
        if self._is_odometry:
            message = Odometry(header=message.header, pose=PoseWithCovariance(pose=message.pose))
        self._poses.publish(message)
        if self.obeys:
            self._reports.publish(self._progress)

    def _drive(self):
        command = self.commands.last
        if command and command.command_id > self._progress.command_id:
            self._ahead = points(command.path)
            state = Progress.DRIVING if command.action == Command.DRIVE else Progress.HELD
            self._progress = Progress(command_id=command.command_id, state=state)
        if self._ahead and not self.stalled:
            self.position = self._ahead[: self._poses_a_step][-1]
            del self._ahead[: self._poses_a_step]
            if not self._ahead:
                self._progress.state = Progress.ARRIVED


class Planner:
    """A running planner_node, and its topics."""

    def __init__(
        self, ros, agents, parameters=None, *, grid=None, namespace="", prefix=(), remap=()
    ):
        self._ros, self._namespace, self.name = ros, namespace, f"{namespace}/xg_cbs"
        self._goals = {}
        self.maps = ros.publisher(OccupancyGrid, f"{namespace}/map", LATCHED) if grid else None
        if grid:
            self.maps.publish(grid)
        for agent in agents:
            self._goal_publisher(agent)
        parameters = {"agents": list(agents), "time_limit": 0.5, **(parameters or {})}
        remaps = [word for rule in remap for word in ("-r", rule)]
        self.process = ros.start(
            "planner_node", parameters, *remaps, namespace=namespace or "/", prefix=prefix
        )
        self.status = ros.listen(Status, f"{self.name}/status")
        self.plans = ros.listen(Plan, f"{self.name}/plan")

    def _goal_publisher(self, agent):
        if agent not in self._goals:
            self._goals[agent] = self._ros.publisher(PoseStamped, f"{self._namespace}/{agent}/goal")
        return self._goals[agent]

    def send_goal(self, agent, *where, frame="map"):
        self._ros.deliver(self._goal_publisher(agent), stamped(*where, frame=frame))

    def call(self, service):
        return self._ros.call(Trigger, f"{self.name}/{service}")

    def set(self, values):
        return self._ros.set_parameters(self.name, values)

    def wait_located(self):
        """Wait until the planner has a map and every robot's pose."""
        self.status.wait(
            lambda status: (
                "for a map" not in status.message
                and all(agent.state != AgentStatus.NO_POSE for agent in status.agents)
            )
        )

    def plan_with(self, **goals):
        """Wait for a plan that brings these robots to these places."""

        def brings(plan):
            found = ends(plan)
            return all(it in found and math.dist(found[it][1], goals[it]) < 1e-6 for it in goals)

        return self.plans.wait(brings)

    def wait_state(self, state):
        return self.status.wait(lambda status: status.state == state)

    def wait_told(self, *words):
        """Wait for a status whose messages, the robots' included, hold all of `words`."""

        def tells(status):
            text = " ".join([status.message, *(agent.message for agent in status.agents)])
            return all(word in text for word in words)

        return self.status.wait(tells)
