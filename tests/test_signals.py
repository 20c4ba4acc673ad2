"""Signals, and terminals and pipes that fail: no node leaves a robot driving or a record torn."""

import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist
from harness import ROOT, Planner, Robot, room, stamped
from local_ros import LATCHED, RELIABLE
from nav2_stand_in import Nav2
from sim_fleet import SimFleet
from test_executor import TOLERANCE, Base, Link
from xg_cbs.msg import Command, Progress

ENDINGS = [signal.SIGHUP, signal.SIGQUIT]
CTRL_S, CTRL_Z = b"\x13", b"\x1a"


@pytest.fixture(autouse=True)
def default_signals():
    """Programs inherit what is ignored, and the tests may themselves run under nohup."""
    before = {it: signal.signal(it, signal.SIG_DFL) for it in (signal.SIGHUP, signal.SIGTSTP)}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.fixture
def terminal():
    """Its keyboard, and the words that make it a program's controlling terminal."""
    keyboard, screen = pty.openpty()
    name = os.ttyname(screen)
    os.close(screen)
    with open(keyboard, "wb", buffering=0) as keys:
        yield keys, ("sh", "-c", 'exec setsid --ctty "$@" <>"$0" >&0 2>&0', name)


def under_way(ros, prefix=()):
    nav2 = Nav2(ros)
    link, nav2.stalled = Link(ros, prefix=prefix), True
    link.drive((1, 1), (5, 1))
    ros.wait(lambda: nav2.active)
    return nav2, link


def wait_cancelled(ros, nav2):
    ros.wait(lambda: nav2.cancellations and not nav2.active, "the goal to be cancelled")


def is_suspended(process):
    return "State:\tT" in Path(f"/proc/{process.popen.pid}/status").read_text()


def stray(ros, nav2, link):
    """This makes the executor write to its log, and then cancel."""
    nav2.position = (1.0, 1.2)
    assert "strayed" in link.outcome().message
    wait_cancelled(ros, nav2)


@pytest.mark.parametrize("ending", [*ENDINGS, signal.SIGUSR1])
def test_any_ending_of_the_executor_stops_its_robot(ros, ending):
    nav2, link = under_way(ros)
    assert ros.stop(link.process, ending) == 0
    wait_cancelled(ros, nav2)
    assert "shut down" in link.outcome().message


def test_closing_the_executors_terminal_stops_its_robot(ros, terminal):
    keys, prefix = terminal
    nav2, link = under_way(ros, prefix)
    keys.close()
    assert ros.exit_code(link.process) == 0
    wait_cancelled(ros, nav2)


def test_under_nohup_the_executor_drives_on(ros):
    nav2, link = under_way(ros, ["nohup"])
    link.process.popen.send_signal(signal.SIGHUP)
    nav2.stalled = False
    assert link.outcome().state == Progress.ARRIVED and nav2.cancellations == 0


def test_more_signals_do_not_cut_the_farewell_short(ros):
    nav2, link = under_way(ros)
    nav2.mute = True
    link.process.popen.send_signal(signal.SIGINT)
    ros.wait(lambda: nav2.active.is_cancel_requested)
    for again in (signal.SIGINT, signal.SIGTERM, signal.SIGTSTP, *ENDINGS):
        link.process.popen.send_signal(again)
    assert ros.exit_code(link.process) == 0
    assert "did not confirm" in link.process.output


def test_a_log_that_nobody_reads_does_not_end_the_executor(ros):
    pipe = ros.folder / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    nav2, link = under_way(ros, ("sh", "-c", 'exec "$@" >"$0" 2>&1', pipe))
    os.close(reader)
    stray(ros, nav2, link)
    assert ros.stop(link.process) == 0


def test_a_log_at_its_size_limit_does_not_end_the_executor(ros):
    nav2, link = under_way(ros)
    subprocess.run(["prlimit", "--fsize=0", f"--pid={link.process.popen.pid}"], check=True)
    stray(ros, nav2, link)
    assert ros.stop(link.process) == 0


