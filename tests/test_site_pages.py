"""A site's rules on the pages and in SVG files, as headless Chromium shows them."""

import json
import subprocess
from xml.etree import ElementTree

import pytest
from browser import PHONE
from playwright.sync_api import expect

HOSTILE = "</text><img src=x onerror=alert(1)>"
START = 1_773_061_380


def xg_cbs(*words):
    subprocess.run(["xg-cbs", *words], check=True)


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def write_grid(folder, name, cells):
    """A map or a mask of 10 by 5 m, whose rows are all alike."""
    (folder / f"{name}.pgm").write_bytes(b"P5 10 5 255\n" + bytes(cells) * 5)
    grid = {"image": f"{name}.pgm", "mode": "raw", "resolution": 1, "origin": [0, 0, 0]}
    thresholds = {"negate": 0, "free_thresh": 0.2, "occupied_thresh": 0.65}
    (folder / f"{name}.yaml").write_text(json.dumps(grid | thresholds))
    return f"{name}.yaml"


def explain_handover(folder, output, dock="dock"):
    """`a` leaves the dock eastwards, at half speed from x = 4 to 6. Then `b` enters it."""
    zones = [
        {"name": dock, "type": "exclusive", "polygon": box(1, 0.5, 3, 3.5)},
        {"name": "lane", "type": "one_way", "polygon": box(4, 0.5, 7, 1.5), "direction": 0},
        {"name": "spill", "type": "closed", "polygon": box(4, 4, 5, 4.5), "active": False},
    ]
    pieces = {"a": [[[2, 1], [8, 1]], [[8, 1]]], "b": [[[8, 3]], [[8, 3], [2, 3]]]}
    scenario = {
        "map": write_grid(folder, "map", [0] * 10),
        "keepout": write_grid(folder, "keepout", [0] * 9 + [100]),
        "speed_mask": write_grid(folder, "speed", [0, 0, 0, 0, 50, 50, 0, 0, 0, 0]),
        "site": "site.yaml",
        "robot_radius": 0.25,
        "speed": 1,
        "agents": [
            {"name": it, "start": way[0][0], "goal": way[1][-1]} for it, way in pieces.items()
        ],
    }
    agents = [{"name": name, "pieces": way} for name, way in pieces.items()]
    plan = {"version": 1, "status": "solved", "rules": "fleet", "segments": 2, "agents": agents}
    files = {"site.yaml": {"zones": zones}, "scenario.yaml": scenario, "plan.json": plan}
    for name, content in files.items():
        (folder / name).write_text(json.dumps(content))
    xg_cbs("explain", folder / "scenario.yaml", folder / "plan.json", "--output", folder / output)
    return folder / output


def test_each_picture_has_the_active_rules_and_the_key_explains_them(open_page, tmp_path):
    page = open_page(explain_handover(tmp_path, "plan.html"))
    expect(page.locator(".zone-name")).to_have_text(["dock", "lane"])
    expect(page.locator(".map > use[href='#rules']")).to_have_count(4)
    meanings = ["one way", "one robot at a time", "keep-out mask", "speed limit up to 50%"]
    expect(page.locator(".key .rule")).to_have_text(meanings)


def test_a_pause_names_the_zone_that_is_its_reason(open_page, tmp_path):
    page = open_page(explain_handover(tmp_path, "plan.html"))
    expect(page.locator("#pauses tbody")).to_contain_text("both need the exclusive zone dock.")
    page.locator("#pauses [data-spot]").click()
    expect(page.locator("#place")).to_contain_text("segment 2 needs the exclusive zone dock after")


def test_playback_slows_down_on_the_speed_mask(open_page, tmp_path):
    page = open_page(explain_handover(tmp_path, "plan.html"))
    disc = page.locator("#stage [data-robot='0'] .disc")
    for second, metres in [(2, 4), (4, 5), (6, 6), (8, 8)]:
        page.locator("#scrubber").fill(str(second))
        east = disc.evaluate("it => it.transform.baseVal[0].matrix.e") / 100
        assert east == pytest.approx(metres, abs=0.01)


def test_a_zones_name_stays_text_and_fits_a_phone(open_page, tmp_path):
    page = open_page(explain_handover(tmp_path, "plan.html", HOSTILE), **PHONE)
    expect(page.locator("#pauses .shared bdi")).to_have_text(HOSTILE)
    page.locator("#pauses [data-spot]").click()
    expect(page.locator("#place")).to_contain_text(HOSTILE)
    sizes = "[document.images.length, document.documentElement.scrollWidth]"
    assert page.evaluate(sizes) == [0, 360]
    texts = set(
        ElementTree.parse(explain_handover(tmp_path, "plan.svg", HOSTILE)).getroot().itertext()
    )
    assert {f"the exclusive zone {HOSTILE}", "lane", "keep-out mask"} <= texts


