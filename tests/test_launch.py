"""What the launch files make of a parameter file, and the RViz config that they open."""

import math
import subprocess
import sys
from pathlib import Path

import params_file
import pytest
import rviz_config
import scenario_file
import yaml
from harness import pose, room
from local_ros import LATCHED
from nav_msgs.msg import OccupancyGrid

ROOT = Path(__file__).resolve().parent.parent


def manager(config):
    return yaml.safe_load(config)["Visualization Manager"]


def sees(config, x, y):
    view = manager(config)["Views"]["Current"]
    across, up = (abs(it) * view["Scale"] for it in (x - view["X"], y - view["Y"]))
    return across < rviz_config.VIEW_PIXELS[0] / 2 and up < rviz_config.VIEW_PIXELS[1] / 2


def run_rviz_config(*words):
    command = [sys.executable, rviz_config.__file__, *words]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_first_tool_works_the_controls_whatever_the_robots():
    config = manager(run_rviz_config("a", "hall/b", "/c").stdout)
    assert config["Tools"][0]["Class"] == "rviz_default_plugins/Interact"
    assert config["Displays"][-1]["Interactive Markers Namespace"] == "xg_cbs/controls"


def test_displays_follow_the_namespace_and_ask_for_latched_messages():
    displays = [it for it in manager(rviz_config.config())["Displays"] if "Topic" in it]
    topics = {it["Topic"]["Value"]: it["Topic"]["Durability Policy"] for it in displays}
    assert topics == {"map": "Transient Local", "xg_cbs/markers": "Transient Local"}


def test_the_shipped_config_is_the_generated_one():
    assert (ROOT / "config" / "fleet.rviz").read_text() == rviz_config.config()


def test_rviz_opens_on_the_known_part_of_the_map_in_its_namespace(ros):
    grid = room(60, 30, walls=[(0, 0, 40, 30), (40, 10, 60, 30)], value=-1, resolution=0.5)
    grid.header.frame_id, grid.info.origin = "floor", pose(100, 200, math.pi / 2)
    ros.publisher(OccupancyGrid, "/hall/map", LATCHED).publish(grid)
    file, arguments = ros.folder / "fleet.rviz", ["--ros-args", "-r", "__ns:=/hall"]
    rviz = ros.run(sys.executable, "-B", ROOT / "launch/look_at_map.py", file, "echo", *arguments)
    assert ros.exit_code(rviz) == 0
    assert rviz.output.split() == ["-d", str(file), *arguments]
    config = file.read_text()
    assert manager(config)["Global Options"]["Fixed Frame"] == "floor"
    assert sees(config, 100, 240) and sees(config, 90, 260) and not sees(config, 100, 230)


def test_a_scenarios_config_looks_at_its_robots(tmp_path):
    scenario = tmp_path / "far away.yaml"
    agents = (
        "agents: [{name: a, start: [100, 50], goal: [110, 54, 1]}, {name: b, start: [104, 52]}]"
    )
    scenario.write_text(agents, encoding="utf-16")
    config = run_rviz_config("--scenario", scenario).stdout
    assert sees(config, 100, 50) and sees(config, 110, 54) and not sees(config, 90, 50)


def test_a_scenario_is_read_as_the_planner_reads_it(tmp_path):
    scenario = tmp_path / "typed.yaml"
    scenario.write_text(
        "x-still: &still {pinned: yes}\nagents:\n"
        "\t- name: 007\n\t\tstart: ['1', 2]\n\t\tgoal: [3, 4]\n"
        "\t- {<<: *still, name: b, start: [5, 6], goal: [7, 8]}\n---\n"
    )
    found = [(it.name, it.start, it.goal) for it in scenario_file.agents(scenario)]
    assert found == [("007", [1, 2], [3, 4]), ("b", [5, 6], None)]


def test_a_missing_scenario_is_named(tmp_path):
    result = run_rviz_config("--scenario", tmp_path / "gone.yaml")
    assert (result.returncode, result.stdout) == (2, "")
    assert "gone.yaml: cannot read its agents" in result.stderr


@pytest.mark.parametrize(
    "node",
    [
        "{'/**': %s}",
        "{xg_cbs: %s}",
        "{/hall/xg_cbs: %s}",
        "{hall: {xg_cbs: %s}}",
        "{'/**/xg_cbs': %s}",
        "{'/*/xg_cbs': %s}",
        "{'/**': {xg_cbs: %s}}",
    ],
)
def test_agents_are_found_under_each_way_to_name_the_planner(tmp_path, node):
    file = tmp_path / "params.yaml"
    file.write_text(node % "{ros__parameters: {agents: [a, b]}}")
    assert params_file.agents(file, "/hall") == ["a", "b"]


@pytest.mark.parametrize(
    ("argument", "text", "expected"),
    [
        ("", "xg_cbs: {ros__parameters: {margin: 1}}", None),
        ("", "/**: {ros__parameters: {use_sim_time: true}}", True),
        ("", "/*/xg_cbs: {ros__parameters: {use_sim_time: true}}", True),
        ("", "/**: {ros__parameters: {use_sim_time: 'false'}}", False),
        ("False", "/**: {ros__parameters: {use_sim_time: true}}", False),
    ],
)
def test_a_file_decides_on_use_sim_time_unless_the_launch_does(tmp_path, argument, text, expected):
    file = tmp_path / "params.yaml"
    file.write_text(text)
    arguments = {"use_sim_time": argument, "params_file": str(file), "namespace": "hall"}
    assert params_file.use_sim_time(arguments, "/hall", "xg_cbs") is expected
    assert params_file.use_sim_time(arguments, "/hall/a", "xg_cbs_executor") is expected


def test_another_planners_agents_are_not_taken(tmp_path):
    file = tmp_path / "params.yaml"
    file.write_text("/yard/xg_cbs: {ros__parameters: {agents: [a]}}")
    with pytest.raises(RuntimeError, match="no list of agents for the node xg_cbs in 'hall'"):
        params_file.agents(file, "hall")


@pytest.mark.parametrize(("blank", "name"), [("\t", "a tab"), ("\xa0", "a no-break")])
def test_a_blank_that_hides_the_agents_is_named(tmp_path, blank, name):
    file = tmp_path / "params.yaml"
    file.write_text(f"xg_cbs:\n  ros__parameters:\n{4 * blank}agents: [a]\n", encoding="utf-8")
    with pytest.raises(RuntimeError, match=f"params.yaml: line 3 has {name}"):
        params_file.agents(file, "")


def test_nav2s_parameters_are_put_into_the_robots_namespace(tmp_path):
    section = {"ros__parameters": {"width": 3}}
    keys = {"local_costmap": {"local_costmap": section}, "/**": section, "a": {"amcl": section}}
    (tmp_path / "nav2.yaml").write_text(yaml.safe_dump(keys))
    moved = yaml.safe_load(params_file.in_namespace(tmp_path / "nav2.yaml", "/a"))
    assert moved == dict.fromkeys(["/a/local_costmap/local_costmap", "/**", "/a/amcl"], section)
