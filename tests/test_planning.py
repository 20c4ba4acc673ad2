"""planner_node as a pure planner: what it publishes, and what it refuses."""

import itertools
import math
import signal

import pytest
from harness import Planner, Robot, ends, points, room, stamped, xy, yaw_of
from local_ros import LATCHED, RELIABLE
from nav_msgs.msg import OccupancyGrid, Path
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray
from xg_cbs.msg import Plan, Status
from xg_cbs.srv import PlanPaths

# Two corridors that cross, so that a and b need two segments.
CROSSROADS = [(x, y, x + 2.5, y + 2.5) for x in (0, 3.5) for y in (0, 3.5)]
STARTS, GOALS = {"a": (0.5, 3.0), "b": (3.0, 0.5)}, {"a": (5.5, 3.0), "b": (3.0, 5.5)}


def crossroads(ros, parameters=None):
    planner = Planner(ros, STARTS, parameters, grid=room(walls=CROSSROADS))
    for name, start in STARTS.items():
        Robot(ros, name, start)
    return planner


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def test_a_late_subscriber_gets_the_plan_the_paths_and_the_markers(ros):
    planner = crossroads(ros)
    planner.send_goal("a", *GOALS["a"], 1.0)
    planner.send_goal("b", *GOALS["b"])
    plan_id = planner.plan_with(**GOALS).plan_id

    plan = ros.listen(Plan, "xg_cbs/plan").wait()
    assert (plan.plan_id, plan.segments, plan.header.frame_id) == (plan_id, 2, "map")
    assert ends(plan) == {name: (STARTS[name], GOALS[name]) for name in STARTS}
    (reason,) = plan.boundary_reasons
    assert {reason.earlier, reason.later} == {"a", "b"}
    assert math.dist((reason.position.x, reason.position.y), (3, 3)) < 0.7
    assert plan.crossings
    ros.listen(MarkerArray, "xg_cbs/markers").wait(
        lambda array: any("boundar" in marker.ns for marker in array.markers)
    )

    paths = {name: ros.listen(Path, f"{name}/path").wait(lambda it: it.poses) for name in STARTS}
    for name, path in paths.items():
        assert {it.header.frame_id for it in (path, *path.poses)} == {"map"}
        assert (points(path)[0], points(path)[-1]) == (STARTS[name], GOALS[name])
        for here, there in itertools.pairwise(path.poses):
            (x0, y0), (x1, y1) = xy(here.pose), xy(there.pose)
            step = math.hypot(x1 - x0, y1 - y0)
            assert step <= 0.05
            elapsed = seconds(there.header.stamp) - seconds(here.header.stamp)
            assert elapsed == pytest.approx(step / 0.5, abs=2e-3) if step else elapsed > 0
            if step:
                turn = yaw_of(here.pose) - math.atan2(y1 - y0, x1 - x0)
                assert math.cos(turn) == pytest.approx(1)
    assert yaw_of(paths["a"].poses[-1].pose) == pytest.approx(1.0)
    last_arrival = max(seconds(path.poses[-1].header.stamp) for path in paths.values())
    assert last_arrival - seconds(plan.header.stamp) == pytest.approx(sum(plan.segment_seconds))


def test_replan_names_what_is_missing_and_then_succeeds(ros):
    planner = Planner(ros, ["a"], {"auto_replan": False})
    planner.send_goal("a", 5, 5)
    assert_refused(planner, "no map")

    ros.deliver(ros.publisher(OccupancyGrid, "map", RELIABLE), room())
    planner.status.wait(lambda _: "no map" not in planner.call("replan").message)
    assert_refused(planner, "a: no pose")

    robot = Robot(ros, "a", (1.0, 1.0))
    planner.wait_located()
    assert not planner.plans.messages
    assert planner.call("replan").success
    assert ends(planner.plan_with(a=(5, 5))) == {"a": ((1, 1), (5, 5))}

    robot.position = (2.0, 1.0)
    ros.wait(lambda: planner.call("replan").success and ends(planner.plans.last)["a"][0] == (2, 1))


def assert_refused(planner, *words):
    reply = planner.call("replan")
    assert not reply.success
    assert all(word in reply.message for word in words), reply.message
    planner.wait_told(*words)


def test_bad_goals_and_starts_are_refused_by_name_and_the_node_carries_on(ros):
    closet = [(4.0, 4.0, 6.0, 4.1), (4.0, 4.0, 4.1, 6.0)]
    planner = Planner(ros, ["a", "b"], grid=room(walls=[(2, 2, 3, 3), *closet]))
    a, _ = Robot(ros, "a", (1.0, 1.0)), Robot(ros, "b", (1.0, 5.0))
    planner.wait_located()

    bad_goals = [
        ((2.5, 2.5), "wall"),
        ((9, 1), "off the map"),
        ((5, 5), "walled off"),
        ((math.nan, 1), "NaN"),
    ]
    for goal, cause in bad_goals:
        planner.send_goal("a", *goal)
        planner.wait_told("a: ", cause)
        assert_refused(planner, "a: ", cause)

    planner.send_goal("a", 5, 1)
    planner.send_goal("b", 5, 1.2)
    planner.wait_told("too close")
    assert_refused(planner, "b: ", "too close")

    planner.send_goal("b", 5, 3)
    for start, cause in [
        ((2.5, 2.5), "wall"),
        ((-3.0, 1.0), "off the map"),
        ((1.0, math.inf), "finite"),
    ]:
        a.position = start
        ros.wait(lambda cause=cause: cause in planner.call("replan").message)
        assert_refused(planner, "a: ", cause)

    a.position = (1.0, 1.0)
    ros.wait(lambda: planner.call("replan").success)
    planner.plan_with(a=(5, 1), b=(5, 3))


