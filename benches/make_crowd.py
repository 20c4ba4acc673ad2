#!/usr/bin/env python3
"""Writes NAME.yaml and NAME.png, and prints a scenario on that map: a crowd among pillars.

benches/make_crowd.py crowd --robots 200 > crowd-200.yaml

The floor is 32 by 32 cells of 1 m, a tenth of them are blocked, and a robot all but fills a cell.
Needs Pillow.
"""

import argparse
import json
import random
from pathlib import Path

from PIL import Image, ImageDraw

CELLS, PIXELS_A_CELL, BLOCKED_SHARE = 32, 20, 0.1
REACHED = 255


def floor(chance: random.Random) -> Image.Image:
    """One pixel for each cell. Whatever cannot be reached from the middle is blocked."""
    cells = Image.new("L", (CELLS, CELLS), 1)
    places = [(x, y) for x in range(CELLS) for y in range(CELLS)]
    middle = (CELLS // 2, CELLS // 2)
    places.remove(middle)
    for place in chance.sample(places, round(BLOCKED_SHARE * CELLS**2)):
        cells.putpixel(place, 0)
    ImageDraw.floodfill(cells, middle, REACHED)
    return cells.point(lambda it: REACHED if it == REACHED else 0)


def scenario(name: Path, robots: int, seed: int) -> str:
    chance = random.Random(seed)
    cells, image = floor(chance), name.with_suffix(".png")
    cells.resize((CELLS * PIXELS_A_CELL,) * 2, Image.Resampling.NEAREST).save(image)
    description = {"image": image.name, "resolution": 1 / PIXELS_A_CELL, "origin": [0, 0, 0]}
    thresholds = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    name.with_suffix(".yaml").write_text(json.dumps(description | thresholds))
    free = [at for at, shade in enumerate(cells.tobytes()) if shade == REACHED]
    ends = [[at % CELLS + 0.5, CELLS - at // CELLS - 0.5] for at in chance.sample(free, 2 * robots)]
    agents = [
        {"name": f"robot{it}", "start": ends[it], "goal": ends[robots + it]} for it in range(robots)
    ]
    settings = {"robot_radius": 0.4, "margin": 0.05, "speed": 1.0}
    return json.dumps({"map": str(name.with_suffix(".yaml")), **settings, "agents": agents})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", type=Path)
    parser.add_argument("--robots", type=int, default=100, choices=range(1, 401), metavar="N")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print(scenario(given.name, given.robots, given.seed))
