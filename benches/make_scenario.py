#!/usr/bin/env python3
"""Prints a metric scenario with random starts and goals on a map_server map. Needs Pillow.

benches/make_scenario.py depot.yaml --robots 20 > depot-20.yaml
"""

import argparse
import json
import math
import random
import sys
from pathlib import Path
from typing import Any

import yaml
from PIL import Image, ImageChops, ImageDraw, ImageFilter

Point = tuple[float, float]

# Metres. Room is judged on cells of about this size.
CELL = 0.1
BLOCKED, OPEN, VISITED, KEPT = 255, 0, 1, 2


def blocked_pixels(image: Image.Image, description: dict[str, Any]) -> Image.Image:
    """Whatever is not plainly free, with the map's bottom row first."""
    grey = image.convert("L").transpose(Image.Transpose.FLIP_TOP_BOTTOM)
    if description["negate"]:
        grey = ImageChops.invert(grey)
    # Grey 205 means unknown, even where `free_thresh` would make it free.
    darkest = max(255 * (1 - description["free_thresh"]), 210)
    return grey.point(lambda shade: OPEN if shade >= darkest else BLOCKED)


def largest_room(cells: Image.Image) -> list[tuple[int, int]]:
    """The open cells of the largest connected area."""
    width, size, seed = cells.width, 0, 0
    while (first := cells.tobytes().find(OPEN)) >= 0:
        before = cells.histogram()[VISITED]
        ImageDraw.floodfill(cells, (first % width, first // width), VISITED)
        size, seed = max((size, seed), (cells.histogram()[VISITED] - before, first))
    if size:
        ImageDraw.floodfill(cells, (seed % width, seed // width), KEPT)
    return [(at % width, at // width) for at, it in enumerate(cells.tobytes()) if it == KEPT]


def places(map_file: Path, clearance: float) -> list[Point]:
    """Points that are `clearance` from every wall, and can all be reached from each other."""
    description = yaml.safe_load(map_file.read_text())
    pixels = blocked_pixels(Image.open(map_file.parent / description["image"]), description)
    factor = min(max(round(CELL / description["resolution"]), 1), 15)
    cell = factor * description["resolution"]
    cells = pixels.reduce(factor).point(lambda share: BLOCKED if share else OPEN)
    ImageDraw.Draw(cells).rectangle((0, 0, cells.width - 1, cells.height - 1), outline=BLOCKED)
    for _ in range(math.ceil(clearance / cell - 0.5)):
        cells = cells.filter(ImageFilter.MaxFilter(3))
    left, bottom, yaw = description["origin"]
    cos, sin = math.cos(yaw), math.sin(yaw)
    centres = (((x + 0.5) * cell, (y + 0.5) * cell) for x, y in largest_room(cells))
    return [(left + x * cos - y * sin, bottom + x * sin + y * cos) for x, y in centres]


def spread(points: list[Point], count: int, gap: float) -> list[Point]:
    """The first `count` points that are `gap` from each other."""
    chosen: list[Point] = []
    for point in points:
        if all(math.dist(point, other) >= gap for other in chosen):
            chosen.append(point)
        if len(chosen) == count:
            return chosen
    sys.exit(f"there is room for only {len(chosen) // 2} robots with goals")


def distance_to_line(point: Point, start: Point, end: Point) -> float:
    here, way = complex(*point) - complex(*start), complex(*end) - complex(*start)
    return abs(here - way * min(max((here / way).real, 0), 1))


def tethered_ends(points: list[Point], robots: int, gap: float) -> list[Point]:
    """Starts and goals by turns. No straight cable between them is within `gap` of the others."""
    trips: list[tuple[Point, Point]] = []
    for trip in zip(points[::2], points[1::2], strict=False):
        pairs = (pair for other in trips for pair in [(trip, other), (other, trip)])
        if all(distance_to_line(end, *line) >= gap for ends, line in pairs for end in ends):
            trips.append(trip)
        if len(trips) == robots:
            return [end for trip in trips for end in trip]
    sys.exit(f"there is room for only {len(trips)} tethered robots")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path, help="its path goes into the scenario as given")
    parser.add_argument("--robots", type=int, default=10)
    parser.add_argument("--radius", type=float, default=0.25, help="metres")
    parser.add_argument("--margin", type=float, default=0.05, help="metres")
    parser.add_argument("--speed", type=float, default=1.0, help="metres per second")
    parser.add_argument("--cable", type=float, help="metres of layered cable from each start")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()

    clearance = given.radius + given.margin
    points = places(given.map, clearance)
    random.Random(given.seed).shuffle(points)
    gap = 2 * clearance + CELL
    if given.cable:
        ends = tethered_ends(points, given.robots, gap)
        print("cables: layered")
    else:
        ends = spread(points, 2 * given.robots, gap)
    print(f"map: {json.dumps(str(given.map))}")
    print(f"robot_radius: {given.radius}\nmargin: {given.margin}\nspeed: {given.speed}\nagents:")
    for robot in range(given.robots):
        start, goal = (f"[{x:.3f}, {y:.3f}]" for x, y in ends[2 * robot : 2 * robot + 2])
        tether = f", tether: {{anchor: {start}, length: {given.cable}}}" if given.cable else ""
        print(f"  - {{name: robot{robot}, start: {start}, goal: {goal}{tether}}}")


if __name__ == "__main__":
    main()