def test_a_robot_without_a_goal_steps_aside_and_returns(ros):
    planner = Planner(ros, ["a", "idle"], grid=room(walls=CROSSROADS))
    Robot(ros, "a", STARTS["a"])
    Robot(ros, "idle", (3.0, 3.0))
    planner.send_goal("a", *GOALS["a"])
    idle = planner.plan_with(a=GOALS["a"], idle=(3, 3)).agents[1]
    assert not idle.has_goal
    assert any(len(piece.poses) > 1 for piece in idle.pieces)


def start_endless_search(ros):
    """Two robots must swap in a corridor, which XG-CBS can neither solve nor refute."""
    parameters = {"solver": "xg-cbs", "time_limit": 3000, "auto_replan": False}
    planner = Planner(ros, ["a", "b"], parameters, grid=room(20, 0.8))
    Robot(ros, "a", (1.0, 0.4))
    Robot(ros, "b", (19.0, 0.4))
    planner.send_goal("a", 19, 0.4)
    planner.send_goal("b", 1, 0.4)
    planner.wait_located()
    return planner


def test_an_unsolvable_problem_ends_at_the_time_limit(ros):
    planner = start_endless_search(ros)
    assert planner.set({"time_limit": 0.2}).successful
    reply = planner.call("replan")
    assert not reply.success and "time limit" in reply.message


def test_a_search_that_ends_without_a_plan_is_reported_though_nobody_has_called(ros):
    planner = start_endless_search(ros)
    assert planner.set({"time_limit": 0.2, "auto_replan": True}).successful
    assert "time limit" in planner.wait_state(Status.FAILED).message


def test_a_newer_request_cuts_a_search_short_and_answers_both(ros):
    planner = start_endless_search(ros)
    first = ros.request(Trigger, "xg_cbs/replan")
    planner.wait_state(Status.PLANNING)
    assert planner.call("pause").success
    assert planner.call("resume").success
    assert not first.done()

    planner.send_goal("a", 5, 0.4)
    planner.send_goal("b", 15, 0.4)
    assert planner.call("replan").success
    assert ros.wait(first.result).success
    planner.plan_with(a=(5, 0.4), b=(15, 0.4))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_search_exits_0(ros, ending):
    planner = start_endless_search(ros)
    ros.request(Trigger, "xg_cbs/replan")
    planner.wait_state(Status.PLANNING)
    assert ros.stop(planner.process, ending) == 0


def test_a_what_if_answers_and_moves_nothing(ros):
    planner = crossroads(ros)
    planner.wait_located()
    starts, goals = ([stamped(*it) for it in places.values()] for places in (STARTS, GOALS))

    def what_if(**changes):
        fields = {"names": ["één", "two"], "starts": starts, "goals": goals, **changes}
        return ros.call(PlanPaths, "xg_cbs/plan_paths", **fields)

    reply = what_if(radii=[0.3, 0.0])
    assert (reply.status, reply.plan.segments, reply.plan.plan_id) == (reply.SOLVED, 2, 0)
    assert [(it.name, it.radius) for it in reply.plan.agents] == [("één", 0.3), ("two", 0.25)]
    assert what_if(max_segments=1).status in (reply.UNSOLVABLE, reply.NOT_FOUND)
    assert what_if(radii=[0.45, 0.45], goals=[goals[0], stamped(5, 3)]).status == reply.BAD_INPUT

    for changes, cause in [
        ({"starts": []}, "starts"),
        ({"goals": goals[:1]}, "goals"),
        ({"radii": [0.2]}, "radii"),
        ({"radii": [0.2, -1.0]}, "two"),
        ({"names": ["twin", "twin"]}, "twin"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"goals": [goals[0], stamped(1, 1)]}, "two: "),
        ({"goals": [goals[0], stamped(3, 3, frame="moon")]}, "moon"),
        ({"starts": starts * 5001, "goals": goals * 5001, "names": []}, "10000"),
    ]:
        reply = what_if(**changes)
        assert (reply.status, cause in reply.message) == (reply.BAD_INPUT, True), reply.message
    assert not planner.plans.messages


def test_two_planners_in_different_namespaces_do_not_interfere(ros):
    planners = {}
    for floor, start in [("upper", (1.0, 1.0)), ("lower", (2.0, 2.0))]:
        planners[floor] = Planner(ros, ["a"], grid=room(), namespace=f"/{floor}")
        Robot(ros, f"/{floor}/a", start)
    assert planners["upper"].call("pause").success
    assert planners["upper"].set({"margin": 0.2}).successful
    planners["upper"].send_goal("a", 5, 1)
    planners["lower"].send_goal("a", 1, 5)

    upper, lower = planners["upper"].plan_with(a=(5, 1)), planners["lower"].plan_with(a=(1, 5))
    assert (ends(upper)["a"][0], upper.margin) == ((1, 1), 0.2)
    assert (ends(lower)["a"][0], lower.margin) == ((2, 2), 0.05)
    assert all(status.state != Status.PAUSED for status in planners["lower"].status.messages)
    assert points(ros.listen(Path, "/lower/a/path", LATCHED).wait())[-1] == (1, 5)
