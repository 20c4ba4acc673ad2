#!/usr/bin/env python3
"""Eight tethered robots work rounds of random goals on Nav2's depot over DDS, and then go home.

The fleet is paused once, and its planner is killed once, both while robots drive. The independent
checker judges every segment that was released. `tether_rounds.py 20` works twenty rounds.

The commands reach the robots by way of this script. A mere listener could miss one that a robot
obeys, since only the newest is kept, and none once the planner is dead.
"""

import importlib
import itertools
import json
import math
import random
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from local_ros import BEST_EFFORT, LATCHED, Session
from std_srvs.srv import Trigger
from xg_cbs.msg import Command, Status, Tethers

SHARED = (Path(__file__).resolve().parents[2] / "../shared").resolve()
sys.dont_write_bytecode = True
sys.path.insert(0, str(SHARED / "tools"))
checker = importlib.import_module("check_tethers")

JOB = SHARED / "data/tethers/depot-8-layered.yaml"
MOST_DRAWS = 50


class Shift:
    def __init__(self, ros: Session) -> None:
        self.ros, self.chance, job = ros, random.Random(1), checker.read_yaml(JOB)
        self.tethers = {agent["name"]: agent["tether"] for agent in job["agents"]}
        job["map"] = str(JOB.parent / job["map"])
        for agent in job["agents"]:
            del agent["goal"]
        self.scenario = ros.folder / "scenario.yaml"
        self.scenario.write_text(json.dumps(job))
        names = list(self.tethers)
        self.drives: dict[tuple[int, int], dict[str, Any]] = {}
        for name in names:
            self.relay_commands(name)
        self.poses = {it: ros.listen(PoseStamped, f"{it}/pose", BEST_EFFORT) for it in names}
        self.goal_topics = {it: ros.publisher(PoseStamped, f"{it}/goal") for it in names}
        self.goals: dict[str, tuple[float, float]] = {}
        self.status = ros.listen(Status, "xg_cbs/status")
        self.cables = ros.listen(Tethers, "xg_cbs/tethers")
        ros.start("sim_node", {"scenario": self.scenario, "speed_up": 80})
        self.start_planner()

    def relay_commands(self, name: str) -> None:
        """Notes the robot's whole piece in each segment. After a pause it is sent the rest."""
        to_robot = self.ros.publisher(Command, f"{name}/command", LATCHED)

        def relay(command: Any) -> None:
            to_robot.publish(command)
            if command.action == Command.DRIVE:
                path = [[it.pose.position.x, it.pose.position.y] for it in command.path.poses]
                pieces = self.drives.setdefault((command.plan_id, command.segment), {})
                pieces.setdefault(name, np.array(path))

        self.ros.node.create_subscription(Command, f"{name}/sent", relay, LATCHED)

    def start_planner(self) -> None:
        file = self.ros.folder / "planner.yaml"
        command = ["sim_node", "--planner-parameters", str(self.scenario)]
        file.write_bytes(subprocess.check_output(command))
        more = {"record_dir": self.ros.folder / "record", "time_limit": 0.5}
        remaps = [word for it in self.tethers for word in ("-r", f"{it}/command:={it}/sent")]
        self.planner = self.ros.start("planner_node", more, "--params-file", file, *remaps)

    def position(self, name: str) -> tuple[float, float]:
        position = self.poses[name].wait().pose.position
        return (position.x, position.y)

    def send_goal(self, name: str) -> None:
        anchor, length = self.tethers[name]["anchor"], self.tethers[name]["length"]
        goal = PoseStamped()
        while True:
            x, y = self.chance.uniform(1, 29), self.chance.uniform(1, 14.3)
            if math.dist((x, y), anchor) < 0.85 * length:
                break
        goal.pose.position.x, goal.pose.position.y = self.goals[name] = (x, y)
        self.ros.deliver(self.goal_topics[name], goal)

    def call(self, service: str) -> Any:
        return self.ros.call(Trigger, f"xg_cbs/{service}")

    def give_goals(self) -> None:
        """A random goal may be in a wall or on a cable. Each robot that is blamed gets another."""
        names = list(self.tethers)
        for _ in range(MOST_DRAWS):
            for name in names:
                self.send_goal(name)
            if (reply := self.call("replan")).success:
                return
            names = [name for name in self.tethers if name in reply.message] or list(self.tethers)
        sys.exit(f"no goals were found that have a plan: {reply.message}")

    def wait_under_way(self, segments_before: int) -> None:
        """The status says so sooner: a DRIVE waits until the record has its piece and the goals."""
        self.ros.wait(lambda: len(self.drives) > segments_before, "a DRIVE")

    def wait_until_arrived(self) -> None:
        def has_arrived() -> bool:
            return all(math.dist(self.position(it), at) < 1e-3 for it, at in self.goals.items())

        try:
            self.ros.wait(has_arrived, "the robots to arrive")
        except TimeoutError as error:
            sys.exit(f"{error}: {self.status.wait()}")

    def pause(self) -> None:
        self.call("pause")
        self.status.wait(lambda it: it.state == Status.PAUSED and not it.waiting_for)
        self.call("resume")

    def kill_planner(self) -> None:
        self.ros.stop(self.planner, signal.SIGKILL)
        self.start_planner()

    def go_home(self) -> None:
        if not (reply := self.call("home")).success:
            sys.exit(f"home: {reply.message}")
        self.cables.wait(lambda it: all(cable.length_in_use < 0.7 for cable in it.tethers))
        self.status.wait(lambda it: it.state == Status.DONE)

    def segments(self) -> list[dict[str, Any]]:
        """Each robot's piece in each segment, and then where each stands.

        A planner may be killed before it has sent all of a segment. The other robots then stay.
        """
        segments = [{name: np.array([self.position(name)]) for name in self.tethers}]
        for stage in sorted(self.drives, reverse=True):
            stays = {name: piece[:1] for name, piece in segments[0].items()}
            segments.insert(0, stays | self.drives[stage])
        return segments


