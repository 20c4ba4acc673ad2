"""Supervision and faults over real DDS, with the closest approach measured from the poses."""

import json
import math
import signal

import pytest
from harness import Planner, Robot, points, room
from sim_fleet import CROSSING_GOALS, CROSSING_STARTS, SEPARATION, SimFleet
from xg_cbs.msg import AgentStatus, Command, Status
from xg_cbs.srv import Approve


@pytest.fixture
def fleet(ros):
    fleet = SimFleet(ros, CROSSING_STARTS)
    yield fleet
    assert fleet.closest_approach() >= SEPARATION


def cross(ros, parameters=None):
    planner = Planner(ros, CROSSING_GOALS, {"auto_replan": False, **(parameters or {})})
    # A call that is turned away is planned later all the same, and the next would plan again.
    planner.wait_located()
    for name, goal in CROSSING_GOALS.items():
        planner.send_goal(name, *goal)
    assert planner.call("replan").success
    assert planner.plan_with(**CROSSING_GOALS).segments >= 2
    assert planner.set({"auto_replan": True}).successful
    return planner


def test_a_pause_holds_the_fleet_and_resume_sends_only_the_remainder(ros, fleet):
    planner = cross(ros)
    fleet.wait_under_way()
    assert planner.call("pause").success
    planner.status.wait(lambda it: it.state == Status.PAUSED and not it.waiting_for)
    assert fleet.stand_still()
    held = {name: (fleet.position(name), fleet.drives(name)[-1]) for name in CROSSING_GOALS}

    sent = {name: len(inbox.messages) for name, inbox in fleet.commands.items()}
    assert planner.call("resume").success
    for name, (position, piece) in held.items():
        rest = fleet.commands[name].wait(lambda it: it.action == Command.DRIVE, since=sent[name])
        assert (rest.plan_id, rest.segment) == (piece.plan_id, piece.segment)
        assert math.dist(points(rest.path)[0], position) < 1e-6
        assert points(rest.path)[-1] == points(piece.path)[-1]
    fleet.hurry()
    fleet.wait_at(CROSSING_GOALS)
    planner.wait_state(Status.DONE)


def test_cancel_holds_the_fleet_and_drops_the_goals(ros, fleet):
    planner = cross(ros)
    fleet.wait_under_way()
    assert planner.call("cancel").success
    planner.wait_told("waiting for goals")
    assert fleet.stand_still()
    assert all(inbox.last.action == Command.HOLD for inbox in fleet.commands.values())


def test_each_segment_waits_for_its_own_approval(ros, fleet):
    planner = cross(ros, {"approval": "segment"})
    plan = planner.plans.last
    fleet.hurry()

    def approve(plan_id, segment):
        return ros.call(Approve, "xg_cbs/approve", plan_id=plan_id, segment=segment).success

    for segment in range(plan.segments):
        pending = (Status.AWAITING_APPROVAL, plan.plan_id, segment)
        planner.status.wait(
            lambda it, pending=pending: (
                (it.state, it.pending_plan_id, it.pending_segment) == pending
            )
        )
        assert not approve(plan.plan_id - 1, segment)
        assert not approve(plan.plan_id, segment + 1)
        assert fleet.stand_still()
        assert all(it.segment < segment for it in fleet.drives("a"))
        assert approve(plan.plan_id, segment)
        assert not approve(plan.plan_id, segment)
    fleet.wait_at(CROSSING_GOALS)


def test_a_new_goal_near_the_old_makes_nobody_brake_and_a_bad_one_stops_nobody(ros, fleet):
    planner = cross(ros, {"silence_timeout": 60.0})
    fleet.wait_under_way()
    first = {name: inbox.wait(lambda it: it.path.poses) for name, inbox in fleet.commands.items()}
    planner.send_goal("a", 99.0, 3.0)
    planner.send_goal("b", 2.0, 5.0)
    goals = {"a": CROSSING_GOALS["a"], "b": (2.0, 5.0)}
    for route in planner.plan_with(**goals).agents:
        assert points(route.pieces[0])[0] == points(first[route.name].path)[-1]
    planner.wait_told("a: ", "map")
    fleet.hurry()
    fleet.wait_at(goals)
    for name, inbox in fleet.commands.items():
        later = [it for it in inbox.messages if it.command_id > first[name].command_id]
        assert {it.action for it in later} == {Command.DRIVE}


