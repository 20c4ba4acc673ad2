"""Pose sources, tf, stale poses and simulated time."""

import math

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from harness import Planner, Robot, ends, link, pose, room, stamped, yaw_of
from local_ros import BEST_EFFORT, LATCHED, RELIABLE
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage
from xg_cbs.msg import AgentStatus, Command, Progress


def repeat(ros, topic, message, qos=RELIABLE):
    publisher = ros.publisher(type(message), topic, qos)
    return ros.every(0.05, lambda: publisher.publish(message))


def latch(ros, topic, message):
    ros.publisher(type(message), topic, LATCHED).publish(message)


def with_covariance(kind, x, y, frame):
    message = kind()
    message.header.frame_id, message.pose.pose = frame, pose(x, y, 0.0)
    return message


def starts(planner):
    planner.wait_located()
    planner.send_goal("a", 5, 5)
    return {name: start for name, (start, _) in ends(planner.plan_with(a=(5, 5))).items()}


def test_odometry_goes_through_a_prefixed_frame(ros):
    planner = Planner(ros, ["a"], {"pose_source": "odom"}, grid=room())
    repeat(ros, "a/odom", with_covariance(Odometry, 1, 0, "odom"), BEST_EFFORT)
    planner.wait_told("'odom'", "no transform")
    assert "a: " in planner.call("replan").message

    links = [link("map", "odom", 4, 1), link("map", "a/odom", 2, 1, math.pi / 2)]
    latch(ros, "/tf_static", TFMessage(transforms=links))
    assert starts(planner) == {"a": pytest.approx((2, 2))}


def test_tf_works_with_prefixes_and_with_a_topic_a_robot(ros):
    parameters = {"pose_source": "tf", "c.base_frame": "chassis", "pose_timeout": 1}
    planner = Planner(ros, ["a", "b", "c"], parameters, grid=room())
    latch(ros, "/tf_static", TFMessage(transforms=[link("map", "a/odom", 1, 0)]))
    repeat(ros, "/tf", TFMessage(transforms=[link("a/odom", "a/base_link", 0, 1)]))
    latch(ros, "b/tf_static", TFMessage(transforms=[link("map", "odom", 3, 0)]))
    b = repeat(ros, "b/tf", TFMessage(transforms=[link("odom", "base_link", 0, 1)]))
    repeat(
        ros,
        "c/tf",
        TFMessage(transforms=[link("map", "odom", 5, 0), link("odom", "chassis", 0, 1)]),
    )
    assert starts(planner) == {"a": (1, 1), "b": (3, 1), "c": (5, 1)}

    b.cancel()
    planner.status.wait(lambda status: "stale" in status.agents[1].message)


def test_tf_is_ordered_and_aged_by_its_stamps(ros):
    parameters = {"pose_source": "tf", "pose_timeout": 30, "localization_timeout": 100}
    # Seconds by which map -> odom and odom -> base_link lag.
    lags = {"a": (60, 0), "old": (0, 60), "frozen": (120, 0)}
    planner = Planner(ros, lags, parameters, grid=room())
    topics = {name: ros.publisher(TFMessage, f"{name}/tf") for name in lags}

    def publish():
        for x, (name, (localisation, odometry)) in enumerate(lags.items(), 1):
            ago = [
                ros.node.get_clock().now() - Duration(seconds=it)
                for it in (localisation, odometry, 90)
            ]
            links = [
                link("map", "odom", x, 0, stamp=ago[0]),
                link("odom", "base_link", 0, 1, stamp=ago[1]),
            ]
            replayed = link("odom", "base_link", 3, 3, stamp=ago[2])
            topics[name].publish(TFMessage(transforms=[*links, replayed]))

    ros.every(0.05, publish)
    planner.status.wait(
        lambda status: (
            status.agents[0].state != AgentStatus.NO_POSE
            and ["stale" in it.message for it in status.agents] == [False, True, True]
        )
    )
    assert "old/tf is stamped 60s in the past" in planner.process.output
    assert planner.set({"agents": ["a"]}).successful
    assert starts(planner) == {"a": (1, 1)}


def test_plain_frames_on_the_shared_topic_are_nobodys_in_a_fleet(ros):
    planner = Planner(ros, ["a", "b"], {"pose_source": "tf"}, grid=room())
    repeat(ros, "/tf", TFMessage(transforms=[link("map", "base_link", 1, 1)]))
    planner.status.wait(lambda status: all("any robot's" in it.message for it in status.agents))
    assert planner.set({"agents": ["a"]}).successful
    assert starts(planner) == {"a": (1, 1)}


def test_a_covariance_that_outgrows_the_margin_gets_a_warning(ros):
    message = with_covariance(PoseWithCovarianceStamped, 1, 2, "map")
    message.pose.covariance[7] = 0.1**2
    latch(ros, "a/amcl_pose", message)
    parameters = {"pose_source": "tf", "margin": 0.3, "stray_tolerance": 0.15}
    planner = Planner(ros, ["a"], parameters)
    ros.wait(lambda: "a: AMCL's covariance no longer fits" in planner.process.output)
    assert "0.20 m from its pose" in planner.process.output
    assert planner.set({"margin": 0.5}).successful
    ros.wait(lambda: "fits in margin again" in planner.process.output)


