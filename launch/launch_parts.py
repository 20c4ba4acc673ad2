"""What the two launch files have in common."""

import atexit
import os
import shlex
import sys
import tempfile
from pathlib import Path, PurePosixPath

import params_file
from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node

SHARE = Path(get_package_share_directory("xg_cbs"))
BOOLEANS = ["true", "false", "True", "False"]


def switch(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name,
        default_value=str(default).lower(),
        choices=BOOLEANS,
        description=description,
    )


def rviz_argument(default: bool) -> DeclareLaunchArgument:
    return switch("rviz", default, "Open RViz, looking at the map")


def usual_arguments() -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument("namespace", default_value="", description="For every node"),
        DeclareLaunchArgument(
            "use_sim_time",
            default_value="",
            choices=["", *BOOLEANS],
            description="Take the time from /clock. Unless this is given, params_file decides",
        ),
    ]


def node(
    context: LaunchContext,
    executable: str,
    name: str,
    *parameters: object,
    package: str = "xg_cbs",
    robot: str = "",
    **options: object,
) -> Node:
    """A node in the launch's namespace, or in that of one of its robots."""
    given = context.launch_configurations
    namespace = str(PurePosixPath("/", given["namespace"], robot))
    use_sim_time = params_file.use_sim_time(given, namespace, name)
    if use_sim_time is not None:
        parameters = (*parameters, {"use_sim_time": use_sim_time})
    return Node(
        package=package,
        executable=executable,
        name=name if package == "xg_cbs" else None,
        namespace=str(PurePosixPath(given["namespace"], robot)) if robot else given["namespace"],
        parameters=list(parameters),
        output="screen",
        **options,
    )


def rviz(context: LaunchContext) -> Node:
    """It opens once the map has come, so that it can look at it."""
    script = Path(__file__).with_name("look_at_map.py")
    prefix = shlex.join([sys.executable, "-B", str(script), temporary_file("", ".rviz")])
    return node(context, "rviz2", "rviz2", package="rviz2", prefix=[TextSubstitution(text=prefix)])


def temporary_file(text: str, suffix: str) -> str:
    """A file that lasts as long as the launch."""
    with tempfile.NamedTemporaryFile("w", prefix="xg_cbs-", suffix=suffix, delete=False) as file:
        file.write(text)
    atexit.register(os.remove, file.name)
    return file.name
