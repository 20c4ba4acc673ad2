"""Runs nodes in a DDS domain that stays on this machine, and talks to them.

The demo, the tests and the benchmark share this. Callbacks run only while something waits, on the
caller's thread, so nothing needs a lock.
"""

from __future__ import annotations

import json
import os
import random
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

T = TypeVar("T")

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=100)
BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

# Seconds. Only a failure waits this long, so it can allow for a very busy machine.
PATIENCE = 60.0

_USERS_DOMAIN = os.environ.get("ROS_DOMAIN_ID")
_PROFILES = "FASTRTPS_DEFAULT_PROFILES_FILE"
_WAYS_OFF_THIS_MACHINE = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    _PROFILES,
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
)
_signals: list[int] = []


def exit_on_signals() -> None:
    """End the program at its next wait. rclpy cannot take an exception at just any moment."""
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda number, _: _signals.append(number))


def _enter_local_domain(reach: str) -> socket.socket:
    """Set the environment to a free domain, which is ours until the result is closed."""
    for variable in _WAYS_OFF_THIS_MACHINE:
        os.environ.pop(variable, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = reach
    if os.environ.get("ROS_DISTRO") == "humble" and reach == "LOCALHOST":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    claim = socket.socket(socket.AF_UNIX)
    domains = [str(domain) for domain in range(50, 102) if str(domain) != _USERS_DOMAIN]
    for domain in random.SystemRandom().sample(domains, len(domains)):
        try:
            claim.bind(f"\0xg_cbs-domain-{domain}")
        except OSError:
            continue
        os.environ["ROS_DOMAIN_ID"] = domain
        return claim
    raise RuntimeError("every DDS domain is taken")


class Process:
    """A running program, with its output in a file."""

    def __init__(self, command: Sequence[str], log: Path) -> None:
        self.name, self._log = command[0], log
        with log.open("w") as file:
            self.popen = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=file, stderr=file
            )

    @property
    def output(self) -> str:
        return self._log.read_text(errors="replace")

    @property
    def has_ended(self) -> bool:
        return self.popen.poll() is not None


class Inbox:
    """What a topic has carried so far."""

    def __init__(self, session: Session, topic: str) -> None:
        self._session, self._topic = session, topic
        self.messages: list[Any] = []

    @property
    def last(self) -> Any:
        return self.messages[-1] if self.messages else None

    def wait(self, wanted: Callable[[Any], object] = bool, since: int | None = None) -> Any:
        """The first wanted message, from the newest so far or from number `since` onwards."""
        first = max(len(self.messages) - 1, 0) if since is None else since
        try:
            return self._session.wait(lambda: next(filter(wanted, self.messages[first:]), None))
        except TimeoutError:
            last = repr(self.last)[:2000]
            raise TimeoutError(f"nothing wanted on {self._topic}; its last was {last}") from None


class Session:
    """A domain, a client node in it, and the programs that end when it closes."""

    def __init__(self, reach: str = "LOCALHOST") -> None:
        """A `reach` of SUBNET is for use inside a network namespace only."""
        self._claim = _enter_local_domain(reach)
        self._folder = tempfile.TemporaryDirectory(prefix="xg_cbs-")
        self.folder = Path(self._folder.name)
        os.environ["ROS_LOG_DIR"] = self._folder.name
        os.environ[_PROFILES] = str(Path(__file__).with_name("prompt_acks.xml"))
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(
            "client", context=self.context, enable_rosout=False, start_parameter_services=False
        )
        del os.environ[_PROFILES]
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.processes: list[Process] = []
        self._clients: dict[str, Any] = {}

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes:
            process.popen.terminate()
        for process in self.processes:
            try:
                process.popen.wait(5)
            except subprocess.TimeoutExpired:
                process.popen.kill()
                process.popen.wait()
        self.executor.shutdown(0)
        self.node.destroy_node()
        self.context.try_shutdown()
        self._claim.close()
        self._folder.cleanup()

    def run(self, *command: str | Path) -> Process:
        log = self.folder / f"{len(self.processes)}.log"
        self.processes.append(Process([str(word) for word in command], log))
        return self.processes[-1]

    def start(
        self,
        executable: str,
        parameters: Mapping[str, object],
        *ros_arguments: str | Path,
        namespace: str = "/",
        prefix: Sequence[str | Path] = (),
    ) -> Process:
        """Start a node. `parameters` override any file in `ros_arguments`."""
        words = [*ros_arguments, "-r", f"__ns:={namespace}"]
        for name, value in parameters.items():
            words += ["-p", f"{name}:={json.dumps(value, default=str, ensure_ascii=False)}"]
        return self.run(*prefix, executable, "--ros-args", *words)

    def stop(self, process: Process, how: int = signal.SIGTERM) -> int:
        """Signal a program, and return its exit code."""
        process.popen.send_signal(how)
        return self.exit_code(process)

    def exit_code(self, process: Process) -> int:
        self.wait(lambda: process.has_ended, f"{process.name} to end")
        return process.popen.returncode

    def wait(
        self, result: Callable[[], T | None], what: str = "an event", timeout: float = PATIENCE
    ) -> T:
        """Run callbacks until `result` gives something true, and return that."""
        deadline = time.monotonic() + timeout
        while not _signals:
            if found := result():
                return found
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {timeout:g} s for {what}")
            self.executor.spin_once(timeout_sec=0.02)
        raise SystemExit(128 + _signals[0])

    def every(self, seconds: float, callback: Callable[[], object]) -> Any:
        """Returns the timer, which has `cancel`."""
        return self.node.create_timer(seconds, callback)

    def listen(self, kind: type, topic: str, qos: QoSProfile = LATCHED) -> Inbox:
        inbox = Inbox(self, topic)
        self.node.create_subscription(kind, topic, lambda it: inbox.messages.append(it), qos)
        return inbox

    def publisher(self, kind: type, topic: str, qos: QoSProfile = RELIABLE) -> Any:
        return self.node.create_publisher(kind, topic, qos)

    def deliver(self, publisher: Any, message: object) -> None:
        """Publish once someone listens, and wait until a reliable listener has the message."""
        self.wait(publisher.get_subscription_count, f"a subscriber to {publisher.topic_name}")
        publisher.publish(message)
        moment = rclpy.duration.Duration(seconds=0.002)
        self.wait(lambda: publisher.wait_for_all_acked(moment), f"{publisher.topic_name}'s reader")

    def request(self, kind: Any, service: str, **fields: object) -> Any:
        """Call a service once it is there, and return the future of its response."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        self.wait(self._clients[service].service_is_ready, f"the service {service}")
        return self._clients[service].call_async(kind.Request(**fields))

    def call(self, kind: Any, service: str, **fields: object) -> Any:
        return self.wait(self.request(kind, service, **fields).result, f"{service} to answer")

    def set_parameters(self, node: str, values: Mapping[str, Any]) -> Any:
        """Set all or none. The result has `successful` and `reason`."""
        parameters = [Parameter(name, value=it).to_parameter_msg() for name, it in values.items()]
        service = f"{node}/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=parameters).result