def test_goals_are_heard_with_any_qos_but_an_old_one_moves_nothing(ros):
    latch(ros, "old/goal", stamped(5, 1))
    lossy = ros.publisher(PoseStamped, "lossy/goal", BEST_EFFORT)
    starts = {"old": (1.0, 1.0), "lossy": (1.0, 3.0), "late": (1.0, 5.0)}
    for name, start in starts.items():
        Robot(ros, name, start)
    planner = Planner(ros, starts, grid=room())
    ros.wait(lambda: "old/goal has a latched goal" in planner.process.output)
    ros.every(0.5, lambda: lossy.publish(stamped(5, 3)))
    late = stamped(5, 5)
    late.header.stamp = ros.node.get_clock().now().to_msg()
    latch(ros, "late/goal", late)
    planner.plan_with(old=(1, 1), lossy=(5, 3), late=(5, 5))
    assert "late/goal" not in planner.process.output


def test_a_goal_is_transformed_or_refused_by_name(ros):
    planner = Planner(ros, ["a"], grid=room())
    Robot(ros, "a", (1.0, 1.0))
    planner.send_goal("a", 2, 2, frame="dock")
    planner.wait_told("a: its goal", "'dock'")
    assert not planner.plans.messages

    tf = ros.publisher(TFMessage, "/tf_static", LATCHED)
    ros.deliver(
        tf,
        TFMessage(transforms=[link("site", "map", 1, 0), link("site", "dock", 5, 1, math.pi / 2)]),
    )
    planner.send_goal("a", 2, 0, 0.5, frame="/dock")
    arrival = planner.plan_with(a=(4, 3)).agents[0].pieces[-1].poses[-1]
    assert yaw_of(arrival.pose) == pytest.approx(math.pi / 2 + 0.5)


def test_a_latched_amcl_pose_does_not_age(ros):
    message = with_covariance(PoseWithCovarianceStamped, 1, 2, "map")
    message.header.stamp.sec = 1
    latch(ros, "a/amcl_pose", message)
    planner = Planner(ros, ["a"], {"pose_source": "amcl_pose", "pose_timeout": 0.01}, grid=room())
    assert starts(planner) == {"a": (1, 2)}


def test_a_pose_with_an_old_stamp_is_stale(ros):
    planner = Planner(ros, ["a"], grid=room())
    message = stamped(1, 1)
    message.header.stamp.sec = 1
    repeat(ros, "a/pose", message)
    planner.wait_told("stale")
    reply = planner.call("replan")
    assert (reply.success, "a: its pose is stale" in reply.message) == (False, True)
    assert planner.process.output.count("check the clocks") == 1


def test_a_reported_pose_with_an_old_stamp_is_not_planned_from(ros):
    planner = Planner(ros, ["a"], grid=room())
    report = Progress(has_pose=True, pose=stamped(1, 1).pose)
    report.header.stamp.sec = 1
    repeat(ros, "a/progress", report)
    planner.status.wait(lambda status: "for a map" not in status.message)
    commands = ros.listen(Command, "a/command")
    # Only a robot that has been heard gets its command again.
    commands.wait(lambda _: len(commands.messages) > 1)
    assert planner.call("replan").message == "a: no pose yet"


def test_replan_is_refused_while_reporting_robots_wait_for_a_clock(ros):
    planner = Planner(ros, ["a"], {"use_sim_time": True}, grid=room())
    repeat(ros, "a/pose", stamped(1, 1))
    repeat(ros, "a/progress", Progress())
    planner.status.wait(lambda status: status.agents[0].state == AgentStatus.STOPPING)
    reply = planner.call("replan")
    assert (reply.success, "/clock is silent" in reply.message) == (False, True)


def test_stamps_and_timeouts_follow_simulated_time(ros):
    parameters = {"use_sim_time": True, "pose_timeout": 0.01, "auto_replan": False}
    planner = Planner(ros, ["a"], parameters, grid=room())
    planner.wait_told("/clock")
    clock = Clock()
    clock.clock.sec = 500
    repeat(ros, "/clock", clock)
    planner.status.wait(lambda status: "/clock" not in status.message)

    message = stamped(1, 1)
    message.header.stamp.sec = 500
    poses = repeat(ros, "a/pose", message)
    planner.wait_located()
    poses.cancel()
    planner.send_goal("a", 5, 5)
    assert planner.call("replan").success
    assert planner.plan_with(a=(5, 5)).header.stamp == clock.clock

    clock.clock.sec = 501
    planner.status.wait(lambda status: status.agents[0].state == AgentStatus.NO_POSE)


def test_a_pose_topic_of_another_type_is_named(ros):
    planner = Planner(ros, ["a"])
    ros.publisher(PoseWithCovarianceStamped, "a/pose")
    ros.wait(lambda: "set pose_source to tf" in planner.process.output)
    assert (
        "/a/pose is not heard: it carries geometry_msgs/msg/PoseWithCov" in planner.process.output
    )
