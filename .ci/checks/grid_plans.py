#!/usr/bin/env python3
"""Every solver's grid plans pass the independent checker, and `xg-cbs check` agrees with it.

Takes `xg-cbs` from the path, and the checker and the data from ../shared.
"""

import copy
import json
import random
import runpy
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

Plan = dict[str, Any]

SHARED = Path(__file__).resolve().parents[2] / "../shared"
CHECKER = runpy.run_path(str(SHARED / "tools/check_plan.py"))
PROBLEMS = {
    SHARED / "data/grids/map_8by8_obst12_agents4_ex0.yaml": [],
    SHARED / "data/grids/map_32by32_obst204_agents10_ex0.yaml": [],
    SHARED / "data/movingai/empty-16-16-random-1.scen": ["--agents", "6"],
}
LOW_LEVELS = ["astar", "xg-astar", "wxg-astar", "sr-astar"]
SEARCHES = [["--solver", "auto"], ["--solver", "cbs"]] + [
    ["--solver", "xg-cbs", "--low-level", name] for name in LOW_LEVELS
]
FIGURES = ["segments", "lower_bound", "makespan", "sum_of_costs"]


def plan_for(problem: Path, options: list[str]) -> Plan:
    command = ["xg-cbs", "plan", str(problem), "--json", "--work-limit", "2000000", *options]
    ran = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if ran.returncode != 0:
        sys.exit(f"{' '.join(command)} exited with {ran.returncode}: {ran.stdout.decode()}")
    plan: Plan = json.loads(ran.stdout)
    return plan


def agreed_verdict(problem: Path, plan: Plan) -> bool:
    """Whether the plan is valid. Exits if the two checkers differ."""
    try:
        CHECKER["check"](problem, plan)
        fault = None
    except (CHECKER["Fault"], KeyError) as error:
        fault = repr(error)
    text = json.dumps(plan)
    command = ["xg-cbs", "check", str(problem), "-"]
    ours = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    if ours.returncode != (1 if fault else 0):
        sys.exit(f"{problem}: check_plan.py says {fault}, xg-cbs {ours.stderr!r}, of\n{text}")
    return fault is None


def misstate(plan: Plan, rng: random.Random) -> None:
    plan[rng.choice(FIGURES)] += rng.choice([-1, 1])


def leave_out(plan: Plan, rng: random.Random) -> None:
    del plan[rng.choice([*FIGURES, "status", "rules", "boundaries", "agents"])]


def switch_rules(plan: Plan, _: random.Random) -> None:
    plan["rules"] = {"fleet": "paper", "paper": "fleet"}[plan["rules"]]


def cut_elsewhere(plan: Plan, rng: random.Random) -> None:
    moved = [step + rng.randint(-1, 1) for step in plan["boundaries"]]
    added = sorted([*plan["boundaries"], rng.randint(0, plan["makespan"] + 1)])
    plan["boundaries"] = rng.choice([moved, moved, added, moved[1:]])
    plan["segments"] = len(plan["boundaries"]) + 1


def rewalk(edit: Callable[[list[Any], int], list[Any]]) -> Callable[[Plan, random.Random], None]:
    """Edits one path at one step, and keeps the figures true so that the path itself is judged."""

    def spoil(plan: Plan, rng: random.Random) -> None:
        agent = rng.choice(plan["agents"])
        agent["path"] = edit(agent["path"], rng.randrange(len(agent["path"])))
        restate(plan)

    return spoil


def drop_robot(plan: Plan, rng: random.Random) -> None:
    plan["agents"].pop(rng.choice([0, -1]))
    restate(plan)


def restate(plan: Plan) -> None:
    costs = [len(agent["path"]) - 1 for agent in plan["agents"]]
    plan.update(makespan=max(costs), sum_of_costs=sum(costs))


SPOILERS = [
    misstate,
    leave_out,
    switch_rules,
    cut_elsewhere,
    drop_robot,
    rewalk(lambda path, at: path[:at] + path[at + 1 :]),
    rewalk(lambda path, at: path[:at] + 3 * [path[at]] + path[at:]),
    rewalk(lambda path, _: path + 9 * path[-1:]),
    rewalk(lambda path, at: [*path[: at + 1], [path[at][0] - 1, path[at][1]], *path[at:]]),
]


def main() -> None:
    rng = random.Random(1)
    plans = [
        (problem, plan_for(problem, [*agents, *search, "--rules", rules]))
        for problem, agents in PROBLEMS.items()
        for search in SEARCHES
        for rules in ("fleet", "paper")
    ]
    verdicts: Counter[bool] = Counter()
    for problem, plan in plans:
        if not agreed_verdict(problem, plan):
            sys.exit(f"{problem}: both checkers refuse\n{json.dumps(plan)}")
        for spoil in 2 * SPOILERS:
            spoiled = copy.deepcopy(plan)
            spoil(spoiled, rng)
            verdicts[agreed_verdict(problem, spoiled)] += 1
    if not (verdicts[True] and verdicts[False]):
        sys.exit(f"the edits must leave some plans valid and some not: {verdicts}")
    print(
        f"{len(plans)} grid plans are valid; the checkers agree on {verdicts[False]} spoiled plans"
        f" and on {verdicts[True]} harmless edits"
    )


if __name__ == "__main__":
    main()
