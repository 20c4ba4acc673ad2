"""Tethered robots over real DDS."""

import math
import signal

import pytest
from geometry_msgs.msg import Point
from harness import ROOT, Planner, Robot, room
from xg_cbs.msg import AgentStatus, Command, Status, Tethers
from xg_cbs.srv import SetTether

PILLAR = (2.7, 2.7, 3.3, 3.3)
ANCHORS = {"a": (0.1, 3.0), "b": (1.5, 0.1)}
STARTS = {"a": (0.6, 3.0), "b": (1.5, 0.6)}


class Site:
    """Two robots whose flat cables are too short to go round each other."""

    def __init__(self, ros, release="together"):
        self.ros, self.release = ros, release
        self.robots = {name: Robot(ros, name, at, obeys=True) for name, at in STARTS.items()}
        self.tethers = ros.listen(Tethers, "xg_cbs/tethers")
        self.start_planner()

    def start_planner(self):
        parameters = {"cables": "layered", "record_dir": self.ros.folder / "record", "speed": 0.5}
        parameters["release"] = self.release
        for name, anchor in ANCHORS.items():
            parameters |= {f"{name}.tether_anchor": anchor, f"{name}.tether_length": 5.5}
        self.planner = Planner(self.ros, STARTS, parameters, grid=room(walls=[PILLAR]))
        self.planner.wait_located()

    def drive(self, **goals):
        for name, goal in goals.items():
            self.planner.send_goal(name, *goal)
        self.wait(lambda name, cable: math.dist(end(cable), goals.get(name, end(cable))) < 1e-6)
        self.planner.wait_state(Status.DONE)

    def wait(self, holds):
        """Wait until something holds of each cable, and return the cables by name."""
        message = self.tethers.wait(
            lambda it: len(it.tethers) == 2 and all(holds(one.name, one) for one in it.tethers)
        )
        return {cable.name: cable for cable in message.tethers}

    def state(self, name, via, over=()):
        points = [Point(x=x, y=y) for x, y in via]
        return self.ros.call(SetTether, "xg_cbs/set_tether", name=name, via=points, over=over)


def end(cable):
    return (cable.position.x, cable.position.y)


@pytest.mark.parametrize("release", ["together", "flow"])
def test_cables_are_followed_through_a_killed_planner_and_come_home(ros, release):
    site = Site(ros, release)
    site.drive(a=(4.5, 3.3))
    site.drive(b=(1.5, 4.5))
    before = site.wait(lambda name, cable: True)
    assert (before["b"].over, before["a"].over) == (["a"], [])
    assert [(it.x, it.y) for it in before["a"].via] == [pytest.approx((2.7, 3.3))]
    assert before["b"].length_in_use == pytest.approx(4.4)

    ros.stop(site.planner.process, signal.SIGKILL)
    site.tethers.messages.clear()
    site.start_planner()
    after = site.wait(lambda name, cable: not cable.in_doubt)
    assert [(it.over, len(it.via)) for it in after.values()] == [([], 1), (["a"], 0)]

    ros.wait(lambda: site.planner.call("home").success, "a plan for the way home")
    site.wait(lambda name, cable: cable.length_in_use < 0.7 and not cable.over)
    assert all(math.dist(site.robots[it].position, ANCHORS[it]) < 0.7 for it in ANCHORS)


def test_a_robot_whose_pose_jumps_stays_put_until_its_cable_is_stated(ros):
    site = Site(ros)
    site.drive(a=(2.0, 3.0))
    site.robots["a"].position = (4.0, 3.0)
    cables = site.wait(lambda name, cable: cable.in_doubt == (name == "a"))
    assert "across a wall" in cables["a"].message
    sent = len(site.robots["a"].commands.messages)
    site.planner.send_goal("a", 1.0, 4.0)
    site.planner.send_goal("b", 3.0, 1.0)
    site.wait(lambda name, cable: name == "a" or math.dist(end(cable), (3, 1)) < 1e-6)
    status = site.planner.wait_told("set_tether")
    assert status.agents[0].state == AgentStatus.GOAL_PENDING
    assert all(it.action == Command.HOLD for it in site.robots["a"].commands.messages[sent:])

    assert "through a wall" in site.state("a", []).message
    assert not site.state("nobody", []).success
    assert site.state("a", [(2.5, 2.0), (3.5, 2.0)]).success
    cables = site.wait(lambda name, cable: name == "b" or math.dist(end(cable), (1, 4)) < 1e-6)
    assert not cables["a"].via


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"solver": "cbs"}, "tethers need solver: auto"),
        ({"a.tether_length": 0.0}, "a.tether_length: must be above 0"),
        ({"a.tether_anchor": [1.0, 2.0, 3.0]}, "a.tether_anchor: must be [x, y]"),
    ],
)
def test_settings_that_tethers_rule_out_are_refused(ros, parameters, reason):
    tether = {"agents": ["a"], "a.tether_anchor": [0, 1], "a.tether_length": 5.0}
    planner = ros.start("planner_node", tether | parameters)
    assert ros.exit_code(planner) != 0
    assert reason in planner.output


def test_the_demo_drives_the_tethered_example(ros):
    demo = ros.run(ROOT / "scripts/demo", ROOT / "examples/tethered.yaml")
    assert ros.exit_code(demo) == 0
    page = ROOT / "out/tethered.html"
    assert '<section id="cables">' in page.read_text()
    page.unlink()
