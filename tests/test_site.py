"""A site's rules in planner_node: the site file, the switches of its zones, and Nav2's masks."""

import json
import math
from itertools import dropwhile, product

import pytest
from harness import Planner, Robot, points, pose, room, stamped, xy
from local_ros import BEST_EFFORT, LATCHED, RELIABLE
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from test_controls import STARTS, Operator
from test_maps import cross, route
from test_markers import shown
from visualization_msgs.msg import MarkerArray
from xg_cbs.msg import AgentStatus, Command, Goals, GoalStatus
from xg_cbs.srv import SetGoals, SetZone

RADIUS, SPEED = 0.25, 0.5
# Rectangles (x0, y0, x1, y1) in the 6 m room. The first two leave a way round at one end.
SOUTH, NORTH, ACROSS = (2.5, 0.0, 3.5, 4.0), (2.5, 2.0, 3.5, 6.0), (2.5, 0.0, 3.5, 6.0)
GOALS = {"a": (5.0, 1.0), "b": (5.0, 5.0)}


def zone(name, rectangle, kind="closed", **more):
    x0, y0, x1, y1 = rectangle
    return {"name": name, "type": kind, "polygon": [[x0, y0], [x1, y0], [x1, y1], [x0, y1]], **more}


def site(ros, *zones):
    """Writes the site file, and returns the parameter that names it."""
    file = ros.folder / "site.yaml"
    file.write_text(json.dumps({"version": 1, "zones": zones}))
    return {"site_file": str(file)}


def switch(ros, name, active):
    return ros.call(SetZone, "xg_cbs/set_zone", name=name, active=active)


def touches(places, rectangle):
    x0, y0, x1, y1 = rectangle
    gaps = (math.hypot(max(x0 - x, 0, x - x1), max(y0 - y, 0, y - y1)) for x, y in places)
    return min(gaps) < RADIUS


def wait_round(planner, rectangle):
    """Wait for a plan in which the first robot passes the rectangle without touching it."""
    return planner.plans.wait(
        lambda it: it.agents and route(it)[-1][0] > 4 and not touches(route(it), rectangle)
    )


def wait_seconds(planner, seconds):
    return planner.plans.wait(
        lambda it: math.isclose(sum(it.segment_seconds), seconds, rel_tol=0.05)
    )


def wait_cut_off(goals, words):
    """Wait until the first robot's goal is queued for this reason."""
    goals.wait(
        lambda it: any(g.state == GoalStatus.QUEUED and words in g.message for g in it.goals[:1])
    )


def set_out(ros, parameters):
    """Two robots that have been sent straight to their goals, and are stalled at their starts."""
    robots = {name: Robot(ros, name, at, obeys=True) for name, at in STARTS.items()}
    planner = Planner(ros, STARTS, parameters, grid=room())
    planner.status.wait(lambda it: [a.state for a in it.agents] == [AgentStatus.IDLE] * 2)
    for robot in robots.values():
        robot.stalled = True
    goals = [stamped(*it) for it in GOALS.values()]
    assert ros.call(SetGoals, "xg_cbs/set_goals", names=list(GOALS), goals=goals).success
    for robot in robots.values():
        robot.commands.wait(lambda it: it.action == Command.DRIVE)
    return planner, robots["a"], robots["b"]


def since_setting_out(robot):
    return list(dropwhile(lambda it: it.action != Command.DRIVE, robot.commands.messages))


def was_held(robot):
    return any(it.action == Command.HOLD for it in since_setting_out(robot))


def finish(ros, *robots):
    for robot in robots:
        robot.stalled = False
    ros.wait(lambda: {it.position for it in robots} <= set(GOALS.values()), "the robots to arrive")


def extent(markers):
    """The rectangle round the markers' points, if they have any."""
    xs, ys = ([getattr(it, axis) for marker in markers for it in marker.points] for axis in "xy")
    return (min(xs), min(ys), max(xs), max(ys)) if xs else None


def texts(array):
    return {it.text for it in shown(array, "zones") if it.text}


def test_the_site_file_is_read_at_the_start_and_whenever_it_is_set(ros):
    planner = cross(ros, room(), site(ros, zone("spill", SOUTH)))
    assert not touches(route(planner.plan_with(a=(5, 3))), SOUTH)
    assert planner.set(site(ros, zone("leak", NORTH))).successful
    before = wait_round(planner, NORTH)

    bow_tie = {**zone("door", SOUTH), "polygon": [[0, 0], [2, 2], [2, 0], [0, 3]]}
    for zones, cause in [
        ([bow_tie], "crosses or touches itself"),
        ([zone("door", SOUTH, "closd")], "closd"),
        ([zone("door", SOUTH, "one_way", direction=90)], "degrees"),
        ([zone("door", SOUTH), zone("door", NORTH)], "name"),
    ]:
        result = planner.set(site(ros, *zones))
        assert not result.successful
        assert all(it in result.reason for it in ["site_file", "door", cause]), result.reason

    # The file is still bad, and only `site_file` reads it.
    assert planner.set({"speed": 1.0}).successful
    planner.send_goal("a", 5, 4)
    after = planner.plan_with(a=(5, 4))
    assert after.plan_id > before.plan_id and not touches(route(after), NORTH)

    assert planner.set({"site_file": ""}).successful
    planner.send_goal("a", 5, 3)
    assert touches(route(planner.plan_with(a=(5, 3))), NORTH)


