"""executor_node against a stand-in for Nav2's controller server, and the rclpy example."""

import itertools
import math
import signal
import sys

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from harness import ROOT, Planner, points, pose, room, stamped, xy, yaw_of
from local_ros import LATCHED, RELIABLE
from nav2_stand_in import FAILED_TO_MAKE_PROGRESS, HAS_ERROR_CODES, STOCK, Nav2, serve_state
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from xg_cbs.msg import Command, Progress, Status

TOLERANCE = 0.15
PATIENT = {"pose_timeout": 30.0, "controller_timeout": 30.0}


class Link:
    """An executor_node, and the planner's end of its topics."""

    def __init__(self, ros, parameters=None, patient=PATIENT, prefix=()):
        self._prefix = prefix
        self._ros, self._ids, self._parameters = (
            ros,
            itertools.count(1),
            {**patient, **(parameters or {})},
        )
        self._commands = ros.publisher(Command, "a/command", LATCHED)
        self.reports = ros.listen(Progress, "a/progress", RELIABLE)
        self.start()
        self.reports.wait(lambda it: it.has_pose)

    def start(self):
        self.process = self._ros.start(
            "executor_node", self._parameters, namespace="/a", prefix=self._prefix
        )

    def drive(self, *corners, yaw=None):
        command = Command(action=Command.DRIVE, tolerance=TOLERANCE, speed=0.5)
        command.path.poses = [stamped(*corner, yaw) for corner in corners]
        command.final_heading = yaw is not None
        self._send(command)

    def hold(self):
        self._send(Command(action=Command.HOLD))

    def _send(self, command):
        command.header.frame_id, command.command_id = "map", next(self._ids)
        self.command = command
        self._commands.publish(command)

    def repeat(self):
        self._commands.publish(self.command)

    def outcome(self):
        sent = self.command.command_id
        return self.reports.wait(lambda it: it.command_id == sent and it.state != Progress.DRIVING)


def tells_of_error(message, *words):
    """Humble's result has no code."""
    return all(it in message for it in (words if HAS_ERROR_CODES else ["gives no cause"]))


@pytest.fixture
def nav2(ros):
    return Nav2(ros)


def test_a_piece_becomes_one_goal_that_a_controller_can_follow(ros, nav2):
    link = Link(ros, {"controller_id": "FollowPath"})
    link.drive((1, 1), (2, 1), (2, 2), yaw=-1.0)
    link.repeat()
    report = link.outcome()
    assert report.state == Progress.ARRIVED and xy(report.pose) == pytest.approx(nav2.position)
    (goal,) = nav2.goals
    assert goal.controller_id == "FollowPath" and goal.path.header.frame_id == "map"
    assert max(itertools.starmap(math.dist, itertools.pairwise(points(goal.path)))) <= 0.05
    headings = [yaw_of(goal.path.poses[index].pose) for index in (0, -2, -1)]
    assert headings == pytest.approx([0.0, math.pi / 2, -1.0])

    link.drive((2, 2))
    assert link.outcome().state == Progress.ARRIVED and len(nav2.goals) == 1
    link.drive((2, 2), yaw=2.0)
    assert link.outcome().state == Progress.ARRIVED
    assert yaw_of(nav2.goals[1].path.poses[-1].pose) == pytest.approx(2.0)


def test_a_piece_that_passes_near_its_own_end_is_driven_whole(ros, nav2):
    link = Link(ros)
    link.drive((1, 1), (2, 1), (2, 1.5), (1.02, 1.02))
    assert link.outcome().state == Progress.ARRIVED
    for corner in [(2, 1), (2, 1.5)]:
        assert min(math.dist(it, corner) for it in nav2.track) <= TOLERANCE


def test_a_longer_piece_takes_over_without_a_stop(ros, nav2):
    link, nav2.stalled = Link(ros), True
    link.drive((1, 1), (3, 1))
    ros.wait(lambda: nav2.active)
    nav2.position = (2.5, 1.0)
    link.reports.wait(lambda it: xy(it.pose) == nav2.position)
    link.drive((1, 1), (3, 1), (3, 2))
    ros.wait(lambda: len(nav2.goals) == 2)
    nav2.stalled = False
    assert link.outcome().state == Progress.ARRIVED and nav2.cancellations == 0
    assert math.dist(points(nav2.goals[1].path)[0], (2.5, 1)) <= TOLERANCE + 1e-6
    assert math.dist(nav2.position, (3, 2)) <= TOLERANCE


