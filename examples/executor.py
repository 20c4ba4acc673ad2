"""An executor for a differential-drive robot that has no Nav2. docs/protocol.md explains it.

    python3 executor.py --ros-args -r __ns:=/robot1

It expects `odom` in the map frame, and a base that stops when `cmd_vel` falls silent. For a base
that takes `TwistStamped`, add `-p enable_stamped_cmd_vel:=true`.
"""

import math
import signal

import rclpy
from geometry_msgs.msg import Pose, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from xg_cbs.msg import Command, Progress

GAIN = 4.0  # per second, for distances and angles alike
AIMED = 0.1  # radians
STILL = 0.01  # metres, or radians, a second


def xy(pose: Pose) -> complex:
    return complex(pose.position.x, pose.position.y)


def yaw(pose: Pose) -> float:
    return 2 * math.atan2(pose.orientation.z, pose.orientation.w)


def earliest_fit(points: list[complex], position: complex, tolerance: float) -> int:
    """The index of the first point that the robot is near, or -1."""
    # The path's poses are at most 0.05 m apart.
    reach = math.hypot(tolerance, 0.025)
    return next((index for index, it in enumerate(points) if abs(it - position) <= reach), -1)


class Executor(Node):
    def __init__(self) -> None:
        super().__init__("executor")
        self.command = self.newest = Command()
        self.progress = Progress()
        self.ahead: list[complex] = []
        self.reports = self.create_publisher(Progress, "progress", 10)
        self.is_stamped = self.declare_parameter("enable_stamped_cmd_vel", False).value
        self.wheels = self.create_publisher(
            TwistStamped if self.is_stamped else Twist, "cmd_vel", 1
        )
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Command, "command", self.on_command, latched)
        self.create_subscription(Odometry, "odom", self.on_odometry, qos_profile_sensor_data)
        self.create_timer(0.25, lambda: self.reports.publish(self.progress))

    def on_command(self, command: Command) -> None:
        self.newest = command

    def on_odometry(self, odometry: Odometry) -> None:
        pose, speed = odometry.pose.pose, odometry.twist.twist
        if self.newest.command_id > self.command.command_id:
            self.begin(self.newest, xy(pose))
        twist = Twist()
        if self.progress.state == Progress.DRIVING:
            holding = self.command.action == Command.HOLD
            twist = twist if holding else self.steer(pose)
            stands = twist == Twist() and max(abs(speed.linear.x), abs(speed.angular.z)) < STILL
            if stands and self.progress.state == Progress.DRIVING:
                self.report(Progress.HELD if holding else Progress.ARRIVED)
        self.turn_wheels(twist)

    def turn_wheels(self, twist: Twist) -> None:
        stamped = TwistStamped(twist=twist)
        stamped.header.stamp = self.get_clock().now().to_msg()
        self.wheels.publish(stamped if self.is_stamped else twist)

    def begin(self, command: Command, position: complex) -> None:
        # Under `extends`, a piece may lengthen the last one, and start behind the robot.
        may_extend = self.command.path.poses and self.progress.state != Progress.FAILED
        self.command, self.ahead = command, [xy(it.pose) for it in command.path.poses]
        if command.action == Command.HOLD:
            self.report(Progress.DRIVING)
        elif may_extend and (joint := earliest_fit(self.ahead, position, command.tolerance)) >= 0:
            del self.ahead[: joint + 1 if joint + 1 < len(self.ahead) else joint]
            self.report(Progress.DRIVING)
        # A latched command comes again after a restart, wherever the robot then stands.
        elif abs(self.ahead[0] - position) <= command.tolerance:
            self.report(Progress.DRIVING)
        else:
            self.report(Progress.FAILED, "not at the start of the piece")

    def steer(self, pose: Pose) -> Twist:
        """Turn towards the next point and drive to it. A zero twist means that nothing is left."""
        path, tolerance, twist = self.command.path.poses, self.command.tolerance, Twist()
        if earliest_fit([xy(it.pose) for it in path], xy(pose), tolerance) < 0:
            self.report(Progress.FAILED, "strayed from the piece")
            return twist
        while self.ahead and abs(self.ahead[0] - xy(pose)) < tolerance / 2:
            del self.ahead[0]
        if self.ahead:
            way = self.ahead[0] - xy(pose)
            error = math.remainder(math.atan2(way.imag, way.real) - yaw(pose), math.tau)
            twist.angular.z = GAIN * error
            twist.linear.x = min(self.command.speed, GAIN * abs(way)) * (abs(error) < AIMED)
        elif self.command.final_heading:
            error = math.remainder(yaw(path[-1].pose) - yaw(pose), math.tau)
            twist.angular.z = GAIN * error * (abs(error) > AIMED)
        return twist

    def report(self, state: int, message: str = "") -> None:
        self.progress = Progress(command_id=self.command.command_id, state=state, message=message)
        self.reports.publish(self.progress)

    def give_up(self, cause: str) -> None:
        """Stop the wheels now, rather than leave that to the base's timeout."""
        self.turn_wheels(Twist())
        if self.progress.state == Progress.DRIVING and self.command.action == Command.DRIVE:
            self.report(Progress.FAILED, cause)
        for publisher in (self.wheels, self.reports):
            publisher.wait_for_all_acked(Duration(seconds=1))


def main() -> None:
    # A handler may run in the middle of a callback, so it only takes note.
    endings: list[int] = []
    job_control: list[int] = []
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGQUIT):
        signal.signal(ending, lambda number, _: endings.append(number))
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup ignores it
        signal.signal(signal.SIGHUP, lambda number, _: endings.append(number))
    for order in (signal.SIGTSTP, signal.SIGCONT):
        signal.signal(order, lambda number, _: job_control.append(number))

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor, spinner = Executor(), SingleThreadedExecutor()
    spinner.add_node(executor)
    try:
        while not endings:
            spinner.spin_once(timeout_sec=0.05)
            if signal.SIGTSTP in job_control:
                executor.give_up("its executor was suspended")
                if job_control[-1] == signal.SIGTSTP and not endings:
                    signal.raise_signal(signal.SIGSTOP)
                job_control.clear()
    finally:
        executor.give_up("its executor was shut down")


if __name__ == "__main__":
    main()
