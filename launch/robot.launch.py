"""What one Nav2 robot of the fleet runs, in place of Nav2's navigation_launch.py.

The planner does the work of Nav2's planner and bt_navigator, so only the controller is started.
"""

import sys
from pathlib import Path, PurePosixPath

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

sys.path.append(str(Path(__file__).parent))

import launch_parts as parts
import params_file

CONTROLLER = "controller_server"


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("robot", description="Its name in the planner's `agents`"),
            DeclareLaunchArgument("nav2_params_file", description="Its own Nav2 parameters"),
            DeclareLaunchArgument(
                "params_file",
                default_value=str(parts.SHARE / "config" / "nav2.yaml"),
                description="The executor's parameters",
            ),
            *parts.usual_arguments(),
            OpaqueFunction(function=nodes),
        ]
    )


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    namespace = str(PurePosixPath("/", given["namespace"], given["robot"]))
    files = [
        Path(given["nav2_params_file"]).expanduser(),
        parts.SHARE / "config/nav2_controller.yaml",
    ]
    nav2 = [parts.temporary_file(params_file.in_namespace(it, namespace), ".yaml") for it in files]
    clock = {"use_sim_time": bool(params_file.use_sim_time(given, namespace, CONTROLLER))}
    executor_file = Path(given["params_file"]).expanduser()
    return [
        Node(
            package="nav2_controller",
            executable=CONTROLLER,
            namespace=namespace,
            parameters=[*nav2, clock],
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],
            output="screen",
        ),
        Node(
            package="nav2_lifecycle_manager",
            executable="lifecycle_manager",
            name="lifecycle_manager_navigation",
            namespace=namespace,
            parameters=[{"autostart": True, "node_names": [CONTROLLER]}, clock],
            output="screen",
        ),
        parts.node(
            context, "executor_node", "xg_cbs_executor", executor_file, robot=given["robot"]
        ),
    ]