def test_whatever_keeps_the_robot_from_its_end_is_a_failure(ros, nav2):
    link = Link(ros)

    def failure(length=1.0):
        link.drive(nav2.position, (nav2.position[0] + length, nav2.position[1]))
        report = link.outcome()
        assert report.state == Progress.FAILED
        return report.message

    nav2.error = {"error_code": FAILED_TO_MAKE_PROGRESS, "error_msg": "stuck"}
    assert tells_of_error(failure(), "aborted with error 105: stuck")
    assert "aborted" in failure(length=0.01)
    nav2.error, nav2.accepts = None, False
    rejected = failure()
    assert "did not accept" in rejected and "controller_id" in rejected
    nav2.accepts, nav2.goal_tolerance = True, 0.25
    assert "from the end of its piece" in failure()
    assert all(it.state != Progress.ARRIVED for it in link.reports.messages)


def test_a_controller_that_falls_silent_is_a_failure(ros, nav2):
    link, nav2.mute = Link(ros, {"controller_timeout": 0.5}), True
    link.drive((1, 1), (2, 1))
    report = link.outcome()
    assert report.state == Progress.FAILED and "controller" in report.message


def test_a_dead_controller_is_noticed_within_a_second_of_simulated_time(ros, nav2):
    clock, now = ros.publisher(Clock, "/clock"), [ros.node.get_clock().now()]
    ros.every(0.05, lambda: clock.publish(Clock(clock=now[0].to_msg())))

    def advance(seconds):
        now[0] += Duration(seconds=seconds)

    running, nav2.stalled = ros.every(0.05, lambda: advance(0.05)), True
    link = Link(ros, {"use_sim_time": True, "pose_timeout": 30.0}, patient={})
    running.cancel()
    link.drive((1, 1), (2, 1))
    ros.wait(lambda: nav2.active)
    nav2.mute = True
    link.reports.wait(lambda it: it.command_id == 1)
    assert link.reports.last.state == Progress.DRIVING
    advance(0.95)
    report = link.outcome()
    assert report.state == Progress.FAILED
    assert "cmd_vel" in report.message and "sensors" in report.message


def test_plugins_are_named_where_nav2_has_the_field(ros, nav2):
    plugins = {"progress_checker_id": "patient", "path_handler_id": "handler"}
    link = Link(ros, plugins)
    link.drive((1, 1), (1.5, 1))
    assert link.outcome().state == Progress.ARRIVED
    for name, plugin in plugins.items():
        is_ignored = f"{name} is ignored" in link.process.output
        assert getattr(nav2.goals[0], name, None) == (None if is_ignored else plugin)


def test_a_pose_that_jitters_delays_no_arrival(ros, nav2):
    nav2.jitter = 0.02
    link = Link(ros)
    link.drive((1, 1), (2, 1))
    assert link.outcome().state == Progress.ARRIVED


def test_an_obstacle_is_waited_for_and_then_cleared_from_the_costmap(ros, nav2):
    link, nav2.has_obstacle = Link(ros), True
    link.drive((1, 1), (2, 1))
    nav2.wait_before_obstacle(10.0)
    assert link.outcome().state == Progress.ARRIVED and nav2.clearings


def test_a_stock_controllers_failures_are_put_into_words(ros):
    nav2 = Nav2(ros, parameters=STOCK)
    link, nav2.has_obstacle = Link(ros), True
    link.drive((1, 1), (2, 1))
    nav2.wait_before_obstacle(10.0)
    assert tells_of_error(link.outcome().message, "104", "obstacle", "failure_tolerance")

    link.drive((1, 1), (2, 1))
    assert tells_of_error(link.outcome().message, "105", "no progress")
    assert nav2.clearings and nav2.position[0] > 1.9

    nav2.stalled = True
    link.drive(nav2.position, (3, 1))
    ros.wait(lambda: nav2.active)
    nav2.state = "inactive"
    assert "controller is inactive: bring it up" in link.outcome().message
    link.drive(nav2.position, (3, 1))
    assert "controller is inactive: bring it up" in link.outcome().message


