"""Reads from a parameter file what the launch files need to know."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import yaml


def agents(file: Path, namespace: str) -> list[str]:
    """The `agents` that `file` gives to the planner in `namespace`."""
    names = parameters(file, namespace, "xg_cbs").get("agents")
    if not isinstance(names, list):
        cause = f"no list of agents for the node xg_cbs in '{namespace or '/'}'"
        raise RuntimeError(f"{file}: {_odd_space(file)}{cause}")
    return [str(name) for name in names]


def use_sim_time(arguments: Mapping[str, str], namespace: str, node: str) -> bool | None:
    """The launch argument, else the file's word for this node, else its word for the planner."""
    if arguments["use_sim_time"]:
        return arguments["use_sim_time"].lower() == "true"
    if not arguments["params_file"]:
        return None
    file = Path(arguments["params_file"]).expanduser()
    planners = parameters(file, arguments["namespace"], "xg_cbs").get("use_sim_time")
    value = parameters(file, namespace, node).get("use_sim_time", planners)
    return None if value is None else str(value).strip().lower() == "true"


def in_namespace(file: Path, namespace: str) -> str:
    """The file's text, with each node that it names relatively put into `namespace`."""
    moved: dict[str, dict[str, Any]] = {}
    for document in _documents(file):
        for key, values in _sections(document, ""):
            is_there = key.startswith(namespace.lstrip("/") + "/")
            name = str(PurePosixPath("/" if is_there else namespace, key))
            moved.setdefault(name, {"ros__parameters": {}})["ros__parameters"].update(values)
    return yaml.safe_dump(moved, sort_keys=False)


def _documents(file: Path) -> list[Any]:
    try:
        return list(yaml.safe_load_all(file.read_bytes()))
    except OSError as error:
        raise RuntimeError(f"params_file: {error}") from None
    except yaml.YAMLError as error:
        raise RuntimeError(f"{file}: {_odd_space(file)}{error}") from None


def _odd_space(file: Path) -> str:
    """Advice on the first blank that YAML does not take for a space, to go before an error."""
    for number, line in enumerate(file.read_text("utf-8", "replace").split("\n"), 1):
        if found := re.search(r"\t|[^\S\0-\x7f]|\u200b", line.split("#")[0]):
            name = "a tab" if found[0] == "\t" else "a no-break or typographic space"
            return f"line {number} has {name}: use plain spaces; "
    return ""


def parameters(file: Path, namespace: str, node: str) -> dict[str, Any]:
    """What `file` gives to a node, by the nodes' own rules."""
    documents = _documents(file)
    full_name = str(PurePosixPath("/", namespace, node))
    merged: dict[str, dict[str, Any]] = {}
    for document in documents:
        for key, values in _sections(document, ""):
            if key == node or re.fullmatch(_pattern(key), full_name):
                merged.setdefault(key, {}).update(values)
    return {name: value for values in merged.values() for name, value in values.items()}


def _pattern(key: str) -> str:
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    return "".join(wildcards.get(it, f"/{re.escape(it)}") for it in key.split("/") if it)


def _sections(tree: Any, node: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's name with its parameters. A name may be spread over nested keys."""
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters" and isinstance(branch, dict):
            yield node, branch
        else:
            yield from _sections(branch, f"{node}/{key}" if node else str(key))
