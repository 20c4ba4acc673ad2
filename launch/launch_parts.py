"""What the two launch files have in common."""

import atexit
import os
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

SHARE = Path(get_package_share_directory("xg_cbs"))


def switch(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name,
        default_value=str(default).lower(),
        choices=["true", "false", "True", "False"],
        description=description,
    )


def usual_arguments(rviz: bool) -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument("namespace", default_value="", description="For every node"),
        switch("use_sim_time", False, "Take the time from /clock"),
        switch("rviz", rviz, "Open RViz, with a goal tool for each robot"),
    ]


def node(package: str, executable: str, *parameters: object, **options: object) -> Node:
    """A node that follows the arguments `use_sim_time` and, unless given another, `namespace`."""
    options.setdefault("namespace", LaunchConfiguration("namespace"))
    return Node(
        package=package,
        executable=executable,
        parameters=[*parameters, {"use_sim_time": LaunchConfiguration("use_sim_time")}],
        output="screen",
        **options,
    )


def rviz(config: str) -> Node:
    return node("rviz2", "rviz2", arguments=["-d", temporary_file(config, ".rviz")])


def temporary_file(text: str, suffix: str) -> str:
    """A file that lasts as long as the launch."""
    with tempfile.NamedTemporaryFile("w", prefix="xg_cbs-", suffix=suffix, delete=False) as file:
        file.write(text)
    atexit.register(os.remove, file.name)
    return file.name