def test_the_fleet_works_round_a_killed_robot_which_goes_on_after_a_restart(ros):
    fleet = SimFleet(ros, {"a": (1.5, 3.0), "b": (3.0, 1.0)})
    goals = {"a": (4.5, 3.0), "b": (3.0, 5.0)}
    planner = Planner(ros, goals, {"silence_timeout": 1.5})
    planner.send_goal("a", *goals["a"])
    fleet.wait_under_way()
    ros.stop(fleet.processes["a"], signal.SIGKILL)
    piece = points(fleet.commands["a"].wait(lambda it: it.path.poses, since=0).path)

    planner.send_goal("b", *goals["b"])
    fleet.hurry("b")
    fleet.wait_at({"b": goals["b"]})
    planner.status.wait(lambda it: it.state == Status.WAITING and it.waiting_for == ["a"])
    released = points(fleet.drives("a")[-1].path)
    assert released[-1] == piece[-1]
    assert min(math.dist(b, a) for b in set(fleet.track("b")) for a in released) >= SEPARATION

    fleet.start("a", fleet.position("a"), speed_up=10.0)
    fleet.wait_at(goals)
    assert fleet.closest_approach() >= SEPARATION


def test_a_killed_planner_holds_everyone_when_it_restarts_and_loses_no_goal(ros, fleet):
    record = ros.folder / "record"
    planner = cross(ros, {"record_dir": record})
    fleet.wait_under_way()
    trail = record / "audit.jsonl"
    ros.wait(lambda: trail.exists() and "released" in trail.read_text(), "the audit trail")
    ros.stop(planner.process, signal.SIGKILL)
    last_id = max(inbox.last.command_id for inbox in fleet.commands.values())

    # While one robot cannot confirm, the other gets nothing but HOLD.
    fleet.processes["b"].popen.send_signal(signal.SIGSTOP)
    sent = len(fleet.commands["a"].messages)
    ros.start("planner_node", {"agents": ["a", "b"], "record_dir": record, "time_limit": 0.5})
    try:
        hold = fleet.commands["a"].wait(lambda it: it.command_id > last_id, since=sent)
        planner.status.wait(lambda it: it.state == Status.WAITING and it.waiting_for == ["b"])
        assert hold.action == fleet.commands["a"].last.action == Command.HOLD
    finally:
        fleet.processes["b"].popen.send_signal(signal.SIGCONT)
    fleet.hurry()
    fleet.wait_at(CROSSING_GOALS)

    for inbox in fleet.commands.values():
        ids = [it.command_id for it in inbox.messages]
        assert ids == sorted(ids)
    ros.wait(lambda: "finished" in trail.read_text(), "the audit trail's last line")
    lines = [json.loads(line) for line in trail.read_text().splitlines()]
    plan_ids = [it["plan_id"] for it in lines if it["event"] == "planned"]
    assert len(plan_ids) >= 2 and plan_ids == sorted(set(plan_ids))
    plan, page = record / "plans" / str(plan_ids[-1]), ros.folder / "plan.html"
    explain = ros.run("xg-cbs", "explain", f"{plan}.yaml", f"{plan}.json", "--output", page)
    assert ros.exit_code(explain) == 0 and "<svg" in page.read_text()


def test_an_unwritable_record_is_reported_and_stops_nothing(ros, fleet):
    planner = cross(ros, {"record_dir": ros.folder / "room.pgm" / "record"})
    fleet.hurry()
    fleet.wait_at(CROSSING_GOALS)
    planner.wait_told("room.pgm/record", "Not a directory")


def test_a_damaged_record_starts_the_fleet_paused_and_the_status_says_why(ros, fleet):
    record = ros.folder / "record"
    record.mkdir()
    (record / "state.json").write_text('{"version": 1, "pau')
    planner = Planner(ros, CROSSING_GOALS, {"record_dir": record})
    for name, goal in CROSSING_GOALS.items():
        planner.send_goal(name, *goal)
    planner.plan_with(**CROSSING_GOALS)
    planner.wait_told("paused", "state.json", "resume")
    assert all(inbox.wait().action == Command.HOLD for inbox in fleet.commands.values())
    assert planner.call("resume").success
    fleet.hurry()
    fleet.wait_at(CROSSING_GOALS)
    assert "state.json" not in planner.wait_state(Status.DONE).message


