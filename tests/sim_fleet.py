"""Robots that are each a process of their own, and what an onlooker sees of them."""

import bisect
import itertools
import json
import math

from geometry_msgs.msg import PoseStamped
from harness import xy
from local_ros import RELIABLE
from xg_cbs.msg import Command

RADIUS, MARGIN = 0.25, 0.05
SEPARATION = 2 * (RADIUS + MARGIN) - 1e-3

# From wall to wall of a 6 m room, so that no plan has fewer than two segments.
CROSSING_STARTS = {"a": (0.4, 3.0), "b": (3.0, 0.4)}
CROSSING_GOALS = {"a": (5.6, 3.0), "b": (3.0, 5.6)}


class SimFleet:
    """The robots crawl, so that a test finds them under way, until it calls `hurry`."""

    def __init__(self, ros, starts, prefix=lambda name: ()):
        self._ros, self._prefix, self.processes = ros, prefix, {}
        (ros.folder / "room.pgm").write_bytes(b"P5 60 60 255\n" + b"\xfe" * 3600)
        (ros.folder / "room.yaml").write_text(
            "image: room.pgm\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\n"
            "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
        )
        self.poses = {it: ros.listen(PoseStamped, f"{it}/pose", RELIABLE) for it in starts}
        self.commands = {it: ros.listen(Command, f"{it}/command") for it in starts}
        for name, start in starts.items():
            self.start(name, start)
        ros.wait(lambda: all(it.messages for it in self.poses.values()), "every robot's pose")

    def start(self, name, position, speed_up=0.3):
        scenario = self._ros.folder / f"{name}.yaml"
        agents = [{"name": name, "start": position}]
        scenario.write_text(
            json.dumps({"map": "room.yaml", "robot_radius": RADIUS, "agents": agents})
        )
        self.processes[name] = self._ros.run(
            *self._prefix(name),
            *("sim_node", "--ros-args", "-r", f"__node:=sim_{name}"),
            *("-p", f"scenario:={scenario}", "-p", f"speed_up:={speed_up}"),
        )

    def hurry(self, *names):
        for name in names or self.processes:
            assert self._ros.set_parameters(f"/sim_{name}", {"speed_up": 10.0}).successful

    def position(self, name):
        return xy(self.poses[name].last.pose)

    def track(self, name):
        return [xy(it.pose) for it in self.poses[name].messages]

    def drives(self, name):
        return [it for it in self.commands[name].messages if it.action == Command.DRIVE]

    def wait_under_way(self):
        def has_moved(name):
            return math.dist(self.position(name), xy(self.poses[name].messages[0].pose)) > 0.1

        self._ros.wait(lambda: any(map(has_moved, self.poses)), "a robot to move")

    def wait_at(self, goals):
        def arrived():
            return all(math.dist(self.position(it), goals[it]) < 1e-3 for it in goals)

        self._ros.wait(arrived, f"the robots to reach {goals}")

    def stand_still(self):
        """Whether no robot moves during its next ten poses."""
        first = {name: len(it.messages) for name, it in self.poses.items()}
        self._ros.wait(lambda: all(len(self.poses[it].messages) > first[it] + 10 for it in first))
        return all(len(set(self.track(it)[first[it] + 5 :])) == 1 for it in first)

    def closest_approach(self):
        """Each pose against where every other robot was last seen by then."""
        stamps = {
            name: [(it.header.stamp.sec, it.header.stamp.nanosec) for it in inbox.messages]
            for name, inbox in self.poses.items()
        }
        tracks = {name: self.track(name) for name in stamps}
        return min(
            math.dist(position, tracks[other][max(bisect.bisect(stamps[other], stamp) - 1, 0)])
            for one, other in itertools.permutations(stamps, 2)
            for stamp, position in zip(stamps[one], tracks[one], strict=True)
        )