def grid_frame(rows):
    return {"size": [40, 20], "resolution": 1, "origin": [0, 0, 0], "rows": rows}


@pytest.fixture
def replay(open_page, tmp_path):
    """Opens a record with a frame for each second, which has these rules."""

    def open_record(rules, wholes=(0,)):
        floor = {"whole": True, "map": grid_frame([[row, []] for row in range(20)])}
        frames = [
            {"version": 1, "time": START + second, "rules": it}
            | (floor if second in wholes else {})
            for second, it in enumerate(rules)
        ]
        file = tmp_path / "record" / "frames" / f"{START}000.jsonl"
        file.parent.mkdir(parents=True)
        file.write_text("\n".join(map(json.dumps, frames)))
        xg_cbs("replay", tmp_path / "record", "--output", tmp_path / "replay.html")
        return open_page(tmp_path / "replay.html")

    return open_record


def test_a_replay_shows_the_zones_of_each_moment_in_both_directions(replay):
    spill = {"type": "closed", "polygon": box(5, 5, 10, 10)}
    lane = {"type": "one_way", "direction": 0, "polygon": box(20, 5, 30, 7)}
    changes = [{"lane": lane}, {HOSTILE[:20]: spill}, {HOSTILE[:20]: None}, {HOSTILE[:20]: spill}]
    changes += [{"lane": lane | {"type": "parking", "direction": None}}, {"door": spill}]
    page = replay([{"zones": it} for it in changes], wholes=(0, 5))
    for second, names, lanes in [
        (1, [HOSTILE[:20], "lane"], 1),
        (5, ["door"], 0),
        (2, ["lane"], 1),
        (4, [HOSTILE[:20], "lane"], 0),
        (0, ["lane"], 1),
    ]:
        page.locator("#scrubber").fill(str(second))
        expect(page.locator(".zone-name:visible")).to_have_text(names)
        expect(page.locator(".zone:visible .arrows")).to_have_count(lanes)


def test_a_name_keeps_its_size_on_the_screen(replay):
    page = replay([{"zones": {"bay": {"type": "parking", "polygon": box(18, 8, 22, 10)}}}])

    def widths():
        page.get_by_label("Zoom in").click()
        return [page.locator(it).bounding_box()["width"] for it in (".zone", ".zone-name")]

    zone, name = widths()
    assert widths() == pytest.approx([2 * zone, name], rel=0.15)


def test_a_replay_shows_the_masks_of_each_moment(replay):
    first, second = grid_frame([[0, [2, 4, 100]], [1, []]]), grid_frame([[1, [7, 8, 100]]])
    page = replay([{}, {"keepout": first}, {"keepout": second}, {}], wholes=(0, 3))
    both = "M2 0h2v1h-2zM7 1h1v1h-1z"
    for moment, outlines in [(2, [both]), (3, []), (1, ["M2 0h2v1h-2z"]), (0, [])]:
        page.locator("#scrubber").fill(str(moment))
        paths = page.locator(".mask path:visible").all()
        assert [it.get_attribute("d") for it in paths] == outlines


def test_a_mask_that_keeps_changing_is_thinned_and_ends_as_it_was(replay):
    page = replay([{"keepout": grid_frame([[0, [0, 1 + it % 40, 100]]])} for it in range(203)])
    expect(page.locator(".notes")).to_contain_text("The masks change too often")
    assert page.locator(".mask").count() < 60
    page.locator("#scrubber").fill("202")
    expect(page.locator(".mask path:visible")).to_have_attribute("d", "M0 0h3v1h-3z")


def test_damaged_rules_cost_only_themselves(replay):
    zones = {
        "flat": {"type": "closed", "polygon": [[1, 1], [2, 2]]},
        "sound": {"type": "closed", "polygon": box(5, 5, 10, 10)},
    }
    beyond = grid_frame([[0, [30, 4_000_000_000, 100, 9, 3, 100, 1]], [99, [0, 1, 100]]])
    empty = grid_frame([[0, [0, 1, 50]]]) | {"size": [0, 0]}
    page = replay([{"zones": zones, "keepout": beyond, "speed_mask": empty, "speed_unit": "%"}])
    expect(page.locator(".zone-name")).to_have_text(["sound"])
    expect(page.locator(".key .rule")).to_have_text(["closed"])