def corners(path: Any) -> Any:
    steps = np.diff(path, axis=0)
    bends = np.abs(checker.cross(steps[:-1], steps[1:])) > 1e-10
    turns_back = (steps[:-1] * steps[1:]).sum(1) < 0
    return path[np.r_[True, bends | turns_back, True]] if len(path) > 1 else path


def driven(piece: Any, stop: Any) -> Any:
    """The part of a piece up to where its robot stopped."""
    if math.dist(piece[-1], stop) < 1e-6:
        return piece
    return np.vstack([piece[: np.linalg.norm(piece - stop, axis=1).argmin() + 1][:-1], stop])


def judge(shift: Shift) -> None:
    fleet = checker.Fleet(shift.scenario)
    for pieces, following in itertools.pairwise(shift.segments()):
        stops = {name: piece[0] for name, piece in following.items()}
        fleet.copy().drive({name: corners(piece) for name, piece in pieces.items()})
        # A HOLD may leave a robot on a cable, so the part that was driven needs next to no room.
        # With none at all, the checker would see no crossing.
        sizes = fleet.margin, fleet.radius
        fleet.margin, fleet.radius = 0.0, dict.fromkeys(fleet.radius, checker.SLACK + 1e-6)
        fleet.drive({name: corners(driven(it, stops[name])) for name, it in pieces.items()})
        fleet.margin, fleet.radius = sizes
    longest = max(cable.length() for cable in fleet.cables.values())
    if longest > 0.7 or any(fleet.over.values()):
        sys.exit(f"the cables are not wound in and uncrossed: {longest:.2f} m is out")
    if fleet.drives_over == 0:
        sys.exit("no robot drove over a cable, so the layers went untested")
    print(f"{len(shift.drives)} segments and {fleet.drives_over} drives over a cable broke no rule")


def main(rounds: int) -> None:
    with Session() as ros:
        shift = Shift(ros)
        mishaps = {rounds // 3: shift.pause, 2 * rounds // 3: shift.kill_planner}
        for number in range(rounds):
            segments_before = len(shift.drives)
            shift.give_goals()
            if number in mishaps:
                shift.wait_under_way(segments_before)
                mishaps[number]()
            shift.wait_until_arrived()
        shift.go_home()
        judge(shift)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