def test_a_pause_that_could_not_be_written_is_written_once_it_can_be(ros, fleet):
    record = ros.folder / "record"
    state, mark = record / "state.json", record / "state.outdated"
    planner = Planner(ros, CROSSING_GOALS, {"record_dir": record})
    ros.wait(state.exists, "the record")
    planner.wait_located()
    state.unlink()
    state.mkdir()
    assert planner.call("pause").success
    ros.wait(mark.exists, "the mark")
    planner.wait_told("the record is not being kept")
    state.rmdir()
    ros.wait(lambda: not mark.exists(), "the next try")
    assert json.loads(state.read_text())["paused"]


@pytest.mark.parametrize(("max_speed", "holds_far_robot"), [(1.5, False), (0.0, True)])
def test_a_pose_that_hops_holds_a_far_robot_only_with_no_max_speed(ros, max_speed, holds_far_robot):
    far, parked = Robot(ros, "a", (1.0, 1.0), obeys=True), Robot(ros, "b", (3.0, 11.0), obeys=True)
    far.stalled = True
    parameters = {"max_speed": max_speed, "silence_timeout": 60.0}
    planner = Planner(ros, ["a", "b"], parameters, grid=room(6.0, 12.0))
    planner.wait_located()
    planner.send_goal("a", 5.0, 1.0)
    planner.status.wait(lambda it: it.state == Status.EXECUTING and it.waiting_for == ["a"])
    far.commands.wait(lambda it: it.action == Command.DRIVE)
    sent = len(far.commands.messages)
    parked.position = (3.4, 11.0)
    planner.wait_told("b: it strayed" if holds_far_robot else "b: it is being moved")
    if holds_far_robot:
        far.commands.wait(lambda it: it.action == Command.HOLD, since=sent)
    far.stalled = False
    planner.send_goal("b", 1.0, 11.0)
    ros.wait(lambda: (far.position, parked.position) == ((5.0, 1.0), (1.0, 11.0)), "both to arrive")
    assert any(it.action == Command.HOLD for it in far.commands.messages[sent:]) == holds_far_robot


@pytest.mark.parametrize(("release", "source"), [("together", "odom"), ("flow", "pose")])
def test_a_robot_is_taken_out_for_service_and_put_back_as_the_manual_says(ros, release, source):
    serviced = Robot(ros, "a", (1.0, 1.0), obeys=True, source=source)
    far = Robot(ros, "b", (1.0, 11.0), obeys=True, source=source)
    parameters = {"release": release, "pose_source": source, "stall_timeout": 600.0}
    planner = Planner(ros, ["a", "b"], parameters, grid=room(6, 12))
    planner.status.wait(lambda it: {agent.state for agent in it.agents} == {AgentStatus.IDLE})

    assert planner.set({"a.pinned": True}).successful
    far.stalled = True
    planner.send_goal("b", 5.0, 11.0)
    piece = far.commands.wait(lambda it: len(it.path.poses) > 1)

    serviced.obeys = False

    def tow():
        serviced.position = (min(serviced.position[0] + 0.03, 3.0), 1.0)

    towing = ros.every(0.05, tow)
    planner.wait_told("a: it is being moved")
    planner.status.wait(lambda it: serviced.position[0] == 3.0 and "moved" not in it.message)
    towing.cancel()
    serviced.timer.cancel()
    assert far.commands.last.command_id == piece.command_id

    far.stalled = False
    planner.send_goal("b", 5.0, 1.0)
    ros.wait(lambda: far.position == (5.0, 1.0), "b to work on while a is switched off")

    serviced.obeys = True
    serviced.timer.reset()
    assert planner.set({"a.pinned": False}).successful
    planner.send_goal("a", 1.0, 5.0)
    ros.wait(lambda: serviced.position == (1.0, 5.0), "a to work again")
