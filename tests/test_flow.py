"""release: flow, ~/set_goals and AGENT/cancel over real DDS."""

import json
import math
import signal

import pytest
from harness import ROOT, Planner, Robot, points, room, stamped
from sim_fleet import CROSSING_GOALS, CROSSING_STARTS, SEPARATION, SimFleet
from std_srvs.srv import Trigger
from xg_cbs.msg import AgentStatus, Command, Status
from xg_cbs.srv import SetGoals

FLOW = {"release": "flow", "silence_timeout": 60.0, "stall_timeout": 600.0}


def state_of(status, name):
    return next(it for it in status.agents if it.name == name)


@pytest.mark.parametrize("extends", [False, True])
def test_a_robot_waits_only_for_its_own_ground_and_the_status_says_for_whom(ros, extends):
    fleet = SimFleet(ros, CROSSING_STARTS)
    assert ros.set_parameters("/sim_a", {"speed_up": 0.0}).successful
    planner = Planner(ros, CROSSING_GOALS, {**FLOW, "extends": extends})
    planner.send_goal("a", *CROSSING_GOALS["a"])
    fleet.commands["a"].wait(lambda it: it.path.poses)
    goals = {"a": CROSSING_GOALS["a"], "b": (2.0, 3.0)}
    fleet.hurry("b")
    # A goal within the same burst would make it a plan for the whole fleet.
    assert fleet.stand_still()
    assert ros.call(SetGoals, "xg_cbs/set_goals", names=["b"], goals=[stamped(*goals["b"])]).success
    status = planner.status.wait(lambda it: "waiting for a at" in state_of(it, "b").message)
    assert (status.state, status.waiting_for) == (Status.EXECUTING, ["a"])
    assert planner.plan_with(**goals).segments == 2

    fleet.hurry("a")
    fleet.wait_at(goals)
    planner.wait_state(Status.DONE)
    assert fleet.closest_approach() >= SEPARATION
    assert (len({it.command_id for it in fleet.drives("a")}) > 1) == extends


def test_a_shift_goes_on_through_a_killed_planner_and_its_plans_pass_the_check(ros):
    record = ros.folder / "record"
    scenario = ROOT / "examples/warehouse.yaml"
    names = [it.split(",")[0] for it in scenario.read_text().split("name: ")[1:]]
    printed = ros.run("sim_node", "--planner-parameters", scenario)
    assert ros.exit_code(printed) == 0
    (ros.folder / "planner.yaml").write_text(printed.output)

    def start():
        parameters = {**FLOW, "record_dir": record, "extends": True, "time_limit": 0.2}
        return ros.start("planner_node", parameters, "--params-file", ros.folder / "planner.yaml")

    def new_plans(count):
        known = len(list(record.glob("plans/*.json")))
        ros.wait(lambda: len(list(record.glob("plans/*.json"))) >= known + count, "more plans")

    planner = start()
    commands = [ros.listen(Command, f"{name}/command") for name in names]
    ros.start("sim_node", {"scenario": scenario, "shift": True, "acceleration": 1, "speed_up": 12})
    new_plans(6)
    ros.stop(planner, signal.SIGKILL)
    planner = start()
    new_plans(12)
    assert ros.stop(planner) == 0

    for inbox in commands:
        ids = [it.command_id for it in inbox.messages]
        assert ids == sorted(ids)
    events = {json.loads(it)["event"] for it in (record / "audit.jsonl").read_text().splitlines()}
    assert {"planned", "released"} <= events and "internal_error" not in events
    for plan in sorted(record.glob("plans/*.json"))[-3:]:
        assert ros.exit_code(ros.run("xg-cbs", "check", plan.with_suffix(".yaml"), plan)) == 0


def test_approval_of_segments_is_refused_under_flow_with_the_reason(ros):
    planner = Planner(ros, ["a"], FLOW)
    refusal = planner.set({"approval": "segment"})
    assert not refusal.successful and "does not stop between segments" in refusal.reason
    assert planner.set({"approval": "plan"}).successful


@pytest.mark.parametrize("release", ["together", "flow"])
def test_set_goals_answers_for_each_goal_and_cancel_stops_one_robot(ros, release):
    starts = {"a": (1.0, 1.0), "b": (1.0, 3.0), "c": (1.0, 5.0), "d": (3.0, 5.5)}
    planner = Planner(ros, starts, {**FLOW, "release": release}, grid=room())
    robots = {name: Robot(ros, name, start, obeys=True) for name, start in starts.items()}
    for robot in robots.values():
        robot.stalled = True
    planner.status.wait(
        lambda it: "goals" in it.message and all(a.state == AgentStatus.IDLE for a in it.agents)
    )

    def set_goals(**goals):
        poses = [stamped(*it) for it in goals.values()]
        return ros.call(SetGoals, "xg_cbs/set_goals", names=list(goals), goals=poses)

    reply = set_goals(a=(5, 1), b=(5, 3), c=(3.0, 5.4), d=(9, 9), e=(2, 2))
    expected = [reply.PLANNED, reply.PLANNED, reply.PENDING, reply.REFUSED, reply.REFUSED]
    assert (reply.success, list(reply.results)) == (False, expected)
    for reason, words in zip(reply.reasons[2:], ["close", "off the map", "agents"], strict=True):
        assert words in reason
    uneven = ros.call(SetGoals, "xg_cbs/set_goals", names=["a"], goals=[])
    assert not uneven.success and not uneven.results and "goals has 0" in uneven.message

    for name in "ab":
        robots[name].commands.wait(lambda it: len(it.path.poses) > 1)
    piece = robots["a"].commands.last
    assert ros.call(Trigger, "b/cancel").success
    planner.status.wait(lambda it: state_of(it, "b").state == AgentStatus.IDLE)
    assert robots["a"].commands.last.command_id == piece.command_id
    robots["a"].stalled = robots["b"].stalled = False
    ros.wait(lambda: robots["a"].position == points(piece.path)[-1], "a to arrive")
    assert math.dist(robots["b"].position, starts["b"]) < 1e-9


def test_a_simulated_robot_that_began_without_a_goal_joins_a_shift(ros):
    SimFleet(ros, {"a": (1.0, 1.0)})
    assert ros.node.count_publishers("a/goal") == 0
    assert ros.set_parameters("/sim_a", {"shift": True}).successful
    ros.wait(lambda: ros.node.count_publishers("a/goal"), "its goal topic")
