"""`~/goals`, the example dispatcher and Nav2's actions, over real DDS."""

import itertools
import math
import sys

import pytest
from action_msgs.msg import GoalStatus as ActionStatus
from action_msgs.msg import GoalStatusArray
from action_msgs.srv import CancelGoal
from harness import ROOT, Planner, Robot, room, stamped
from lifecycle_msgs.srv import GetState
from local_ros import LATCHED
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from rclpy.action import ActionClient
from xg_cbs.msg import Command, Goals, GoalStatus

STARTS = {"a": (1.0, 1.0), "b": (1.0, 3.0), "c": (1.0, 5.0)}


def fleet(ros, names, parameters, walls=()):
    robots = {name: Robot(ros, name, STARTS[name], obeys=True) for name in names}
    planner = Planner(ros, robots, parameters, grid=room(walls=walls))
    planner.wait_located()
    return robots, planner


def test_each_goal_has_an_id_a_state_and_a_reason(ros):
    robots, planner = fleet(ros, "ab", {"release": "flow", "b.priority": -2, "b.speed": 2.0})
    goals = ros.listen(Goals, "xg_cbs/goals")

    def wait(name, state):
        def find(message):
            return next((it for it in message.goals if (it.name, it.state) == (name, state)), None)

        return find(goals.wait(find))

    robots["a"].stalled = True
    planner.send_goal("a", 5.0, 1.0)
    first = wait("a", GoalStatus.UNDER_WAY)
    assert first.metres_left == pytest.approx(4.0, abs=0.1)
    assert first.seconds_left == pytest.approx(8.0, abs=0.2)
    robots["a"].stalled = False
    assert wait("a", GoalStatus.REACHED).goal_id == first.goal_id

    planner.send_goal("b", 5.0, 1.0)
    queued = goals.wait(lambda it: it.goals[-1].has_waiting_place).goals[-1]
    assert (queued.state, queued.reason) == (GoalStatus.QUEUED, GoalStatus.SPOT_TAKEN)
    assert queued.goal_id > first.goal_id
    assert "taken by a" in queued.message
    ros.wait(lambda: robots["b"].position == (queued.waiting_place.x, queued.waiting_place.y))
    assert robots["b"].commands.last.speed == 2.0

    assert planner.call("cancel").success
    wait("b", GoalStatus.CANCELLED)
    planner.send_goal("a", 50.0, 1.0)
    assert wait("a", GoalStatus.REFUSED).reason == GoalStatus.OFF_THE_MAP


@pytest.mark.parametrize("release", ["together", "flow"])
def test_the_example_dispatcher_keeps_three_robots_going_round_two_stations(ros, release):
    fleet(ros, "abc", {"release": release, "stay_at_goal": 60.0})
    stations = ["--station", "3", "1", "--station", "5", "5", "--work", "0.2"]
    dispatcher = ros.run(sys.executable, ROOT / "examples/dispatcher.py", *"abc", *stations)
    ros.wait(lambda: all(dispatcher.output.count(f"{it} is at") >= 3 for it in "abc"))


class Client:
    def __init__(self, ros, kind=NavigateToPose, name="a/navigate_to_pose"):
        self._ros, self._kind, self.feedback = ros, kind, []
        self._client = ActionClient(ros.node, kind, name)
        ros.wait(self._client.server_is_ready, name)

    def finish(self, future):
        self._ros.wait(future.done)
        return future.result()

    def send(self, **fields):
        sent = self._client.send_goal_async(
            self._kind.Goal(**fields), lambda it: self.feedback.append(it.feedback)
        )
        handle = self.finish(sent)
        assert handle.accepted
        return handle

    def outcome(self, handle):
        answer = self.finish(handle.get_result_async())
        return answer.status, answer.result.error_code