def test_a_terminal_that_takes_nothing_does_not_hold_the_executor_up(ros, terminal):
    keys, prefix = terminal
    nav2, link = under_way(ros, prefix)
    keys.write(CTRL_S)
    stray(ros, nav2, link)
    keys.close()
    assert ros.exit_code(link.process) == 0


def test_ctrl_z_stops_the_robot_before_it_suspends_the_executor(ros, terminal):
    keys, prefix = terminal
    nav2, link = under_way(ros, prefix)
    keys.write(CTRL_Z)
    try:
        ros.wait(lambda: is_suspended(link.process), "the executor to be suspended")
        assert not nav2.active
    finally:
        link.process.popen.send_signal(signal.SIGCONT)
    assert "suspended" in link.outcome().message
    nav2.stalled = False
    link.drive((1, 1), (2, 1))
    assert link.outcome().state == Progress.ARRIVED


def test_an_executor_that_is_continued_early_is_not_suspended_later(ros):
    nav2, link = under_way(ros)
    nav2.mute = True
    link.process.popen.send_signal(signal.SIGTSTP)
    ros.wait(lambda: nav2.active.is_cancel_requested)
    link.process.popen.send_signal(signal.SIGCONT)
    nav2.mute = False
    link.hold()
    assert link.outcome().state == Progress.HELD


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_planner_and_the_simulator_end_cleanly(ros, ending):
    fleet = SimFleet(ros, {"a": (1.0, 1.0)})
    planner = Planner(ros, ["a"], {"record_dir": ros.folder / "record"})
    assert planner.call("pause").success
    assert [ros.stop(it, ending) for it in (planner.process, fleet.processes["a"])] == [0, 0]
    assert json.loads((ros.folder / "record/state.json").read_text())["paused"]


def test_a_terminal_that_takes_nothing_does_not_hold_the_planner_up(ros, terminal):
    keys, prefix = terminal
    planner = Planner(ros, ["a"], grid=room(), prefix=prefix)
    Robot(ros, "a", (1.0, 1.0))
    planner.wait_located()
    keys.write(CTRL_S)
    for x in (5, 4):
        planner.send_goal("a", x, 5)
        planner.plan_with(a=(x, 5))


def test_under_nohup_the_planner_outlives_its_terminal(ros, terminal):
    keys, prefix = terminal
    ignoring = ("env", "--ignore-signal=HUP", *prefix)
    planner = Planner(ros, ["a"], grid=room(), prefix=ignoring)
    Robot(ros, "a", (1.0, 1.0))
    planner.wait_located()
    keys.close()
    planner.send_goal("a", 5, 5)
    planner.plan_with(a=(5, 5))
    assert ros.stop(planner.process) == 0


def test_the_simulator_prints_into_a_closed_pipe_without_a_panic():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        for file, code in [("examples/warehouse.yaml", 0), ("missing.yaml", 2)]:
            command = ["sim_node", "--planner-parameters", ROOT / file]
            assert subprocess.run(command, stdout=pipe, stderr=pipe).returncode == code


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGTSTP, *ENDINGS])
def test_the_example_executor_stops_its_wheels(ros, number):
    Base(ros, "a", (1.0, 1.0)).STEP = 0.0
    twists = ros.listen(Twist, "a/cmd_vel", RELIABLE)
    reports = ros.listen(Progress, "a/progress", RELIABLE)
    command = Command(command_id=1, action=Command.DRIVE, tolerance=TOLERANCE, speed=0.5)
    command.path.poses = [stamped(1, 1), stamped(2, 1)]
    ros.publisher(Command, "a/command", LATCHED).publish(command)
    example = ros.run(sys.executable, ROOT / "examples/executor.py", "--ros-args", "-r", "__ns:=/a")
    twists.wait(lambda it: it.linear.x)
    reports.wait(lambda it: it.state == Progress.DRIVING)
    example.popen.send_signal(number)
    try:
        reports.wait(lambda it: it.state == Progress.FAILED)
        ros.wait(lambda: twists.last == Twist(), "a zero twist")
        if number == signal.SIGTSTP:
            ros.wait(lambda: is_suspended(example), "the example to be suspended")
            example.popen.terminate()
    finally:
        example.popen.send_signal(signal.SIGCONT)
    assert ros.exit_code(example) == 0