@pytest.mark.parametrize("release", ["together", "flow"])
def test_a_zone_that_closes_holds_only_the_robot_that_would_enter_it(ros, release):
    spill = (2.5, 0.0, 3.5, 2.0)
    _, a, b = set_out(ros, {"release": release, **site(ros, zone("spill", spill, active=False))})
    assert touches(points(a.commands.last.path), spill)

    refusal = switch(ros, "spil", True)
    assert not refusal.success and "`spil`" in refusal.message and "spill" in refusal.message
    assert switch(ros, "spill", True).success
    ros.wait(lambda: was_held(a), "a's HOLD")
    finish(ros, a, b)
    driven = [point for it in since_setting_out(a)[1:] for point in points(it.path)]
    assert not touches(driven, spill)
    assert not was_held(b)


@pytest.mark.parametrize("release", ["together", "flow"])
def test_a_goal_that_is_cut_off_names_the_zone_and_goes_on_when_it_opens(ros, release):
    planner = Planner(
        ros, ["a"], {"release": release, **site(ros, zone("fire door", ACROSS))}, grid=room()
    )
    robot, goals = Robot(ros, "a", STARTS["a"], obeys=True), ros.listen(Goals, "xg_cbs/goals")
    planner.send_goal("a", *GOALS["a"])
    wait_cut_off(goals, "fire door")
    planner.wait_told("fire door")
    assert since_setting_out(robot) == []

    assert switch(ros, "fire door", False).success
    goals.wait(lambda it: it.goals[0].state == GoalStatus.REACHED)
    assert robot.position == GOALS["a"]
    assert len({goal.goal_id for it in goals.messages for goal in it.goals}) == 1


def test_a_latched_keepout_mask_holds_from_the_start_and_is_replaced_under_way(ros):
    masks = ros.publisher(OccupancyGrid, "keepout_filter_mask", LATCHED)
    masks.publish(room(walls=[SOUTH]))
    markers = ros.listen(MarkerArray, "xg_cbs/markers")
    robot, planner = Robot(ros, "a", (1.0, 3.0), obeys=True), Planner(ros, ["a"], grid=room())
    robot.stalled = True
    markers.wait(lambda it: extent(shown(it, "keepout")) == pytest.approx(SOUTH, abs=0.1))
    planner.send_goal("a", *GOALS["a"])
    first = points(robot.commands.wait(lambda it: it.action == Command.DRIVE).path)
    assert touches(first, NORTH) and not touches(first, SOUTH)

    # This one has an origin and a resolution of its own, and covers only what it closes.
    mask = room(1.0, 4.0, walls=[(0, 0, 1, 4)], resolution=0.5)
    mask.info.origin = pose(*NORTH[:2], 0.0)
    masks.publish(mask)
    ros.wait(lambda: was_held(robot), "a HOLD")
    finish(ros, robot)
    driven = [point for it in since_setting_out(robot)[1:] for point in points(it.path)]
    assert touches(driven, SOUTH) and not touches(driven, NORTH)
    markers.wait(lambda it: extent(shown(it, "keepout")) == pytest.approx(NORTH, abs=0.1))


@pytest.mark.parametrize("qos", [RELIABLE, BEST_EFFORT], ids=["reliable", "best effort"])
def test_a_volatile_keepout_mask_cuts_a_goal_off_until_it_is_cleared(ros, qos):
    masks, mask = ros.publisher(OccupancyGrid, "keepout_filter_mask", qos), room(walls=[ACROSS])
    planner, goals = cross(ros, room()), ros.listen(Goals, "xg_cbs/goals")
    planner.plan_with(a=(5, 3))
    ros.every(0.1, lambda: masks.publish(mask))
    wait_cut_off(goals, "keep-out mask")
    mask.data = room().data
    goals.wait(lambda it: it.goals[0].state == GoalStatus.UNDER_WAY)


def test_a_speed_mask_lengthens_the_expected_time_and_is_driven_round_if_that_is_faster(ros):
    masks = ros.publisher(OccupancyGrid, "speed_filter_mask", LATCHED)
    masks.publish(room(walls=[ACROSS], value=75))
    planner = cross(ros, room(), {"release": "flow", "speed": SPEED})
    wait_seconds(planner, 3 / SPEED + 1 / (0.25 * SPEED))

    masks.publish(room(walls=[SOUTH], value=95))
    plan = wait_seconds(planner, (2 * math.hypot(1.5, 1) + 1) / SPEED)
    # A limit holds where the robot's centre is.
    assert min(y for x, y in route(plan) if 2.5 < x < 3.5) >= 4.0