def test_a_controller_that_is_yet_to_start_is_waited_for_and_its_state_is_named(ros):
    poses = ros.publisher(PoseStamped, "a/pose")
    ros.every(0.05, lambda: poses.publish(stamped(1, 1)))
    link = Link(ros, {"pose_source": "pose"})
    link.hold()
    link.reports.wait(lambda it: it.command_id and "the controller to start" in it.message)
    serve_state(ros, "a", lambda: "unconfigured")
    assert link.reports.wait(lambda it: "unconfigured" in it.message).state == Progress.DRIVING
    assert "WARN" not in link.process.output


def test_the_first_hold_is_confirmed_only_once_the_controller_is_active(ros, nav2):
    nav2.state = "inactive"
    link = Link(ros)
    link.hold()
    waiting = link.reports.wait(lambda it: it.command_id and "start: it is inactive" in it.message)
    assert waiting.state == Progress.DRIVING
    nav2.state = "active"
    assert link.outcome().state == Progress.HELD
    link.drive((1, 1), (2, 1))
    assert link.outcome().state == Progress.ARRIVED
    assert "WARN" not in link.process.output


def test_a_robot_needs_no_controller_to_stand_until_it_has_failed_for_want_of_one(ros, nav2):
    link = Link(ros, {"controller_timeout": 1.0})
    link.hold()
    assert link.outcome().state == Progress.HELD
    nav2.server.destroy()
    link.drive((1, 1))
    assert link.outcome().state == Progress.ARRIVED
    link.hold()
    assert link.outcome().state == Progress.HELD
    link.drive((1, 1), (2, 1))
    assert "does not answer" in link.outcome().message
    link.hold()
    link.reports.wait(lambda it: it.message.startswith("stopping; the controller does not answer"))
    nav2.serve()
    assert link.outcome().state == Progress.HELD


def test_an_executor_finds_its_frames_as_the_planner_does(ros):
    Nav2(ros, "hall/a", (1.0, 1.0), tf="/tf", prefix="a/")
    Nav2(ros, "hall/stranger", (3.0, 3.0), tf="/tf")
    reports = {it: ros.listen(Progress, f"hall/{it}/progress", RELIABLE) for it in "ab"}
    for name in reports:
        ros.start("executor_node", PATIENT, namespace=f"/hall/{name}")
    assert xy(reports["a"].wait(lambda it: it.has_pose).pose) == (1, 1)
    assert not reports["b"].wait(lambda it: "any robot's" in it.message).has_pose


def test_a_robot_that_is_alone_may_use_plain_frames_on_the_shared_topic(ros):
    Nav2(ros, tf="/tf")
    assert xy(Link(ros).reports.last.pose) == (1, 1)


def test_a_robot_that_strays_is_stopped(ros, nav2):
    link, nav2.stalled = Link(ros), True
    link.drive((1, 1), (5, 1))
    ros.wait(lambda: nav2.active)
    nav2.position = (1.0, 1.2)
    assert "strayed" in link.outcome().message
    ros.wait(lambda: not nav2.active, "the goal to be cancelled")


def test_held_is_sent_only_once_the_robot_has_stopped(ros, nav2):
    link, nav2.stalled, nav2.braking = Link(ros), True, 50
    link.drive((1, 1), (5, 1))
    ros.wait(lambda: nav2.active)
    link.hold()
    report = link.outcome()
    assert report.state == Progress.HELD and not nav2.is_moving
    assert xy(report.pose) == pytest.approx((2.0, 1.0))


def test_a_restarted_executor_ends_the_old_goal_and_does_not_replay_it(ros, nav2):
    link, nav2.stalled = Link(ros), True
    link.drive((1, 1), (5, 1))
    ros.wait(lambda: nav2.active)
    nav2.position, first_boot = (2.0, 1.0), link.reports.last.boot_id
    ros.stop(link.process, signal.SIGKILL)
    link.start()
    link.reports.wait(lambda it: it.boot_id != first_boot and it.state == Progress.FAILED)
    ros.wait(lambda: not nav2.active, "the old goal to be cancelled")
    assert len(nav2.goals) == 1


