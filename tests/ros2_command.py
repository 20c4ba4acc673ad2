"""Carries out `ros2` commands on a real planner. ROS 2's wheels lack the `ros2` command itself."""

import argparse
import functools
import importlib
import re
import signal

import yaml
from harness import Planner, room
from local_ros import LATCHED, RELIABLE
from manual import ROOT
from rcl_interfaces.srv import ListParameters

ROBOTS = ["robot0", "robot1", "robot2", "robot3"]


def interface(name, kind):
    """The class of a type such as `std_srvs/Trigger` or `std_srvs/srv/Trigger`."""
    package, *_, name = name.split("/")
    return getattr(importlib.import_module(f"{package}.{kind}"), name)


def filled(message, values):
    """The message with these fields. An unknown field or a value of the wrong type is an error."""
    for field, value in (values or {}).items():
        kind = message.get_fields_and_field_types()[field]
        setattr(message, field, _converted(kind, value))
    return message


def _converted(kind, value):
    if listed := re.fullmatch(r"sequence<([^,>]+).*>|(.+)\[\d+\]", kind):
        return [_converted(listed[1] or listed[2], item) for item in value]
    if "/" in kind:
        return filled(interface(kind, "msg")(), value)
    if "int" in kind or kind == "boolean":
        assert isinstance(value, int), f"{value!r} is no {kind}"
    return float(value) if kind in ("double", "float") else value


def _parse(words):
    parser = argparse.ArgumentParser("ros2")
    parser.add_argument("operands", nargs="*")
    for flag in ["--once", "-1", "--no-arr", "--full-length"]:
        parser.add_argument(flag, action="store_true")
    for option in ["--field", "--times", "--rate", "--qos-durability", "--qos-reliability"]:
        parser.add_argument(option)
    return parser.parse_intermixed_args(words)


class Ros2:
    def __init__(self, ros):
        self._ros = ros

    @functools.cached_property
    def _planner(self):
        planner = Planner(self._ros, ROBOTS, grid=room(16, 11))
        planner.status.wait()
        return planner

    def __call__(self, verb, *words):
        if verb in ("run", "launch"):
            package, *words = words
            assert package == "xg_cbs"
            return self.run_node(*words) if verb == "run" else self._launch(*words)
        options = _parse(words[1:])
        assert not self._planner.process.has_ended
        return getattr(self, f"_{verb}_{words[0]}")(options, *options.operands)

    def run_node(self, *command):
        """Starts a node and stops it again. Returns its parameters' names and what it logged."""
        namespace = f"/example{len(self._ros.processes)}"
        # Of two remappings, the first counts.
        at = command.index("--ros-args") if "--ros-args" in command else len(command)
        remapped = ["--ros-args", "-r", f"__ns:={namespace}", *command[at + 1 :]]
        process = self._ros.run(*command[:at], *remapped)

        def listing():
            assert not process.has_ended, process.output
            services = (name for name, _ in self._ros.node.get_service_names_and_types())
            return next(filter(re.compile(f"{namespace}/.*/list_parameters").match, services), None)

        names = self._ros.call(ListParameters, self._ros.wait(listing)).result.names
        self._ros.stop(process, signal.SIGINT)
        return names, process.output

    def _launch(self, file, *arguments):
        """The wheels lack `launch` too, so this only looks for the file and its arguments."""
        sources = (ROOT / "launch" / it for it in (file, "launch_parts.py"))
        declared = "".join(source.read_text() for source in sources)
        for name, value in (argument.split(":=") for argument in arguments):
            assert f'"{name}"' in declared, f"{file} has no argument {name}"
            if value.endswith(".yaml"):
                with open(value) as named:
                    assert yaml.safe_load(named)

    def _type_of(self, name, list_of_node):
        def found():
            try:
                return dict(list_of_node("xg_cbs", "/")).get("/" + name.lstrip("/"))
            except RuntimeError:  # Discovery has not reached the node yet.
                return None

        return self._ros.wait(found, f"the planner to have {name}")[0]

    def _topic_pub(self, _, topic, kind, values="{}"):
        heard = self._type_of(topic, self._ros.node.get_subscriber_names_and_types_by_node)
        kind, values = interface(kind, "msg"), yaml.safe_load(values)
        assert kind == interface(heard, "msg")
        if topic.endswith("/goal"):
            assert "orientation" in values["pose"], "with no orientation, this asks for heading 0"
        qos = LATCHED if topic.endswith("map") else RELIABLE
        self._ros.deliver(self._ros.publisher(kind, topic, qos), filled(kind(), values))

    def _topic_echo(self, options, topic):
        kind = self._type_of(topic, self._ros.node.get_publisher_names_and_types_by_node)
        fields = options.field.split(".") if options.field else []
        functools.reduce(getattr, fields, interface(kind, "msg")())

    def _service_call(self, _, service, kind, values="{}"):
        served = self._type_of(service, self._ros.node.get_service_names_and_types_by_node)
        kind = interface(kind, "srv")
        assert kind == interface(served, "srv")
        request = filled(kind.Request(), yaml.safe_load(values))
        fields = {it: getattr(request, it) for it in request.get_fields_and_field_types()}
        # With no robots about, an answer could wait for their poses.
        self._ros.request(kind, service, **fields)

    def _param_set(self, _, node, name, value):
        result = self._ros.set_parameters(node, {name: yaml.safe_load(value)})
        assert result.successful, result.reason

    def _param_get(self, _, node, name):
        assert name in self._ros.call(ListParameters, f"{node}/list_parameters").result.names

    _param_describe = _param_get
