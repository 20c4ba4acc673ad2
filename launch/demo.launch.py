"""The planner and a simulated fleet, in a domain of their own on this machine."""

import os
import subprocess
import sys
from pathlib import Path

from ament_index_python.packages import get_package_prefix, get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch.substitutions import LaunchConfiguration

sys.path.append(str(Path(__file__).parent))

import launch_parts as parts

WAYS_OFF_THIS_MACHINE = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *parts.usual_arguments(),
            parts.rviz_argument("rviz2" in get_packages_with_prefixes()),
            DeclareLaunchArgument(
                "scenario",
                default_value=str(parts.SHARE / "examples" / "warehouse.yaml"),
                description="A metric scenario: the map, the robots and their goals",
            ),
            DeclareLaunchArgument(
                "params_file",
                default_value="",
                description="Planner parameters to lay over those that the scenario sets",
            ),
            DeclareLaunchArgument(
                "domain_id",
                default_value="48" if os.environ.get("ROS_DOMAIN_ID", "").strip() == "47" else "47",
                description="The demo's ROS_DOMAIN_ID, which no real robot may have",
            ),
            GroupAction([*local_only(), OpaqueFunction(function=nodes)]),
        ]
    )


def local_only() -> list[Action]:
    """So that the demo cannot command a real robot. rmw_zenoh heeds only the domain."""
    domain = LaunchConfiguration("domain_id")
    if os.environ.get("ROS_DISTRO") == "humble":
        local = SetEnvironmentVariable("ROS_LOCALHOST_ONLY", "1")
    else:
        local = SetEnvironmentVariable("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    return [
        local,
        *map(UnsetEnvironmentVariable, WAYS_OFF_THIS_MACHINE),
        SetEnvironmentVariable("ROS_DOMAIN_ID", domain),
        LogInfo(msg=["To talk to the demo: export ROS_DOMAIN_ID=", domain]),
    ]


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    scenario = Path(given["scenario"]).expanduser().absolute()
    files = [parts.temporary_file(planner_parameters(scenario), ".yaml")]
    if given["params_file"]:
        # launch_ros would skip a missing file with no more than a warning.
        files.append(str(Path(given["params_file"]).expanduser().resolve(strict=True)))
    actions = [
        parts.node(context, "planner_node", "xg_cbs", *files, on_exit=Shutdown()),
        parts.node(context, "sim_node", "sim", {"scenario": str(scenario)}, on_exit=Shutdown()),
    ]
    if given["rviz"].lower() == "true":
        actions.append(parts.rviz(context))
    return actions


def planner_parameters(scenario: Path) -> str:
    sim_node = Path(get_package_prefix("xg_cbs"), "lib", "xg_cbs", "sim_node")
    command = [str(sim_node), "--planner-parameters", str(scenario)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        raise RuntimeError(result.stderr.strip())
    return result.stdout
