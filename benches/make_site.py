#!/usr/bin/env python3
"""Writes NAME.yaml and NAME.png: the map of a warehouse of 200 by 100 m. Needs Pillow.

benches/make_site.py site
"""

import json
import sys
from pathlib import Path

from PIL import Image, ImageDraw

# Metres.
WIDTH, HEIGHT, RESOLUTION = 200, 100, 0.05
WALL, BORDER = 0.2, 6.0
RACK_LENGTH, RACK_DEPTH = 20.0, 1.2
AISLE, CROSS_AISLE = 2.8, 4.0


def main(name: str) -> None:
    image = Image.new("L", (round(WIDTH / RESOLUTION), round(HEIGHT / RESOLUTION)), "black")

    def fill(x: float, y: float, width: float, height: float, colour: str) -> None:
        left, top, right, bottom = (round(it / RESOLUTION) for it in (x, y, x + width, y + height))
        ImageDraw.Draw(image).rectangle((left, top, right - 1, bottom - 1), colour)

    fill(WALL, WALL, WIDTH - 2 * WALL, HEIGHT - 2 * WALL, "white")
    across, along = RACK_LENGTH + CROSS_AISLE, RACK_DEPTH + AISLE
    for column in range(int((WIDTH - 2 * BORDER + CROSS_AISLE) / across)):
        for row in range(int((HEIGHT - 2 * BORDER + AISLE) / along)):
            fill(BORDER + column * across, BORDER + row * along, RACK_LENGTH, RACK_DEPTH, "black")
    image.save(f"{name}.png")
    Path(f"{name}.yaml").write_text(
        f"image: {json.dumps(Path(name).name + '.png')}\nresolution: {RESOLUTION}\n"
        "origin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    main(sys.argv[1])
