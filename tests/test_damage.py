"""Damaged messages on every input: the node never panics, and plans again afterwards."""

import math
import random

from geometry_msgs.msg import PoseStamped
from harness import Planner, Robot, room, stamped
from local_ros import LATCHED
from test_frames import link
from tf2_msgs.msg import TFMessage
from xg_cbs.msg import Progress
from xg_cbs.srv import Approve, PlanPaths

REALS = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e-30, 1e9, 3e38, 0.3, 2.0]
TEXTS = ["", "map", "odom", "/", "a/odom", "%s%n", "line\nbreak", "é" * 3000]
WHOLES = {"uint8": 2**8 - 1, "uint32": 2**32 - 1, "uint64": 2**64 - 1, "int32": 2**31 - 1}


def damaged(message, chance):
    """The message, with about one field in eight replaced by an extreme value."""
    for field, kind in message.get_fields_and_field_types().items():
        value = getattr(message, field)
        if "/" in kind:
            for part in value if kind.startswith("sequence") else [value]:
                damaged(part, chance)
        elif chance.random() < 1 / 8:
            setattr(message, field, extreme(kind, value, chance))
    return message


def extreme(kind, value, chance):
    if kind.startswith("sequence"):
        return value[: chance.randrange(len(value) + 1)]
    if kind in WHOLES:
        return chance.choice([0, 1, 4, WHOLES[kind], -1 if kind == "int32" else 2])
    return chance.choice({"string": TEXTS, "boolean": [False, True]}.get(kind, REALS))


def test_the_planner_survives_damaged_messages(ros):
    chance = random.Random(1)
    planner = Planner(ros, ["a", "b"], {"time_limit": 0.05}, grid=room(3, 3))
    robots = [Robot(ros, "a", (0.5, 0.5), obeys=True), Robot(ros, "b", (2.5, 0.5), obeys=True)]
    planner.wait_located()
    inputs = [
        (planner.maps, lambda: room(3, 3)),
        (ros.publisher(PoseStamped, "a/pose"), lambda: stamped(0.5, 0.5, 0)),
        (ros.publisher(PoseStamped, "b/goal"), lambda: stamped(2, 2, 0)),
        (ros.publisher(Progress, "a/progress"), lambda: Progress(has_pose=True)),
        (
            ros.publisher(TFMessage, "/tf"),
            lambda: TFMessage(transforms=[link("map", "odom", 1, 1)]),
        ),
        (
            ros.publisher(TFMessage, "a/tf_static", LATCHED),
            lambda: TFMessage(transforms=[link("odom", "map", 1, 1)]),
        ),
    ]
    for publisher, _ in inputs:
        ros.wait(publisher.get_subscription_count)

    def what_if():
        starts, goals = [stamped(0.5, 0.5), stamped(2.5, 0.5)], [stamped(2, 2), stamped(1, 2)]
        return PlanPaths.Request(names=["p", "q"], starts=starts, goals=goals, radii=[0.2, 0.2])

    outcomes = set()
    for _ in range(200):
        for publisher, sound in inputs:
            publisher.publish(damaged(sound(), chance))
        request = damaged(what_if(), chance)
        request.time_limit = min(request.time_limit, 0.05)
        fields = {it: getattr(request, it) for it in request.get_fields_and_field_types()}
        outcomes.add(ros.call(PlanPaths, "xg_cbs/plan_paths", **fields).status)
        assert not ros.call(Approve, "xg_cbs/approve", plan_id=2**64 - 1, segment=2**32 - 1).success
    assert {PlanPaths.Response.SOLVED, PlanPaths.Response.BAD_INPUT} <= outcomes

    planner.maps.publish(room(3, 3))
    assert planner.call("cancel").success
    planner.send_goal("a", 0.5, 2.5)
    planner.send_goal("b", 2.5, 2.5)
    ros.wait(lambda: [robot.position for robot in robots] == [(0.5, 2.5), (2.5, 2.5)])
