"""A supervisor reads a plan, decides on it, and afterwards replays what happened."""

import json
import subprocess
from pathlib import Path

import pytest
from harness import Planner, Robot, room, xy
from nav_msgs.msg import Path as RosPath
from xg_cbs.msg import AgentStatus, Goals, GoalStatus, Status
from xg_cbs.srv import Approve

STARTS = {"a": (1.0, 1.0), "b": (1.0, 5.0)}


def fleet(ros, **parameters):
    robots = {name: Robot(ros, name, at, obeys=True) for name, at in STARTS.items()}
    planner = Planner(ros, STARTS, parameters, grid=room())
    planner.status.wait(lambda it: [a.state for a in it.agents] == [AgentStatus.IDLE] * 2)
    return planner, robots


def pending(planner, after=0):
    return planner.status.wait(lambda it: it.pending_plan_id > after).pending_plan_id


def decide(ros, service, plan_id):
    return ros.call(Approve, f"xg_cbs/{service}", plan_id=plan_id, segment=0)


@pytest.mark.parametrize("release", ["together", "flow"])
def test_a_plan_is_held_for_review_rejected_and_followed_by_the_goal_that_waited(ros, release):
    planner, robots = fleet(ros, approval="plan", hold_for_review=True, release=release)
    goals = ros.listen(Goals, "xg_cbs/goals")
    assert not planner.call("explain").success
    planner.send_goal("a", 5.0, 1.0)
    first = pending(planner)
    planner.send_goal("b", 5.0, 5.0)
    goals.wait(lambda it: any("being reviewed" in goal.message for goal in it.goals))

    page = Path(planner.call("explain").message)
    assert f"plan {first}" in page.read_text()
    page.unlink()
    assert decide(ros, "reject", first).message.endswith("cancelled the goal of a")
    second = pending(planner, after=first)
    assert "too late" in decide(ros, "approve", first).message
    assert decide(ros, "approve", second).success
    ended = [GoalStatus.CANCELLED, GoalStatus.REACHED]
    goals.wait(lambda it: [goal.state for goal in it.goals] == ended)
    assert [it.position for it in robots.values()] == [STARTS["a"], (5.0, 5.0)]


def test_under_flow_a_short_trip_is_not_stamped_with_the_time_of_a_long_one(ros):
    planner, _ = fleet(ros, approval="plan", release="flow", **{"b.speed": 1.0})
    paths = ros.listen(RosPath, "b/path")
    planner.send_goal("a", 1.0, 3.0)
    planner.send_goal("a", 5.5, 1.0)
    planner.plan_with(a=(5.5, 1.0))
    planner.send_goal("b", 1.0, 1.0)
    path = paths.wait(lambda it: it.poses and xy(it.poses[-1].pose) == (1.0, 1.0))
    first, last = (it.header.stamp for it in (path, path.poses[-1]))
    assert 4.0 <= last.sec - first.sec + (last.nanosec - first.nanosec) / 1e9 + 1e-3 < 6.0


def test_the_record_tells_who_did_what_and_replays(ros):
    record = ros.folder / "record"
    (record / "plans").mkdir(parents=True)
    (draft := record / "plans" / ".tmpAb12Cd").touch()
    planner, _ = fleet(ros, record_dir=str(record), release="flow")
    planner.send_goal("b", 5.0, 4.0)
    planner.wait_state(Status.DONE)
    assert Path(planner.call("explain").message).parent == record / "plans"
    assert planner.set({"a.pinned": True}).successful
    planner.status.wait(lambda it: it.agents[0].state == AgentStatus.PINNED)
    frames = (record / "frames").iterdir
    ros.wait(lambda: any('"pinned"' in it.read_text() for it in frames()), "a frame of the pin")
    assert ros.stop(planner.process) == 0

    lines = [json.loads(it) for it in (record / "audit.jsonl").read_text().splitlines()]
    events = {it["event"]: it for it in lines}
    assert (events["goal"]["robot"], events["goal"]["x"], events["goal"]["y"]) == ("b", 5.0, 4.0)
    assert events["arrived"]["goal_id"] == events["goal"]["goal_id"]
    assert events["released"]["robots"] == ["b"] and events["pinned"]["robot"] == "a"
    assert (events["parameter"]["name"], events["parameter"]["value"]) == ("a.pinned", "true")
    assert not draft.exists()
    times = [json.loads(it)["time"] for file in frames() for it in file.read_text().splitlines()]
    assert min(abs(it - events["parameter"]["time"]) for it in times) < 1e-3
    page = ros.folder / "replay.html"
    subprocess.run(["xg-cbs", "replay", record, "--output", page], check=True)
    assert "b has reached its goal" in page.read_text()
