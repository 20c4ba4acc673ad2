"""Parameters, logs and diagnostics."""

import math

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from harness import ROOT, Planner, Robot, ends, room
from local_ros import RELIABLE
from rcl_interfaces.msg import Log, ParameterEvent, ParameterType
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    GetParameterTypes,
    ListParameters,
    SetParameters,
)
from rclpy.parameter import Parameter, parameter_value_to_python
from xg_cbs.msg import AgentStatus

SHIPPED = ROOT / "config/planner.yaml"


def names(ros, node="xg_cbs", **fields):
    return ros.call(ListParameters, f"{node}/list_parameters", **fields).result.names


def values(ros, node="xg_cbs"):
    listed = names(ros, node)
    reply = ros.call(GetParameters, f"{node}/get_parameters", names=listed)
    return dict(zip(listed, map(parameter_value_to_python, reply.values), strict=True))


def test_every_parameter_is_described_and_documented(ros):
    Planner(ros, ["AGENT"])
    listed = names(ros)
    manual = (ROOT / "docs/node.md").read_text()
    assert [name for name in listed if f"`{name}`" not in manual] == []
    its_own = ["base_frame", "extends", "pinned", "priority", "radius", "speed"]
    its_own += ["tether_anchor", "tether_length"]
    assert names(ros, prefixes=["AGENT"]) == [f"AGENT.{it}" for it in its_own]

    described = ros.call(DescribeParameters, "xg_cbs/describe_parameters", names=listed).descriptors
    types = ros.call(GetParameterTypes, "xg_cbs/get_parameter_types", names=listed).types
    assert [it.type for it in described] == list(types)
    assert all(it.description for it in described)
    assert all(
        it.floating_point_range for it in described if it.type == ParameterType.PARAMETER_DOUBLE
    )


def test_the_shipped_file_states_the_defaults(ros):
    agents = yaml.safe_load(SHIPPED.read_text())["/**/xg_cbs"]["ros__parameters"]["agents"]
    shipped = ros.start("planner_node", {}, "--params-file", SHIPPED, namespace="/shipped")
    ros.start("planner_node", {"agents": agents})
    assert values(ros, "shipped/xg_cbs") == values(ros)
    assert "WARN" not in shipped.output
    ros.start("executor_node", {}, "--params-file", SHIPPED, namespace="/shipped/a")
    assert values(ros, "shipped/a/xg_cbs_executor")["pose_source"] == "tf"


def test_quotes_and_capitals_do_not_change_a_value(ros, tmp_path):
    file = tmp_path / "typed.yaml"
    file.write_text(
        "xg_cbs: {ros__parameters: {agents: [a], margin: '0.2', max_segments: \"010\", "
        "auto_replan: 'False', cables: LAYERED, "
        "a: {tether_anchor: ['1', '2.5'], tether_length: '9'}}}"
    )
    ros.start("planner_node", {"solver": "Auto"}, "--params-file", file)
    expected = {"margin": 0.2, "max_segments": 10, "auto_replan": False, "cables": "layered"}
    found = values(ros)
    assert expected.items() <= found.items() and found["solver"] == "auto"
    assert list(found["a.tether_anchor"]) == [1.0, 2.5]


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("\tmargin: 0.1", "a tab"),
        ("\xa0\xa0\xa0\xa0margin: 0.1", "a no-break"),
        ("    margin:\xa00.1", "a no-break"),
    ],
)
def test_a_blank_that_is_no_space_is_named_with_its_line(ros, tmp_path, line, name):
    file = tmp_path / "pasted.yaml"
    file.write_text(f"xg_cbs:\n  ros__parameters:\n    agents: [a]\n{line}\n", encoding="utf-8")
    node = ros.start("planner_node", {}, "--params-file", file)
    assert ros.exit_code(node) == 2
    assert f"pasted.yaml: line 4 has {name}" in node.output


def test_a_bad_value_is_refused_with_its_reason(ros):
    planner = Planner(ros, ["a"])
    before = values(ros)
    for name, value, reason in [
        ("margin", -0.1, "from 0 to"),
        ("margin", math.nan, "NaN"),
        ("margin", "wide", "a number"),
        ("max_segments", 1.5, "whole"),
        ("max_stretch", 0.5, "at least 1"),
        ("solver", "magic", "auto, xg-cbs, cbs"),
        ("pose_source", "odom", "when the node starts"),
        ("agents", ["a", "a"], "twice"),
        ("agents", ["my robot"], "namespace"),
        ("agents", [f"r{it}" for it in range(10_001)], "limit"),
        ("site_file", "/no/such.yaml", "/no/such.yaml"),
        ("site_file", 1, "text"),
        ("margn", 0.1, "did you mean margin"),
        ("nobody.radius", 0.3, "no parameter"),
    ]:
        result = planner.set({"speed": 2.0, name: value})
        assert not result.successful
        assert name in result.reason and reason in result.reason, result.reason
    assert values(ros) == before


def test_whole_numbers_serve_for_reals_and_defaults_follow(ros):
    events = ros.listen(ParameterEvent, "/parameter_events", RELIABLE)
    Planner(ros, ["a", "b"], {"robot_radius": 1, "b.radius": 0.3})
    ros.wait(lambda: ros.node.count_publishers("/parameter_events") == 2)
    changes = [
        Parameter(*it).to_parameter_msg() for it in [("margin", None, 1), ("speed", None, 0)]
    ]

    def change():
        results = ros.call(SetParameters, "xg_cbs/set_parameters", parameters=changes).results
        assert [result.successful for result in results] == [True, False]
        return any(event.node == "/xg_cbs" for event in events.messages)

    ros.wait(change)
    expected = {"margin": 1.0, "stray_tolerance": 0.5, "a.radius": 1.0, "b.radius": 0.3}
    assert expected.items() <= values(ros).items()


