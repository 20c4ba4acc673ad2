"""`~/markers` as RViz would receive it. RViz's rules are tested in src/ros/markers."""

import math

from geometry_msgs.msg import PoseStamped
from harness import Planner, Robot, points, room, stamped, xy
from local_ros import LATCHED
from nav_msgs.msg import OccupancyGrid, Path
from visualization_msgs.msg import Marker, MarkerArray
from xg_cbs.msg import Plan, Status

# Two roads that cross at (3, 3), each one robot wide.
JUNCTION = room(walls=[(x, y, x + 2.5, y + 2.5) for x in (0, 3.5) for y in (0, 3.5)])


def shown(array, namespace):
    return [marker for marker in array.markers if marker.ns == namespace]


def test_a_late_viewer_sees_the_plan_and_then_sees_it_shrink(ros):
    Robot(ros, "east", (0.5, 3.0))
    Robot(ros, "north", (3.0, 0.5))
    planner = Planner(ros, ["east", "north"], grid=JUNCTION)
    planner.send_goal("east", 5.5, 3.0)
    planner.send_goal("north", 3.0, 5.5)
    plan = planner.plan_with(east=(5.5, 3.0), north=(3.0, 5.5))
    assert plan.segments == 2

    markers = ros.listen(MarkerArray, f"{planner.name}/markers")
    array = markers.wait(lambda it: shown(it, "boundary_1"))
    pause_points = [xy(it.pose) for it in shown(array, "boundary_1") if it.type == Marker.CYLINDER]
    assert pause_points == [points(agent.pieces[1])[0] for agent in plan.agents]
    assert [it.text for it in shown(array, "names")] == ["east", "north"]
    assert math.dist(xy(shown(array, "reasons")[0].pose), (3.0, 3.0)) < 0.6
    assert all(shown(array, it) for it in ["segment_0", "segment_1", "goals", "crossings", "state"])

    planner.send_goal("north", 3.0, 1.5)
    array = markers.wait(lambda it: shown(it, "segment_0") and not shown(it, "segment_1"))
    assert (array.markers[0].action, array.markers[0].ns) == (Marker.DELETEALL, "")
    assert not shown(array, "boundary_1")


def test_a_first_subscriber_gets_the_newest_however_late_it_comes(ros):
    ros.publisher(OccupancyGrid, "map", LATCHED).publish(room())
    Robot(ros, "a", (1.0, 3.0))
    ros.start("planner_node", {"agents": ["a"]})
    ros.deliver(ros.publisher(PoseStamped, "a/goal"), stamped(5, 3))
    plan_id = ros.listen(Status, "xg_cbs/status").wait(lambda it: it.plan_id).plan_id
    assert ros.listen(Plan, "xg_cbs/plan").wait().plan_id == plan_id
    assert points(ros.listen(Path, "a/path").wait())[-1] == (5, 3)
    assert ros.listen(MarkerArray, "xg_cbs/markers").wait().markers
