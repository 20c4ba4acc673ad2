"""`~/controls`, worked with the messages that RViz sends."""

import math

import pytest
from harness import Planner, Robot, pose, room, xy
from local_ros import RELIABLE
from rcl_interfaces.srv import GetParameters
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate, MarkerArray
from visualization_msgs.srv import GetInteractiveMarkers
from xg_cbs.msg import AgentStatus, Command, Status

STARTS = {"a": (1.0, 1.0), "b": (1.0, 5.0)}


class Operator:
    def __init__(self, ros, **parameters):
        self._ros = ros
        self.robots = {name: Robot(ros, name, at, obeys=True) for name, at in STARTS.items()}
        self.planner = Planner(ros, STARTS, parameters, grid=room())
        self.updates = ros.listen(InteractiveMarkerUpdate, "xg_cbs/controls/update", RELIABLE)
        self.markers = ros.listen(MarkerArray, "xg_cbs/markers")
        self._feedback = ros.publisher(Feedback, "xg_cbs/controls/feedback")
        self.planner.wait_located()
        self.wait_robot("a", AgentStatus.IDLE)
        self.wait_robot("b", AgentStatus.IDLE)

    def handles(self):
        listing = self._ros.call(GetInteractiveMarkers, "xg_cbs/controls/get_interactive_markers")
        return {marker.name: marker for marker in listing.markers}

    def send(self, name, event, **fields):
        feedback = Feedback(marker_name=name, event_type=event, **fields)
        feedback.header.frame_id = "map"
        self._ros.deliver(self._feedback, feedback)

    def drag(self, name, x, y):
        self.send(name, Feedback.MOUSE_DOWN, pose=self.handles()[name].pose)
        self.send(name, Feedback.MOUSE_UP, pose=pose(x, y, 0.0))

    def entry(self, name, title):
        (entry,) = [it for it in self.handles()[name].menu_entries if it.title.startswith(title)]
        return entry.id

    def choose(self, name, entry):
        entry = self.entry(name, entry) if isinstance(entry, str) else entry
        self.send(name, Feedback.MENU_SELECT, menu_entry_id=entry)

    def wait_robot(self, name, state):
        self.planner.status.wait(lambda it: (name, state) in [(a.name, a.state) for a in it.agents])

    def wait_text(self, words):
        self.markers.wait(lambda array: any(words in it.text for it in array.markers))


@pytest.mark.parametrize("release", ["together", "flow"])
def test_the_mouse_gives_a_goal_approves_pauses_and_resumes(ros, release):
    operator = Operator(ros, approval="plan", release=release)
    robot, planner = operator.robots["b"], operator.planner
    robot.stalled = True
    assert xy(operator.handles()["b"].pose) == STARTS["b"]
    operator.drag("b", 5.0, 4.0)
    planner.wait_state(Status.AWAITING_APPROVAL)
    operator.choose("a", "Approve")
    robot.commands.wait(lambda it: it.action == Command.DRIVE)
    operator.choose("the fleet", "Pause")
    robot.commands.wait(lambda it: it.action == Command.HOLD)
    operator.wait_text("Paused")
    robot.stalled = False
    operator.choose("b", "Resume")
    planner.wait_state(Status.DONE)
    assert math.dist(robot.position, (5.0, 4.0)) < 1e-6

    def has_followed(update):
        return ("b", robot.position) in [
            (it.name, xy(it.pose)) for it in update.poses + update.markers
        ]

    operator.updates.wait(has_followed, since=0)
    numbers = [it.seq_num for it in operator.updates.messages]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))


def test_a_menu_that_was_opened_for_one_plan_does_not_approve_the_next(ros):
    operator = Operator(ros, approval="plan")
    operator.drag("a", 5.0, 1.0)
    operator.planner.wait_state(Status.AWAITING_APPROVAL)
    seen = operator.entry("a", "Approve")
    operator.planner.send_goal("a", 3.0, 3.0)
    successor = operator.planner.plan_with(a=(3.0, 3.0)).plan_id
    operator.choose("a", seen)
    operator.wait_text(f": plan {successor} awaits approval")
    assert all(it.action == Command.HOLD for it in operator.robots["a"].commands.messages)


def test_the_menu_pins_and_cancels_until_the_controls_are_turned_off(ros):
    operator = Operator(ros, approval="plan")
    operator.choose("a", "Pin a")
    operator.wait_robot("a", AgentStatus.PINNED)
    assert ros.call(GetParameters, "xg_cbs/get_parameters", names=["a.pinned"]).values[0].bool_value

    operator.drag("b", 5.0, 5.0)
    operator.wait_robot("b", AgentStatus.WAITING)
    operator.choose("b", "Cancel the goal of b")
    operator.wait_robot("b", AgentStatus.IDLE)

    pause = operator.entry("b", "Pause")
    assert operator.planner.set({"controls": False}).successful
    operator.choose("b", pause)
    assert operator.handles() == {}
    assert operator.planner.set({"controls": True}).successful
    operator.choose("a", "Unpin a")
    operator.wait_robot("a", AgentStatus.IDLE)
    assert all(it.state != Status.PAUSED for it in operator.planner.status.messages)


def test_the_menu_sends_a_tethered_robot_home(ros):
    operator = Operator(ros, **{"a.tether_anchor": [0.1, 1.0], "a.tether_length": 5.0})
    operator.drag("a", 4.1, 1.0)
    operator.wait_text("4.0 of 5.0 m")
    operator.choose("the fleet", "Send tethered robots home")
    ros.wait(lambda: operator.robots["a"].position[0] < 1.0)


@pytest.mark.parametrize("release", ["together", "flow"])
def test_the_menu_steps_through_a_plan_and_rejects_it(ros, release):
    operator = Operator(ros, approval="plan", release=release)
    operator.drag("b", 5.0, 4.0)
    operator.wait_text("closest pass")
    assert operator.handles()["the proposal"].controls[0].markers
    operator.choose("the fleet", "Next segment")
    operator.wait_text("The map shows segment 1 of 1")
    assert set(operator.handles()) == {"the fleet", "the proposal"}
    operator.choose("the fleet", "Reject")
    operator.wait_robot("b", AgentStatus.IDLE)
    assert set(operator.handles()) == {"the fleet", "a", "b"}
    assert all(it.action == Command.HOLD for it in operator.robots["b"].commands.messages)
