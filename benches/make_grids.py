#!/usr/bin/env python3
"""Writes grid problems with random starts and goals, for `xg-cbs bench`.

benches/make_grids.py rooms/ --robots 30 --map room-32-32-4.map
benches/make_grids.py open/ --robots 100 --size 32

They are on a MovingAI map, or else each on a square of its own, a fifth of which is blocked.
"""

import argparse
import random
import sys
from pathlib import Path

Cell = tuple[int, int]


def largest_floor(rows: list[str]) -> list[Cell]:
    """The most free cells that are all connected."""
    left = {(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark in ".GSE"}
    floors: list[list[Cell]] = []
    for seed in sorted(left):
        floor = [seed] if seed in left else []
        left.discard(seed)
        for x, y in floor:
            around = left & {(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)}
            left -= around
            floor.extend(around)
        floors.append(floor)
    largest: list[Cell] = max(floors, key=len, default=[])
    return sorted(largest)


def random_square(size: int, blocked_share: float, chance: random.Random) -> list[str]:
    blocked = set(chance.sample(range(size**2), int(blocked_share * size**2)))
    return ["".join(".@"[y * size + x in blocked] for x in range(size)) for y in range(size)]


def problem(rows: list[str], robots: int, chance: random.Random) -> str:
    floor = largest_floor(rows)
    if not 1 <= robots <= len(floor):
        sys.exit(f"error: this floor has room for 1 to {len(floor)} robots")
    free, width, height = set(floor), len(rows[0]), len(rows)
    obstacles = [[x, y] for y in range(height) for x in range(width) if (x, y) not in free]
    lines = ["map:", f"  dimensions: [{width}, {height}]", f"  obstacles: {obstacles}", "agents:"]
    trips = zip(chance.sample(floor, robots), chance.sample(floor, robots), strict=True)
    lines += [f"  - {{start: {list(start)}, goal: {list(goal)}}}" for start, goal in trips]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--robots", type=int, required=True)
    floor = parser.add_mutually_exclusive_group(required=True)
    floor.add_argument("--map", type=Path, help="a MovingAI .map")
    floor.add_argument("--size", type=int, help="the side of a square")
    parser.add_argument("--blocked", type=float, default=0.2, help="that share of the square")
    parser.add_argument("--count", type=int, default=25)
    parser.add_argument("--seed", type=int, default=0, help="of the first problem")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    name = given.map.stem if given.map else f"square-{given.size}"
    for seed in range(given.seed, given.seed + given.count):
        chance = random.Random(seed)
        if given.map:
            rows = given.map.read_text().partition("\nmap\n")[2].split()
        else:
            rows = random_square(given.size, given.blocked, chance)
        file = given.folder / f"{name}-{given.robots}-{seed}.yaml"
        file.write_text(problem(rows, given.robots, chance))


if __name__ == "__main__":
    main()
