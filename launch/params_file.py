"""Reads from a parameter file what the launch files need to know."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import yaml


def agents(file: Path, namespace: str) -> list[str]:
    """The `agents` that `file` gives to the planner in `namespace`."""
    planner = {"**", "xg_cbs", str(PurePosixPath(namespace.strip("/"), "xg_cbs"))}
    try:
        sections = list(_sections(yaml.safe_load(file.read_bytes()), ""))
    except (OSError, yaml.YAMLError) as error:
        raise RuntimeError(f"params_file: {error}") from None
    lists = [it["agents"] for node, it in sections if node in planner and "agents" in it]
    if not lists or not isinstance(lists[-1], list):
        raise RuntimeError(f"{file}: no list of agents for the node xg_cbs in '{namespace or '/'}'")
    return [str(name) for name in lists[-1]]


def _sections(tree: Any, node: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's name with its parameters. A name may be spread over nested keys."""
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters" and isinstance(branch, dict):
            yield node, branch
        else:
            yield from _sections(branch, f"{node}/{str(key).strip('/')}".strip("/"))