def test_an_executor_that_is_shut_down_stops_its_robot(ros, nav2):
    link, nav2.stalled = Link(ros), True
    link.drive((1, 1), (5, 1))
    ros.wait(lambda: nav2.active)
    assert ros.stop(link.process) == 0
    ros.wait(lambda: not nav2.active, "the goal to be cancelled")


def test_the_shipped_parameters_bring_nav2_robots_across_each_other(ros):
    starts = {"robot1": (0.5, 2.0), "robot2": (2.0, 0.5)}
    goals = {"robot1": (3.5, 2.0), "robot2": (2.0, 3.5)}
    robots = {name: Nav2(ros, name, start) for name, start in starts.items()}
    shipped = ("--params-file", ROOT / "config/nav2.yaml")
    ros.publisher(OccupancyGrid, "map", LATCHED).publish(room(4.0, 4.0))
    ros.start("planner_node", {"time_limit": 0.5}, *shipped)
    for name, goal in goals.items():
        ros.start("executor_node", {}, *shipped, namespace=f"/{name}")
        ros.deliver(ros.publisher(PoseStamped, f"{name}/goal"), stamped(*goal))
    gaps = []
    ros.every(0.02, lambda: gaps.append(math.dist(*(it.position for it in robots.values()))))
    ros.wait(lambda: all(math.dist(robots[it].position, goals[it]) <= TOLERANCE for it in goals))
    ros.listen(Status, "xg_cbs/status").wait(lambda it: it.state == Status.DONE)
    assert min(gaps) >= 2 * (0.25 + 0.35 - TOLERANCE)
    assert robots["robot1"].goals[0].goal_checker_id == "general_goal_checker"
    assert not any("no parameter" in process.output for process in ros.processes)


class Base:
    """A differential drive. It takes one step for each twist, so a slow machine changes nothing."""

    STEP = 0.1

    def __init__(self, ros, name, start, kind=Twist):
        self.position, self.yaw, self._twist = start, 0.0, Twist()
        self._odometry = ros.publisher(Odometry, f"{name}/odom")
        ros.node.create_subscription(kind, f"{name}/cmd_vel", self._move, 10)
        self._reminder = ros.every(0.5, self._publish)

    def _move(self, twist):
        if isinstance(twist, TwistStamped):
            assert twist.header.stamp.sec, "diff_drive_controller judges a twist by its age"
            twist = twist.twist
        self._twist, (x, y), way = twist, self.position, twist.linear.x * self.STEP
        self.position = (x + way * math.cos(self.yaw), y + way * math.sin(self.yaw))
        self.yaw += twist.angular.z * self.STEP
        self._publish()

    def _publish(self):
        self._reminder.reset()
        odometry = Odometry()
        odometry.pose.pose, odometry.twist.twist = pose(*self.position, self.yaw), self._twist
        self._odometry.publish(odometry)


@pytest.mark.parametrize(
    ("size", "release"), [(3.0, {}), (4.6, {"release": "flow", "extends": True})]
)
def test_the_example_executor_brings_two_robots_across_each_other(ros, size, release):
    middle, far = size / 2, size - 0.4
    bases = {"a": Base(ros, "a", (0.4, middle)), "b": Base(ros, "b", (middle, 0.4), TwistStamped)}
    goals = {"a": (far, middle, 2.0), "b": (middle, far, -1.0)}
    parameters = {"pose_source": "odom", "margin": 0.15, "auto_replan": False, **release}
    planner = Planner(ros, bases, parameters, grid=room(size, size))
    for name, goal in goals.items():
        example = ROOT / "examples/executor.py"
        stamps = ["-p", "enable_stamped_cmd_vel:=true"] if name == "b" else []
        ros.run(sys.executable, example, "--ros-args", "-r", f"__ns:=/{name}", *stamps)
        planner.send_goal(name, *goal)
    gaps = []
    ros.every(0.005, lambda: gaps.append(math.dist(*(it.position for it in bases.values()))))
    ros.wait(lambda: planner.call("replan").success, "a plan")
    planner.wait_state(Status.DONE)
    for name, (x, y, yaw) in goals.items():
        assert math.dist(bases[name].position, (x, y)) <= 0.075
        assert abs(math.remainder(bases[name].yaw - yaw, math.tau)) <= 0.1
    assert min(gaps) >= 2 * (0.25 + 0.075)
