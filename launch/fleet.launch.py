"""The planner for a real fleet, with an executor for each robot and RViz if wanted."""

import sys
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

sys.path.append(str(Path(__file__).parent))

import launch_parts as parts
import params_file


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *parts.usual_arguments(),
            parts.rviz_argument(False),
            DeclareLaunchArgument(
                "params_file",
                default_value=str(parts.SHARE / "config" / "planner.yaml"),
                description="The planner's parameters, `agents` among them, and the executors'",
            ),
            parts.switch("executors", False, "Run an executor_node for each robot's Nav2"),
            OpaqueFunction(function=nodes),
        ]
    )


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    file, namespace = Path(given["params_file"]).expanduser(), given["namespace"]
    agents = params_file.agents(file, namespace)
    actions = [parts.node(context, "planner_node", "xg_cbs", file)]
    if given["executors"].lower() == "true":
        actions += [
            parts.node(context, "executor_node", "xg_cbs_executor", file, robot=agent)
            for agent in agents
        ]
    if given["rviz"].lower() == "true":
        actions.append(parts.rviz(context))
    return actions
