"""The planner and each robot on a host of its own, with packet loss and a partition that heals.

The hosts are network namespaces on a bridge, all inside one more that has no way out. The onlooker
sits on the bridge and loses no packet, so it sees the true poses throughout.
"""

import os
import subprocess
import sys

from geometry_msgs.msg import PoseStamped
from harness import stamped
from local_ros import Session
from sim_fleet import CROSSING_GOALS, CROSSING_STARTS, SEPARATION, SimFleet
from std_srvs.srv import Trigger
from xg_cbs.msg import AgentStatus, Plan, Status

ADDRESSES = {"planner": "10.77.0.2", "a": "10.77.0.3", "b": "10.77.0.4"}
LOSS_PERCENT = 10


def test_the_fleet_arrives_through_packet_loss_and_a_partition():
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    # Whatever the inner test starts ends with its PID namespace.
    unshare = ["unshare", *as_root, "--net", "--mount", "--pid", "--kill-child", "--mount-proc"]
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(sys.path),
        "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin",
    }
    subprocess.run([*unshare, sys.executable, __file__], env=environment, check=True, timeout=300)


def run(command):
    return subprocess.run(command.split(), check=True, stdout=subprocess.PIPE, text=True).stdout


def on(host):
    """Each host gets its own /dev/shm, so that DDS cannot go round the network."""
    own_memory = 'mount -t tmpfs none /dev/shm && exec "$@"'
    return ("ip", "netns", "exec", host, "sh", "-c", own_memory, "sh")


def build_network():
    assert os.getpid() == 1, "run this through pytest, which gives it namespaces of its own"
    assert not run("ip route"), "this network namespace has a way out"
    for folder in ("/run", "/dev/shm"):
        run(f"mount -t tmpfs none {folder}")
    run("ip link set lo up")
    run("ip link add switch up type bridge mcast_snooping 0")
    run("ip address add 10.77.0.1/24 dev switch")
    for host, address in ADDRESSES.items():
        run(f"ip netns add {host}")
        run(f"ip link add to_{host} up master switch type veth peer name wire netns {host}")
        run(f"ip -n {host} address add {address}/24 dev wire")
        run(f"ip -n {host} link set wire up")
        run(f"ip -n {host} link set lo up")
        nft(host, "add table ip faults")
        for chain in ("loss", "partition"):
            nft(host, f"add chain ip faults {chain} {{ type filter hook input priority 0 ; }}")


def nft(host, words):
    return run(f"ip netns exec {host} nft {words}")


def drop_between(one, other, chain, condition=""):
    for host, peer in ((one, other), (other, one)):
        nft(host, f"add rule ip faults {chain} ip saddr {ADDRESSES[peer]} {condition} counter drop")


def drive_across_hosts(ros):
    for robot in CROSSING_GOALS:
        drop_between("planner", robot, "loss", f"numgen random mod 100 < {LOSS_PERCENT}")
    fleet = SimFleet(ros, CROSSING_STARTS, prefix=on)
    ros.run(*on("planner"), "planner_node", "--ros-args", "-p", "agents:=[a, b]")
    status = ros.listen(Status, "xg_cbs/status")
    assert ros.call(Trigger, "xg_cbs/pause").success
    for name, goal in CROSSING_GOALS.items():
        ros.deliver(ros.publisher(PoseStamped, f"{name}/goal"), stamped(*goal))
    ros.listen(Plan, "xg_cbs/plan").wait(lambda it: it.segments >= 2)
    assert ros.call(Trigger, "xg_cbs/resume").success
    fleet.wait_under_way()

    drop_between("planner", "a", "partition")
    fleet.hurry()
    status.wait(lambda it: it.agents[0].state == AgentStatus.SILENT and "a" in it.waiting_for)
    for host in ("planner", "a"):
        nft(host, "flush chain ip faults partition")

    fleet.wait_at(CROSSING_GOALS)
    status.wait(lambda it: it.state == Status.DONE)
    print(f"closest approach: {fleet.closest_approach():.3f} m")
    assert fleet.closest_approach() >= SEPARATION
    assert "packets 0 " not in nft("planner", "list chain ip faults loss")


if __name__ == "__main__":
    build_network()
    with Session(reach="SUBNET") as session:
        try:
            drive_across_hosts(session)
        finally:
            for process in session.processes:
                print(process.output)