def test_events_tell_of_parameters_that_come_and_go(ros):
    events = ros.listen(ParameterEvent, "/parameter_events", RELIABLE)
    planner = Planner(ros, ["a"])

    def is_told(kind):
        return any(
            it.name == "b.radius" for event in events.messages for it in getattr(event, kind)
        )

    def come_and_go():
        assert all(planner.set({"agents": it}).successful for it in (["a", "b"], ["a"]))
        return is_told("new_parameters") and is_told("deleted_parameters")

    ros.wait(come_and_go)


def test_each_node_finds_its_keys_in_a_file_as_rclcpp_would(ros, tmp_path):
    def section(**parameters):
        return {"ros__parameters": parameters}

    sections = {
        "/**/xg_cbs": section(agents=["a"], robot_radius=0.6, use_sim_time=True),
        "/*/xg_cbs": section(margin=0.2),
        "/*/*/xg_cbs": section(margin=0.9),
        "hall": {"xg_cbs": section(a={"radius": 0.4}), "sim": section(seed=7)},
        "/**/sim": section(scenario=str(ROOT / "examples/warehouse.yaml")),
        "/hall/*/xg_cbs_executor": section(controller_id="007"),
    }
    file = tmp_path / "fleet.yaml"
    file.write_text(yaml.safe_dump(sections, sort_keys=False))
    for executable, namespace in [("planner_node", ""), ("sim_node", ""), ("executor_node", "/a")]:
        ros.start(executable, {}, "--params-file", file, namespace=f"/hall{namespace}")
    expected = {"robot_radius": 0.6, "margin": 0.2, "a.radius": 0.4, "use_sim_time": True}
    assert expected.items() <= values(ros, "hall/xg_cbs").items()
    assert values(ros, "hall/sim")["seed"] == 7
    assert values(ros, "hall/a/xg_cbs_executor")["controller_id"] == "007"


def test_the_log_level_holds_on_rosout_too(ros):
    logs = ros.listen(Log, "/rosout")
    node = ros.start("planner_node", {"agents": ["a"]}, "--log-level", "xg_cbs:=WARN")
    assert not ros.set_parameters("xg_cbs", {"margin": -1.0}).successful
    logs.wait(lambda log: "refused" in log.msg, since=0)
    assert [log.level for log in logs.messages] == [30] and "INFO" not in node.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "agents"),
        (["-p", "agents:=[a]", "-p", "margin:=-1"], "margin"),
        (["-p", "agents:=[a]", "-p", "site_file:=/no/site.yaml"], "/no/site.yaml"),
        (["--params-file", "/no/such.yaml"], "/no/such.yaml"),
    ],
)
def test_a_bad_start_exits_2_with_the_cause(ros, arguments, cause):
    node = ros.start("planner_node", {}, *arguments)
    assert ros.exit_code(node) == 2
    assert cause in node.output


def test_logs_reach_rosout_and_diagnostics_report_every_part(ros):
    logs = ros.listen(Log, "/rosout")
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics", RELIABLE)
    planner = Planner(ros, ["a"], {"time_limt": 1}, grid=room())
    warning = logs.wait(lambda log: "did you mean time_limit" in log.msg, since=0)
    assert (warning.name, warning.level) == ("xg_cbs", 30)

    def entries(array):
        return {it.name.removeprefix("xg_cbs: "): it for it in array.status}

    diagnostics.wait(lambda it: entries(it)["robot a"].level == DiagnosticStatus.ERROR)
    Robot(ros, "a", (1.0, 1.0))
    planner.send_goal("a", 5, 5)
    report = entries(diagnostics.wait(lambda it: entries(it)["search"].message == "solved"))
    assert report.keys() == {"fleet", "map", "search", "robot a"}
    assert {it.level for it in report.values()} == {DiagnosticStatus.OK}


def test_robots_join_are_pinned_and_leave_while_the_node_runs(ros):
    planner = Planner(ros, ["a"], grid=room())
    Robot(ros, "a", (1.0, 3.0))
    Robot(ros, "b", (3.0, 3.0))
    planner.send_goal("a", 5, 3)
    planner.plan_with(a=(5, 3))

    assert planner.set({"agents": ["a", "b"], "b.radius": 0.5, "b.pinned": True}).successful
    b = planner.plan_with(a=(5, 3), b=(3, 3)).agents[1]
    assert (b.radius, b.pinned) == (0.5, True)
    planner.status.wait(lambda status: status.agents[-1].state == AgentStatus.PINNED)

    assert planner.set({"b.pinned": False}).successful
    planner.send_goal("b", 3, 5)
    planner.plan_with(a=(5, 3), b=(3, 5))

    assert planner.set({"agents": ["b"]}).successful
    planner.plans.wait(lambda plan: ends(plan) == {"b": ((3, 3), (3, 5))})
    assert planner.set({"agents": ["b", "a"]}).successful
    planner.send_goal("a", 1, 1)
    planner.plan_with(a=(1, 1), b=(3, 5))