def test_navigate_to_pose_succeeds_is_pre_empted_is_cancelled_and_fails_as_in_nav2(ros):
    parameters = {"navigate_actions": True, "release": "flow", "stall_timeout": 600.0}
    robots, planner = fleet(ros, "a", parameters, walls=[(4, 4, 6, 6)])
    robot, client = robots["a"], Client(ros)
    statuses = ros.listen(GoalStatusArray, "a/navigate_to_pose/_action/status")
    assert ros.call(GetState, "a/bt_navigator/get_state").current_state.label == "active"

    robot.stalled = True
    first = client.send(pose=stamped(5.0, 1.0))
    ros.wait(lambda: client.feedback, "feedback")
    assert client.feedback[-1].distance_remaining == pytest.approx(4.0, abs=0.1)
    second = client.send(pose=stamped(5.0, 2.0))
    assert client.outcome(first) == (ActionStatus.STATUS_ABORTED, 0)
    robot.stalled = False
    assert client.outcome(second) == (ActionStatus.STATUS_SUCCEEDED, 0)
    assert robot.position == (5.0, 2.0)
    newest = statuses.wait(lambda it: it.status_list[-1].status == ActionStatus.STATUS_SUCCEEDED)
    assert newest.status_list[-1].goal_info.goal_id == second.goal_id

    robot.stalled = True
    for cancels_all in (False, True):
        handle = client.send(pose=stamped(1.0, 1.0))
        robot.commands.wait(lambda it: it.action == Command.DRIVE and len(it.path.poses) > 1)
        answer = (
            ros.call(CancelGoal, "a/navigate_to_pose/_action/cancel_goal")
            if cancels_all
            else client.finish(handle.cancel_goal_async())
        )
        assert [it.goal_id for it in answer.goals_canceling] == [handle.goal_id]
        assert client.outcome(handle) == (ActionStatus.STATUS_CANCELED, 0)
        robot.commands.wait(lambda it: it.action == Command.HOLD)
    assert client.finish(second.cancel_goal_async()).return_code == 3

    for pose, code in [
        (stamped(1.0, 1.0, frame="nowhere"), 202),
        (stamped(math.nan, 1.0), 202),
        (stamped(50.0, 1.0), 204),
        (stamped(5.0, 5.0), 206),
    ]:
        assert client.outcome(client.send(pose=pose)) == (ActionStatus.STATUS_ABORTED, code)

    ros.publisher(GoalStatusArray, "a/navigate_to_pose/_action/status", LATCHED)
    planner.wait_told("a: ", "stop its bt_navigator")


def test_navigate_through_poses_passes_each_and_counts_them_down(ros):
    robots, _ = fleet(ros, "a", {"navigate_actions": True})
    client = Client(ros, NavigateThroughPoses, "a/navigate_through_poses")
    way, track = [(5.0, 1.0), (5.0, 5.0), (1.0, 5.0)], []
    ros.every(0.01, lambda: track.append(robots["a"].position))
    handle = client.send(poses=[stamped(*it) for it in way])
    assert client.outcome(handle) == (ActionStatus.STATUS_SUCCEEDED, 0)
    assert all(min(math.dist(it, at) for at in track) <= 0.7 for it in way)
    ros.wait(lambda: client.feedback[-1].number_of_poses_remaining == 0, "the last feedback")
    counts = [it.number_of_poses_remaining for it in client.feedback]
    assert counts == sorted(counts, reverse=True)
    assert client.feedback[-1].distance_remaining == 0

    assert client.outcome(client.send(poses=[])) == (ActionStatus.STATUS_ABORTED, 300)
    handle = client.send(poses=[stamped(3.0, 3.0), stamped(50.0, 1.0)])
    assert client.outcome(handle) == (ActionStatus.STATUS_ABORTED, 304)


@pytest.mark.parametrize("release", ["together", "flow"])
def test_an_action_whose_robot_cannot_set_off_times_out_with_the_cause(ros, release):
    parameters = {"navigate_actions": True, "navigate_timeout": 1.0, "release": release}
    parameters["b.pinned"] = True
    robots, planner = fleet(ros, "abc", parameters, walls=[(4, 4, 6, 6)])
    client, others_goals = Client(ros), itertools.cycle([2.0, 3.0])
    # Each goal for another robot has the planner try this one again.
    ros.every(0.4, lambda: planner.send_goal("c", next(others_goals), 5.0))
    for position, code in [((5.0, 5.0), 205), ((-3.0, 1.0), 203)]:
        robots["a"].position = position
        planner.wait_told("a: ", f"({position[0]:.3f}, {position[1]:.3f})")
        outcome = client.outcome(client.send(pose=stamped(3.0, 1.0)))
        assert outcome == (ActionStatus.STATUS_ABORTED, code)
    client = Client(ros, name="b/navigate_to_pose")
    assert client.outcome(client.send(pose=stamped(3.0, 3.0))) == (ActionStatus.STATUS_ABORTED, 207)
