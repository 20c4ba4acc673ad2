"""How planner_node reads maps, and what it does when they change."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from harness import Planner, Robot, points, pose, room, stamped
from local_ros import BEST_EFFORT, LATCHED, RELIABLE
from map_msgs.msg import OccupancyGridUpdate
from nav_msgs.msg import OccupancyGrid
from rosgraph_msgs.msg import Clock
from xg_cbs.msg import AgentStatus, Status

BARRIER = (2.9, 0.0, 3.1, 6.0)


def cross(ros, grid, parameters=None):
    planner = Planner(ros, ["a"], parameters, grid=grid)
    Robot(ros, "a", (1.0, 3.0))
    planner.send_goal("a", 5, 3)
    return planner


def wait_refused(planner):
    planner.status.wait(lambda status: status.agents[0].state == AgentStatus.GOAL_REFUSED)


def route(plan):
    return [point for piece in plan.agents[0].pieces for point in points(piece)]


def test_parameters_say_which_cells_block(ros):
    planner = cross(ros, room(walls=[BARRIER], value=70))
    wait_refused(planner)
    assert planner.set({"occupied_threshold": 71}).successful
    planner.plan_with(a=(5, 3))

    planner.maps.publish(room(walls=[BARRIER], value=-1))
    wait_refused(planner)
    assert planner.set({"unknown_is_free": True}).successful
    planner.status.wait(lambda status: status.agents[0].state != AgentStatus.GOAL_REFUSED)
    assert planner.call("replan").success


def test_a_costmaps_inflation_does_not_close_a_door(ros):
    posts = [(2.9, 0.0, 3.1, 2.6), (2.9, 3.4, 3.1, 6.0)]
    costmap = room(walls=[(2.7, 0.0, 3.3, 2.8), (2.7, 3.2, 3.3, 6.0)], value=99)
    costmap.data = list(map(max, costmap.data, room(walls=posts).data))
    cross(ros, costmap).plan_with(a=(5, 3))


def test_a_live_map_may_show_the_robot_itself(ros):
    planner = cross(ros, room(walls=[(0.8, 2.8, 1.2, 3.2)]))
    planner.wait_told("a: ", "wall")
    assert planner.set({"map_shows_robots": True}).successful
    planner.plan_with(a=(5, 3))


def test_a_rotated_map_in_a_frame_of_its_own(ros):
    grid = room(6, 2)
    grid.header.frame_id, grid.info.origin = "site", pose(10, 0, math.pi / 2)
    planner = Planner(ros, ["a"], grid=grid)
    Robot(ros, "a", (9.0, 1.0)).frame = ""
    planner.send_goal("a", 9, 5, frame="site")
    assert planner.plan_with(a=(9, 5)).header.frame_id == "site"
    assert "rotated by 1.571 rad" in planner.process.output


def test_a_best_effort_map_in_which_nothing_blocks_gets_one_warning(ros):
    maps, grid = ros.publisher(OccupancyGrid, "map", BEST_EFFORT), room(walls=[BARRIER], value=1)
    planner = cross(ros, None)
    ros.every(0.1, lambda: maps.publish(grid))
    planner.plan_with(a=(5, 3))
    grid.data[0] = 2
    assert planner.set({"occupied_threshold": 1}).successful
    wait_refused(planner)
    assert planner.process.output.count("nothing in this map blocks") == 1


def test_updates_change_the_map_and_follow_its_remapping(ros):
    ros.publisher(OccupancyGrid, "costmap", LATCHED).publish(room())
    updates = ros.publisher(OccupancyGridUpdate, "costmap_updates", LATCHED)
    node = ros.start("planner_node", {"agents": ["a"]}, "-r", "map:=costmap")
    statuses = ros.listen(Status, "xg_cbs/status")
    Robot(ros, "a", (1.0, 3.0))
    ros.deliver(ros.publisher(PoseStamped, "a/goal"), stamped(5, 3))
    statuses.wait(lambda it: it.plan_id)

    def update(value, y=0):
        updates.publish(OccupancyGridUpdate(x=29, y=y, width=2, height=60, data=[value] * 120))

    update(100)
    statuses.wait(lambda it: it.agents[0].state == AgentStatus.GOAL_REFUSED)
    update(0, y=1)
    ros.wait(lambda: "leave the map of 60 by 60" in node.output)
    update(0)
    statuses.wait(lambda it: it.agents[0].state != AgentStatus.GOAL_REFUSED)


def test_only_a_planner_that_may_have_missed_a_costmaps_changes_warns_of_that(ros):
    planners = {}
    for name, has_updates, repeats in [
        ("full", True, True),
        ("plain", False, False),
        ("late", True, False),
    ]:
        grid = room()
        grid.header.stamp = ros.node.get_clock().now().to_msg()
        if has_updates:
            ros.publisher(OccupancyGridUpdate, f"{name}/map_updates", LATCHED)
        planner = planners[name] = Planner(ros, ["a"], grid=grid, namespace=f"/{name}")
        if repeats:
            ros.every(0.3, lambda maps=planner.maps: maps.publish(room()))
        planner.status.wait(lambda it: "for a map" not in it.message)
    ros.wait(lambda: "always_send_full_costmap" in planners["late"].process.output)
    assert not any("WARN" in planners[it].process.output for it in ("full", "plain"))


class Simulation:
    """A planner under simulated time, which stands at 500 s, and a robot with a plan to cross."""

    def __init__(self, ros, map_stamp):
        self._ros, self._clock = ros, Clock()
        self._updates = ros.publisher(OccupancyGridUpdate, "map_updates", LATCHED)
        clocks = ros.publisher(Clock, "/clock")
        ros.every(0.02, lambda: clocks.publish(self._clock))
        self._diagnostics = ros.listen(DiagnosticArray, "/diagnostics", RELIABLE)
        self.planner = Planner(ros, ["a"], {"use_sim_time": True}, grid=self.room(map_stamp))
        self.set_time(500)
        poses = ros.publisher(PoseStamped, "a/pose")
        ros.every(0.05, lambda: poses.publish(stamped(1, 3)))
        self.planner.wait_located()
        self.planner.send_goal("a", 5, 3)
        self.wait_way(is_open=True)

    @staticmethod
    def room(stamp):
        grid = room()
        grid.header.stamp.sec = stamp
        return grid

    def set_time(self, seconds):
        self._clock.clock.sec = seconds
        self._diagnostics.wait(lambda it: it.header.stamp.sec == seconds)

    def bar_the_way(self, stamp):
        update = OccupancyGridUpdate(x=29, width=2, height=60, data=[100] * 120)
        update.header.stamp.sec = stamp
        self._ros.deliver(self._updates, update)

    def wait_way(self, is_open):
        self._ros.wait(lambda: self.planner.call("replan").success == is_open)


@pytest.mark.parametrize(("map_stamp", "now"), [(500, 1), (500, 499), (1_700_000_000, 500)])
def test_a_map_from_before_a_reset_or_by_another_clock_shuts_no_update_out(ros, map_stamp, now):
    simulation = Simulation(ros, map_stamp)
    simulation.set_time(now)
    simulation.bar_the_way(now)
    simulation.wait_way(is_open=False)
    wait_refused(simulation.planner)


def test_a_map_from_after_a_reset_replaces_the_updates_from_before(ros):
    simulation = Simulation(ros, map_stamp=1)
    simulation.bar_the_way(500)
    simulation.wait_way(is_open=False)
    simulation.set_time(2)
    simulation.planner.maps.publish(simulation.room(2))
    simulation.wait_way(is_open=True)


def test_an_update_that_is_older_than_the_map_is_ignored_with_a_warning(ros):
    simulation = Simulation(ros, map_stamp=500)
    simulation.bar_the_way(490)
    ros.wait(lambda: "stamped 10.0s before the map" in simulation.planner.process.output)
    assert simulation.planner.call("replan").success


def test_only_a_change_that_blocks_the_plan_disturbs_it(ros):
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics", RELIABLE)

    def wait_for_map(width):
        def values(array):
            (entry,) = (it for it in array.status if it.name == "xg_cbs: map")
            return {pair.key: pair.value for pair in entry.values}

        return values(diagnostics.wait(lambda it: values(it).get("width") == str(width)))

    planner = cross(ros, room(), {"silence_timeout": 60})
    first = planner.plan_with(a=(5, 3))
    slam = ros.publisher(OccupancyGrid, "map", RELIABLE)
    for same_walls in (room(), room(walls=[(0, 0, 1, 1)], value=10), room()):
        ros.deliver(slam, same_walls)
    ros.deliver(slam, room(8, 6, walls=[(3, 5, 4, 6)]))
    assert wait_for_map(80)["versions"] == "2"
    assert planner.plans.messages == [first]

    ros.deliver(slam, room(8, 6, walls=[(2.5, 2, 3.5, 4)]))
    detour = planner.plans.wait(lambda plan: plan.plan_id > first.plan_id)
    assert all(abs(y - 3) >= 1.249 for x, y in route(detour) if 2.5 <= x <= 3.5)


def test_a_bad_map_is_refused_and_a_good_one_mends_that(ros):
    planner = cross(ros, room())
    planner.plan_with(a=(5, 3))

    short, flat, huge, elsewhere = room(), room(), room(), room()
    short.data.pop()
    flat.info.resolution = 0.0
    huge.info.width = huge.info.height = 2**32 - 1
    elsewhere.header.frame_id = "moon"
    for grid, cause in [
        (short, "3599"),
        (flat, "resolution"),
        (huge, "limit"),
        (elsewhere, "moon"),
    ]:
        planner.maps.publish(grid)
        planner.wait_told(cause)
        reply = planner.call("replan")
        assert (reply.success, cause in reply.message) == (False, True)

    planner.maps.publish(room())
    ros.wait(lambda: planner.call("replan").success)
