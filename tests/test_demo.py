"""scripts/demo and sim_node, as a newcomer runs them."""

import json
import signal
from pathlib import Path

import pytest
from harness import ROOT

DEMO = ROOT / "scripts/demo"


def scenario(folder, goal, name="a"):
    (folder / "floor.pgm").write_bytes(b"P5 30 20 255\n" + b"\xfe" * 600)
    (folder / "floor.yaml").write_text(
        "{image: floor.pgm, resolution: 0.1, origin: [0, 0, 0],"
        " negate: 0, free_thresh: 0.196, occupied_thresh: 0.65}"
    )
    file = folder / "a short test.yaml"
    file.write_text(
        "map: floor.yaml\nrobot_radius: 0.2\nspeed: 3\nagents:\n"
        f"- {{name: {name}, start: [0.5, 1], goal: {goal}}}\n"
        "- {name: parked, start: [1.5, 1], radius: 0.3, pinned: true}\n"
    )
    return file


def test_the_demo_drives_a_scenario_and_writes_its_page(ros):
    demo = ros.run(DEMO, scenario(ros.folder, [2.5, 1, 3]))
    assert ros.exit_code(demo) == 0
    page = ROOT / "out/a short test.html"
    assert str(page) in demo.output
    assert "parked" in page.read_text()
    page.unlink()


def test_the_demo_works_a_shift(ros):
    demo = ros.run(DEMO, "--shift", scenario(ros.folder, [2.5, 1]))
    assert ros.exit_code(demo) == 0
    assert "a has arrived, and goes on to (0.5, 1.0)" in demo.output
    assert "made 2 trips" in demo.output


def test_the_benchmark_works_a_shift_with_tethers(ros):
    example = ROOT / "examples/tethered.yaml"
    shift = ros.run("sim_node", "--benchmark", example, "--seconds", "120", "--work-time", "2")
    assert ros.exit_code(shift) == 0
    figures = json.loads(shift.output)
    assert figures["invalid_plans"] == []
    assert figures["goals"] >= 12


@pytest.mark.parametrize(
    ("goal", "name", "code", "cause"),
    [([9, 1], "a", 1, "off the map"), ("[1]", "a", 2, "goal"), ([2.5, 1], "a-1", 2, "namespace")],
)
def test_the_demo_says_why_a_scenario_fails(ros, goal, name, code, cause):
    demo = ros.run(DEMO, scenario(ros.folder, goal, name))
    assert ros.exit_code(demo) == code
    assert cause in demo.output
    assert "Traceback" not in demo.output


def test_an_interrupted_demo_leaves_no_process(ros):
    demo = ros.run(DEMO)
    ros.wait(lambda: "robots through" in demo.output)
    children = Path(f"/proc/{demo.popen.pid}/task/{demo.popen.pid}/children").read_text().split()
    assert len(children) >= 2
    assert ros.stop(demo, signal.SIGINT) == 130
    assert [child for child in children if Path("/proc", child).exists()] == []
