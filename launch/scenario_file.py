"""The robots of a scenario that xg-cbs accepts, for the demo and for RViz's view.

PyYAML alone would refuse tabs and a last `---`, and would read the name `007` as a number.
"""

import codecs
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml


@dataclass
class Agent:
    name: str
    start: list[float]
    # None for a robot that stays where it is.
    goal: list[float] | None


def agents(scenario: Path) -> list[Agent]:
    content = scenario.read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    documents = yaml.load_all(text.replace("\xa0", " ").expandtabs(2), yaml.BaseLoader)
    document: Any = next(filter(None, documents), {})
    return [_agent(_merged(entry)) for entry in document["agents"]]


def _merged(entry: dict[str, Any]) -> dict[str, Any]:
    """An entry with the keys that its `<<` stands for."""
    bases = entry.get("<<", [])
    for base in bases if isinstance(bases, list) else [bases]:
        entry = _merged(base) | entry
    return entry


def _agent(entry: dict[str, Any]) -> Agent:
    is_pinned = entry.get("pinned", "").lower() in ("true", "yes", "y", "on", "1")
    has_goal = isinstance(entry.get("goal"), list) and not is_pinned
    goal = _numbers(entry["goal"]) if has_goal else None
    return Agent(entry["name"], _numbers(entry["start"]), goal)


def _numbers(words: list[str]) -> list[float]:
    return [float(word.replace("\N{MINUS SIGN}", "-")) for word in words]
