"""The nodes of a demo: the planner, the simulator, and RViz if there is one."""

import math
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from local_ros import PATIENCE, Process, Session
from xg_cbs.msg import AgentStatus, Status

ROOT = Path(__file__).resolve().parents[2]


class DemoFailed(Exception):
    pass


class DemoFleet:
    """Whoever watches in RViz may pause the fleet or give it any goal, and that fails nothing."""

    def __init__(
        self,
        ros: Session,
        parameter_file: Path,
        planner: Mapping[str, object],
        simulator: Mapping[str, object],
    ) -> None:
        self.ros = ros
        self.planner = ros.start("planner_node", planner, "--params-file", parameter_file)
        self._rviz = _open_rviz(ros)
        self._simulator = ros.start("sim_node", simulator)
        self.statuses = ros.listen(Status, "xg_cbs/status")
        domain = os.environ["ROS_DOMAIN_ID"]
        print(f"Running {simulator['scenario']} in ROS domain {domain}, on this machine only")

    @property
    def is_watched(self) -> bool:
        return self._rviz is not None and not self._rviz.has_ended

    def wait_for_change(self, read: Callable[[], object]) -> None:
        """Until `read` gives something else. Ends the program if the user closes RViz."""
        before, was_watched = read(), self.is_watched

        def has_changed() -> bool:
            for node in (self.planner, self._simulator):
                if node.has_ended:
                    raise DemoFailed(f"{node.name} has stopped:\n{node.output}")
            return read() != before or self.is_watched != was_watched

        patience = math.inf if was_watched else PATIENCE
        self.ros.wait(has_changed, "the fleet to get any further", patience)
        if self._rviz and self._rviz.popen.poll() == 0:
            sys.exit(0)

    def check(self, status: Any, *bad_states: int) -> None:
        """Fails on a goal that is refused, or in one of `bad_states`."""
        left_out = (AgentStatus.GOAL_REFUSED, *bad_states)
        reasons = [agent.message for agent in status.agents if agent.state in left_out]
        if not self.is_watched and (status.state == Status.FAILED or reasons):
            raise DemoFailed("; ".join(reasons) or status.message)


def write_planner_parameters(ros: Session, scenario: Path) -> Path:
    """This also finds the faults in a scenario's file."""
    command = ["sim_node", "--planner-parameters", str(scenario)]
    file = ros.folder / "planner.yaml"
    file.write_bytes(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return file


def _open_rviz(ros: Session) -> Process | None:
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if not (shutil.which("rviz2") and has_display):
        print("There is no RViz 2 or no display here, so the fleet's progress is only printed")
        return None
    script = ROOT / "launch/look_at_map.py"
    return ros.run(sys.executable, "-B", script, ros.folder / "demo.rviz", "rviz2")
