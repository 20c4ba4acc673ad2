"""What a first build says on a machine that it does not suit, which stand-in programs imitate."""

import os
import shutil
import subprocess

import pytest
from catkin_pkg.package import parse_package
from harness import ROOT

TOOLS = ["bash", "cut", "dirname", "sed", "sh", "sort"]


@pytest.fixture
def machine(tmp_path):
    """Runs a command with no ROS and no Rust but for the given programs, each with its output."""
    (tmp_path / "tools").mkdir()
    for tool in TOOLS:
        (tmp_path / "tools" / tool).symlink_to(shutil.which(tool))

    def run(command, programs, **environment):
        for name, output in programs.items():
            program = tmp_path / name
            program.parent.mkdir(parents=True, exist_ok=True)
            program.write_text(f"#!/bin/sh\necho '{output}'\n")
            program.chmod(0o755)
        path = os.pathsep.join(str(tmp_path / it) for it in ("bin", "tools"))
        environment = {"HOME": str(tmp_path), "PATH": path, **environment}
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)

    return run


FIND_CARGO = ["sh", ROOT / "cmake/find_cargo.sh"]
OLD, NEW = "cargo 1.75.0", "cargo 1.100.0 (f2d3ce0bd 2026-03-21)"


def test_rustups_cargo_replaces_an_old_one_that_was_chosen_before(machine, tmp_path):
    programs = {"bin/cargo": OLD, ".cargo/bin/cargo": NEW}
    found = machine([*FIND_CARGO, tmp_path / "bin/cargo"], programs)
    assert found.stdout == f"{tmp_path}/.cargo/bin/cargo\n"


@pytest.mark.parametrize(
    ("programs", "advice"),
    [
        ({}, "https://sh.rustup.rs"),
        ({"bin/cargo": OLD}, "cargo is 1.75.0"),
        ({".cargo/bin/cargo": OLD, ".cargo/bin/rustup": ""}, "rustup update stable"),
    ],
)
def test_without_a_new_cargo_it_says_how_to_get_one(machine, programs, advice):
    found = machine(FIND_CARGO, programs)
    assert (found.returncode, found.stdout) == (1, "")
    assert advice in found.stderr


def test_kilted_is_refused_by_name(machine):
    found = machine(FIND_CARGO, {"bin/cargo": NEW}, ROS_DISTRO="kilted")
    assert found.returncode == 1
    assert "cannot be built on ROS 2 kilted" in found.stderr


@pytest.mark.parametrize("script", ["demo", "test"])
def test_on_arm_the_scripts_ask_for_a_sourced_ros_at_once(machine, script):
    ended = machine(["bash", ROOT / "scripts" / script], {"bin/uname": "aarch64"})
    assert ended.returncode == 1
    assert "on aarch64, install ROS 2 and source" in ended.stderr


@pytest.mark.parametrize(("distro", "is_released"), [("jazzy", True), ("rolling", False)])
def test_rosdep_is_asked_for_nav2_only_where_it_is_released(distro, is_released):
    package = parse_package(ROOT / "package.xml")
    package.evaluate_conditions({"ROS_DISTRO": distro})
    wanted = [it.name for it in package.build_depends if it.evaluated_condition]
    assert ("nav2_msgs" in wanted) == is_released