def test_the_filters_info_names_each_masks_topic_and_the_scale_of_speeds(ros):
    def publish(kind, mask, **info):
        info = CostmapFilterInfo(filter_mask_topic=f"/hall/{kind}", **info)
        ros.publisher(OccupancyGrid, info.filter_mask_topic, LATCHED).publish(mask)
        ros.publisher(CostmapFilterInfo, f"{kind}_costmap_filter_info", LATCHED).publish(info)

    publish("speed", room(walls=[ACROSS], value=10), type=2, base=0.05, multiplier=0.005)
    planner, goals = cross(ros, room(), {"speed": SPEED}), ros.listen(Goals, "xg_cbs/goals")
    expected = pytest.approx(3 / SPEED + 1 / 0.1, rel=0.05)
    goals.wait(lambda it: [goal.seconds_left for goal in it.goals] == [expected])
    publish("keepout", room(walls=[SOUTH]), type=0, multiplier=1.0)
    wait_round(planner, SOUTH)


def test_a_mask_is_sought_in_its_infos_namespace_and_missed_until_it_comes(ros):
    topic = "keepout_costmap_filter_info"
    infos = ros.publisher(CostmapFilterInfo, f"/robot1/{topic}", LATCHED)
    planner = Planner(ros, ["a"], grid=room(), remap=[f"{topic}:=/robot1/{topic}"])
    infos.publish(CostmapFilterInfo(type=1, filter_mask_topic="speeds"))
    ros.wait(lambda: "a keep-out mask needs type 0" in planner.process.output, "a warning")
    infos.publish(CostmapFilterInfo(type=0, filter_mask_topic="racks"))
    planner.wait_told('"/robot1/racks" has yet to come')
    ros.publisher(OccupancyGrid, "/robot1/racks", LATCHED).publish(room(walls=[SOUTH]))
    ros.wait(lambda: "a new keep-out mask is in force" in planner.process.output, "the mask")
    planner.status.wait(lambda it: "racks" not in it.message)


def test_zones_are_drawn_and_the_menu_switches_them(ros):
    aisle, spill = (2.0, 4.5, 5.0, 5.5), (2.0, 0.5, 4.0, 2.5)
    zones = zone("aisle", aisle, "one_way", direction=math.pi), zone("spill", spill, active=False)
    operator = Operator(ros, approval="plan", **site(ros, *zones))

    def wait_names(*names):
        return operator.markers.wait(lambda it: texts(it) == set(names))

    drawn = shown(wait_names("aisle: one way", "spill: off"), "zones")
    corners = [(it.x, it.y) for marker in drawn for it in marker.points]
    # An aisle's name stands at its rim, and leaves the middle to the arrows.
    for (x0, y0, x1, y1), rim in (aisle, 0.5), (spill, 0):
        for corner in product((x0, x1), (y0, y1)):
            assert min(math.dist(corner, it) for it in corners) < 0.1
        (name,) = [it for it in drawn if it.text and y0 < xy(it.pose)[1] < y1 + rim]
        assert x0 < xy(name.pose)[0] < x1

    operator.drag("a", *GOALS["a"])
    assert touches(route(operator.planner.plan_with(a=GOALS["a"])), spill)
    operator.choose("the fleet", "Switch on the closed zone spill")
    wait_round(operator.planner, spill)
    operator.wait_text("spill: closed")
    operator.choose("the fleet", "Switch off the closed zone spill")
    operator.wait_text("spill: off")


def test_the_film_strip_follows_a_switch_that_leaves_the_plan_alone(ros):
    operator = Operator(ros, approval="plan", **site(ros, zone("spill", (2.0, 2.5, 4.0, 3.5))))
    operator.drag("a", *GOALS["a"])
    array = operator.markers.wait(lambda it: shown(it, "film_0") and texts(it))
    (red,) = [it.color for it in shown(array, "zones") if it.text]

    def has_the_zone(array):
        return any(red in [it.color, *it.colors] for it in shown(array, "film_0"))

    assert has_the_zone(array)
    assert switch(ros, "spill", False).success
    operator.markers.wait(lambda it: shown(it, "film_0") and not has_the_zone(it))


def test_a_switch_outlasts_a_new_reading_of_the_file_and_a_restart(ros):
    zones = site(ros, zone("fire door", ACROSS, active=False))
    parameters = {"record_dir": str(ros.folder / "record"), **zones}
    planner, goals = cross(ros, room(), parameters), ros.listen(Goals, "xg_cbs/goals")
    planner.plan_with(a=(5, 3))
    assert switch(ros, "fire door", True).success
    wait_cut_off(goals, "fire door")
    assert planner.set(zones).successful
    assert ros.stop(planner.process) == 0

    planner = Planner(ros, ["a"], parameters)
    planner.send_goal("a", 5, 4)
    goals.wait(lambda it: it.goals and xy(it.goals[0].pose) == (5, 4))
    wait_cut_off(goals, "fire door")
    assert switch(ros, "fire door", False).success
    planner.plan_with(a=(5, 4))
