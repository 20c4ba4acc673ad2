"""Wait for the map, write an RViz config that looks at it, and become RViz.

usage: look_at_map.py CONFIG RVIZ [ARGUMENT ...]

RViz's own ROS arguments say which map is meant.
"""

import math
import os
import re
import sys
import time
from pathlib import Path
from typing import Any

import rclpy
import rviz_config
from nav_msgs.msg import OccupancyGrid
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile

PATIENCE_SECONDS = 10.0
# From the first to the last cell of a row that the planner's default threshold leaves free.
FREE_SPAN = re.compile(rb"[\x00-\x40](.*[\x00-\x40])?", re.DOTALL)


def free_places(grid: Any) -> list[tuple[float, float]]:
    """The ends of each row's free cells: a map that SLAM made is mostly unknown."""
    info, cells, places = grid.info, bytes(grid.data), []
    origin, turn = info.origin.position, info.origin.orientation
    yaw = 2 * math.atan2(turn.z, turn.w)
    cos, sin = info.resolution * math.cos(yaw), info.resolution * math.sin(yaw)
    for row in range(info.height):
        free = FREE_SPAN.search(cells[row * info.width : (row + 1) * info.width])
        for column in free.span() if free else ():
            places.append(
                (origin.x + column * cos - row * sin, origin.y + column * sin + row * cos)
            )
    return [place for place in places if math.isfinite(sum(place))]


def receive_map(arguments: list[str]) -> Any:
    """`None` if none comes in time."""
    rclpy.init(args=arguments)
    node = rclpy.create_node("look_at_map", enable_rosout=False, start_parameter_services=False)
    maps: list[Any] = []
    for durability in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE):
        qos = QoSProfile(depth=1, durability=durability)
        node.create_subscription(OccupancyGrid, "map", lambda it: maps.append(it), qos)
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not maps and time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.1)
    node.destroy_node()
    rclpy.shutdown()
    return maps[0] if maps else None


def main(config: str, *rviz: str) -> None:
    if grid := receive_map(list(rviz)):
        text = rviz_config.config(free_places(grid), grid.header.frame_id.lstrip("/") or "map")
    else:
        print(f"No map came in {PATIENCE_SECONDS:g} s, so RViz looks at the origin", flush=True)
        text = rviz_config.config()
    Path(config).write_text(text)
    os.execvp(rviz[0], [rviz[0], "-d", config, *rviz[1:]])


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (KeyboardInterrupt, ExternalShutdownException):
        sys.exit(130)
