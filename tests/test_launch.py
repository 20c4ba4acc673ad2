"""What the launch files make of a parameter file, and the RViz config that they open."""

import subprocess
import sys
from pathlib import Path

import params_file
import pytest
import rviz_config
import scenario_file
import yaml

ROOT = Path(__file__).resolve().parent.parent


def goal_topics(config):
    tools = yaml.safe_load(config)["Visualization Manager"]["Tools"]
    return [tool["Topic"] for tool in tools if tool["Class"] == "rviz_default_plugins/SetGoal"]


def run_rviz_config(*words):
    command = [sys.executable, rviz_config.__file__, *words]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_each_robot_gets_a_goal_tool():
    config = run_rviz_config("a", "hall/b", "/c").stdout
    assert goal_topics(config) == ["a/goal", "hall/b/goal", "/c/goal"]


def test_displays_follow_the_namespace_and_ask_for_latched_messages():
    displays = yaml.safe_load(rviz_config.config(["a"]))["Visualization Manager"]["Displays"]
    topics = {it["Topic"]["Value"]: it["Topic"]["Durability Policy"] for it in displays}
    assert topics == {"map": "Transient Local", "xg_cbs/markers": "Transient Local"}


def test_the_shipped_config_suits_the_shipped_parameters():
    agents = params_file.agents(ROOT / "config" / "planner.yaml", "")
    assert (ROOT / "config" / "fleet.rviz").read_text() == rviz_config.config(agents)


def test_a_scenarios_config_looks_at_its_robots(tmp_path):
    scenario = tmp_path / "far away.yaml"
    agents = (
        "agents: [{name: a, start: [100, 50], goal: [110, 54, 1]}, {name: b, start: [104, 52]}]"
    )
    scenario.write_text(agents, encoding="utf-16")
    config = run_rviz_config("--scenario", scenario).stdout
    view = yaml.safe_load(config)["Visualization Manager"]["Views"]["Current"]
    assert (view["X"], view["Y"], goal_topics(config)) == (105, 52, ["a/goal", "b/goal"])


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
