"""planner_node with robots that drive."""

import json
import math

from harness import ROOT, Planner, Robot, points, room
from nav_msgs.msg import Path
from test_planning import CROSSROADS, GOALS, STARTS
from xg_cbs.msg import Command, Status


def drives(robot):
    return [it for it in robot.commands.messages if it.action == Command.DRIVE]


def start_fleet(ros, parameters=None):
    planner = Planner(
        ros, STARTS, {"silence_timeout": 60, **(parameters or {})}, grid=room(walls=CROSSROADS)
    )
    robots = {name: Robot(ros, name, start, obeys=True) for name, start in STARTS.items()}
    for robot in robots.values():
        robot.stalled = True
    assert planner.call("pause").success
    for name, goal in GOALS.items():
        planner.send_goal(name, *goal)
    plan = planner.plan_with(**GOALS)
    assert planner.call("resume").success
    ros.wait(lambda: all(map(drives, robots.values())), "the first segment")
    return planner, robots, plan


def arrive(planner, robots):
    for robot in robots.values():
        robot.stalled = False
    planner.wait_state(Status.DONE)
    assert all(math.dist(robots[name].position, goal) < 1e-6 for name, goal in GOALS.items())


def test_nobody_starts_the_next_segment_while_one_robot_is_stalled(ros):
    planner, robots, plan = start_fleet(ros)
    stalled = max(plan.agents, key=lambda agent: len(agent.pieces[0].poses)).name
    (other,) = robots.keys() - {stalled}
    robots[other].stalled = False
    planner.status.wait(lambda it: it.state == Status.EXECUTING and it.waiting_for == [stalled])

    # Forty reports from the stalled robot give the planner every chance to release early.
    steps = []
    ros.every(0.05, lambda: steps.append(None))
    ros.wait(lambda: len(steps) >= 40)
    assert {it.segment for robot in robots.values() for it in drives(robot)} == {0}

    arrive(planner, robots)
    for agent in plan.agents:
        driven = {it.segment: points(it.path) for it in drives(robots[agent.name])}
        assert driven == dict(enumerate(map(points, agent.pieces)))


def test_cancel_holds_the_fleet_and_withdraws_the_plan(ros):
    planner, robots, _ = start_fleet(ros)
    assert planner.call("cancel").success
    for name, robot in robots.items():
        robot.commands.wait(lambda it: it.action == Command.HOLD)
        ros.listen(Path, f"{name}/path").wait(lambda path: not path.poses)
    planner.plans.wait(lambda plan: plan.plan_id == 0 and not plan.agents)


def test_the_record_holds_a_plan_that_explain_opens(ros):
    record = ros.folder / "the record"
    planner, robots, plan = start_fleet(ros, {"record_dir": record})
    arrive(planner, robots)
    assert ros.stop(planner.process) == 0

    trail = [json.loads(line) for line in (record / "audit.jsonl").read_text().splitlines()]
    assert [it["segment"] for it in trail if it["event"] == "released"] == [0, 1]
    stem, page = record / f"plans/{plan.plan_id}", ros.folder / "page.html"
    explain = ros.run("xg-cbs", "explain", f"{stem}.yaml", f"{stem}.json", "--output", page)
    assert ros.exit_code(explain) == 0
    assert "<svg" in page.read_text()


def test_a_record_that_cannot_be_written_is_reported_and_stops_nobody(ros):
    planner, robots, _ = start_fleet(ros, {"record_dir": ROOT / "Cargo.toml/record"})
    planner.wait_told("record", "Cargo.toml")
    arrive(planner, robots)
