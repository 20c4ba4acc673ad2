"""The explanation page and the SVG files, as headless Chromium shows them."""

import itertools
import json
import math
import random
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browser import PHONE
from playwright.sync_api import expect

WAREHOUSE = Path(__file__).resolve().parent.parent / "examples" / "warehouse.yaml"
HOSTILE = ["</script><script>window.hacked=1</script>", "\"'><img src=x onerror=alert(1)>&amp;{a}"]


def grid(folder, size, trips, walls=()):
    agents = [{"name": name, "start": start, "goal": goal} for name, start, goal in trips]
    file = folder / "problem.yaml"
    file.write_text(json.dumps({"map": {"dimensions": size, "obstacles": walls}, "agents": agents}))
    return file


def junction(folder, names=("east", "north")):
    """Two roads of five cells, with a robot at one end of each."""
    walls = [[x, y] for x in range(5) for y in range(5) if 2 not in (x, y)]
    return grid(folder, [5, 5], [(names[0], [0, 2], [4, 2]), (names[1], [2, 0], [2, 4])], walls)


def xg_cbs(*words):
    return subprocess.run(["xg-cbs", *words], check=True, stdout=subprocess.PIPE).stdout


@pytest.fixture
def explain(open_page, tmp_path):
    """Opens the page of a new or a stored plan."""
    file = tmp_path / "plan.html"

    def open_plan(problem, *options, **device):
        if options and isinstance(stored := options[0], Path):
            xg_cbs("explain", problem, stored, "--output", file)
            plan = json.loads(stored.read_text())
        else:
            plan = json.loads(xg_cbs("plan", problem, "--json", "--explain", file, *options))
        return open_page(file, **device), plan

    return open_plan


def cells_of_robots(page, size=5):
    """Where the stage shows each robot, or None."""
    places = page.locator("#stage .disc").evaluate_all(
        """discs => discs.map(disc => {
            const {e, f} = disc.transform.baseVal[0].matrix;
            return disc.style.display === "none" ? null : [e, f];
        })"""
    )
    cell = 1000 / size
    return [it and [round(it[0] / cell - 0.5), round(size - 0.5 - it[1] / cell)] for it in places]


def test_it_draws_the_door_that_forces_the_pauses_also_from_a_stored_plan(explain, tmp_path):
    walls = [[2, y] for y in range(5) if y != 2]
    problem = grid(tmp_path, [5, 5], [(f"r{y}", [0, y], [4, y]) for y in (0, 2, 4)], walls)
    page, plan = explain(problem, "--max-stretch", "0")
    assert plan["bottlenecks"]["segments"] == 3
    stored = tmp_path / "plan.json"
    stored.write_text(json.dumps(plan))
    for shown in (page, explain(problem, stored)[0]):
        expect(shown.locator("#bottlenecks h2")).to_have_text("Why there cannot be fewer pauses")
        expect(shown.locator(".bottleneck title")).to_have_text([re.compile(r"\([123], 2\)")])


def test_it_shows_the_plans_pictures_figures_reasons_and_crossings(explain):
    page, plan = explain(WAREHOUSE, "--first")
    expect(page.locator("h1")).to_have_text(f"8 robots in {plan['segments']} segments")
    expect(page.locator("figure.segment")).to_have_count(plan["segments"])
    expect(page.locator("figure.whole .line")).to_have_count(8)
    expect(page.locator("dl")).to_contain_text(f"{plan['makespan']:.1f} s")
    proved = plan["lower_bound"] == plan["segments"]
    expect(page.locator(".verdict b")).to_have_text(
        "Proved minimal" if proved else "Not proved minimal"
    )
    expect(page.locator("#pauses tbody tr")).to_have_count(plan["segments"] - 1)
    for table, listed in [("#pauses", "boundary_reasons"), ("#crossings", "crossings")]:
        names = [crossing[who] for crossing in plan[listed] for who in ("later", "earlier")]
        assert names
        assert page.locator(f"{table} bdi").all_text_contents() == names


@pytest.mark.parametrize("rules", ["fleet", "paper"])
def test_stepping_replays_the_paths_exactly(explain, tmp_path, rules):
    page, plan = explain(junction(tmp_path), "--rules", rules, "--solver", "cbs")
    paths = [agent["path"] for agent in plan["agents"]]
    for step in range(plan["makespan"] + 1):
        after_arrival = [path[-1] if rules == "fleet" else None for path in paths]
        expected = [
            p[step] if step < len(p) else end for p, end in zip(paths, after_arrival, strict=True)
        ]
        assert cells_of_robots(page) == expected
        page.keyboard.press("Shift+ArrowRight")


def test_keys_scrubber_and_play_move_through_the_segments(explain, tmp_path):
    page, plan = explain(junction(tmp_path))
    clock, [boundary], last = page.locator("#clock"), plan["boundaries"], plan["makespan"]
    page.keyboard.press("ArrowRight")
    expect(clock).to_have_text(f"Segment 2 · step {boundary} of {last}")
    page.keyboard.press("ArrowLeft")
    expect(clock).to_have_text(f"Segment 1 · step 0 of {last}")
    page.locator("#scrubber").fill(str(last - 1))
    expect(clock).to_have_text(f"Segment 2 · step {last - 1} of {last}")
    page.locator("#play").click()
    expect(clock).to_have_text(f"Segment 2 · step {last} of {last}")
    assert cells_of_robots(page) == [[4, 2], [2, 4]]


def test_hovering_follows_one_robot_in_every_picture(explain, tmp_path):
    page, _ = explain(junction(tmp_path))
    followed, other = (page.locator(f"#stage [data-robot='{it}']").first for it in (1, 0))
    page.locator("figure.segment [data-robot='1'] .disc").first.hover()
    expect(other).not_to_have_css("opacity", "1")
    expect(followed).to_have_css("opacity", "1")
    page.locator("h1").hover()
    expect(other).to_have_css("opacity", "1")


def test_on_a_phone_it_fits_and_a_tap_follows_a_robot(explain):
    page, plan = explain(WAREHOUSE, "--first", **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    name = plan["agents"][1]["name"]
    page.get_by_role("button", name=name).tap()
    its_own = [it for it in plan["crossings"] if name in (it["earlier"], it["later"])]
    expect(page.locator("#crossings tbody tr:not([hidden])")).to_have_count(len(its_own))
    page.get_by_role("button", name=name).tap()
    expect(page.locator(".followed")).to_have_count(0)


def test_a_reasons_place_is_shown_on_the_stage(explain, tmp_path):
    page, _ = explain(junction(tmp_path), has_touch=True)
    page.locator("#pauses").get_by_role("button", name="(2, 2)").tap()
    expect(page.locator("#spot")).to_be_in_viewport()
    expect(page.locator("#robots .followed")).to_have_count(2)
    expect(page.locator("#spot")).to_have_attribute("transform", "translate(500 500)")


def test_a_plan_in_which_nobody_moves_has_a_working_page(explain, tmp_path):
    page, _ = explain(grid(tmp_path, [2, 1], [("idle", [0, 0], [0, 0])]))
    page.locator("#play").click()
    expect(page.locator("#clock")).to_have_text("Segment 1 · step 0 of 0")
    expect(page.locator("#pauses")).to_contain_text("There is no pause")
    expect(page.locator(".verdict b")).to_have_text("Proved minimal")


def test_a_hundred_robots_are_each_labelled_and_print_without_the_player(explain, tmp_path):
    cells = [[x, y] for x in range(32) for y in range(32)]
    ends = random.Random(1).sample(cells, 200)
    trips = [(f"agent{index}", ends[index], ends[100 + index]) for index in range(100)]
    page, _ = explain(grid(tmp_path, [32, 32], trips), "--first", "--time-limit", "60")
    labels = page.locator("figure.segment").first.locator(".disc text")
    assert labels.all_text_contents() == [str(index) for index in range(100)]
    page.emulate_media(media="print")
    expect(page.locator("#playback")).to_be_hidden()
    expect(page.locator("figure.segment").last).to_be_visible()


def test_hostile_names_stay_text_in_the_page(explain, tmp_path):
    page, _ = explain(junction(tmp_path, HOSTILE))
    assert page.locator("#robots bdi").all_text_contents() == HOSTILE
    assert sorted(page.locator("#crossings bdi").all_text_contents()) == sorted(HOSTILE)
    assert page.evaluate("[window.hacked, document.scripts.length, document.images.length]") == [
        None,
        2,
        0,
    ]


def test_a_directory_gets_one_well_formed_svg_a_segment(tmp_path):
    problem, plan, folder = junction(tmp_path, HOSTILE), tmp_path / "plan.json", tmp_path / "out"
    plan.write_bytes(xg_cbs("plan", problem, "--json"))
    xg_cbs("explain", problem, plan, "--output", folder)
    pictures = [ElementTree.parse(file) for file in sorted(folder.iterdir())]
    assert len(pictures) == 2
    for segment, picture in enumerate(pictures):
        assert {f"Segment {segment + 1}", *HOSTILE} <= set(picture.getroot().itertext())


def hall(folder):
    """An empty hall of 200 by 100 m, in which robots drive side by side as near as they may."""
    (folder / "hall.pgm").write_bytes(b"P5 400 200 255\n" + b"\xfe" * 400 * 200)
    thresholds = {"negate": 0, "free_thresh": 0.196, "occupied_thresh": 0.65, "colour": "grey"}
    site = {"image": "hall.pgm", "resolution": 0.5, "origin": [0, 0, 0], **thresholds}
    (folder / "hall.yaml").write_text(json.dumps(site))
    lanes = [[[20 + 4 * lane, 40 + lane], [100 + 4 * lane, 40 + lane]] for lane in range(12)]
    pieces = [[lane, lane[1:]] for lane in lanes] + [[[[70, 39]], [[70, 39], [70, 60]]]]
    robots = [{"name": f"amr{index}", "pieces": it} for index, it in enumerate(pieces)]
    agents = [
        {"name": it["name"], "start": it["pieces"][0][0], "goal": it["pieces"][-1][-1]}
        for it in robots
    ]
    scenario = {"map": "hall.yaml", "robot_radius": 0.3, "margin": 0.1, "agents": agents}
    (folder / "problem.yaml").write_text(json.dumps(scenario))
    plan = {"status": "solved", "rules": "fleet", "segments": 2, "agents": robots}
    (folder / "plan.json").write_text(json.dumps(plan))
    return folder / "problem.yaml", folder / "plan.json"


def point_under(picture, x, y):
    """The point of a picture that lies at a place in the window."""
    return picture.evaluate(
        """(svg, [x, y]) => {
            const point = new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());
            return [point.x, point.y];
        }""",
        [x, y],
    )


def pixels_per_metre(picture):
    return 5 * picture.evaluate("svg => svg.getScreenCTM().a")


def test_it_states_validation_warnings_and_the_closest_pass(explain, tmp_path):
    page, _ = explain(*hall(tmp_path))
    expect(page.locator(".validation b")).to_have_text("Passed validation")
    expect(page.locator(".notes")).to_contain_text("unknown key `colour`")
    page.get_by_role("button", name="closest pass 0.40 m").first.click()
    expect(page.locator(".enlarged .spot")).to_be_in_viewport()
    assert 0.4 * pixels_per_metre(page.locator(".enlarged .map")) > 10


@pytest.mark.parametrize(
    "picture", ["figure.segment >> nth=0", "figure.segment >> nth=1", "#stage"]
)
def test_on_a_large_map_nothing_of_one_robot_touches_another(explain, tmp_path, picture):
    page, _ = explain(*hall(tmp_path))
    page.locator(picture).scroll_into_view_if_needed()
    boxes = page.locator(picture).evaluate(
        """picture => [...picture.querySelectorAll("[data-radii]:not(.route *)")].map(mark => {
            const {left, top, right, bottom} = (mark.firstChild ?? mark).getBoundingClientRect();
            const shape = mark.firstChild ?? mark;
            const half = shape.getAttribute("stroke-width") * shape.getScreenCTM().a / 2;
            const robot = mark.closest("[data-robot]")?.dataset.robot ?? "diamond";
            return [robot, left - half, top - half, right + half, bottom + half];
        })"""
    )
    touching = {
        frozenset((one[0], other[0]))
        for one, other in itertools.combinations(boxes, 2)
        if one[0] != other[0]
        and (one[1] < other[3] and other[1] < one[3])
        and (one[2] < other[4] and other[2] < one[4])
    }
    assert len(boxes) > 13
    # A diamond lies on one robot's path.
    assert len(touching) == (picture != "#stage")
    assert all("diamond" in pair for pair in touching)


def test_an_enlarged_picture_zooms_about_the_pointer_and_keeps_its_place(explain, tmp_path):
    page, _ = explain(*hall(tmp_path))
    page.get_by_role("button", name="Enlarge").first.click()
    picture = page.locator(".enlarged .map")
    place, scale = point_under(picture, 900, 300), pixels_per_metre(picture)
    page.mouse.move(900, 300)
    for _ in range(4):
        page.mouse.wheel(0, -100)
    expect(page.locator(".enlarged .scale")).to_have_text("2 m")
    assert pixels_per_metre(picture) == pytest.approx(4 * scale, rel=0.01)
    assert point_under(picture, 900, 300) == pytest.approx(place, abs=0.1)
    bar = page.locator(".enlarged .scale span").bounding_box()["width"]
    assert bar == pytest.approx(2 * pixels_per_metre(picture), abs=0.1)

    page.mouse.down()
    page.mouse.move(1000, 350, steps=3)
    page.mouse.up()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".enlarged figcaption b")).to_have_text("Segment 2")
    assert point_under(picture, 1000, 350) == pytest.approx(place, abs=0.1)
    page.keyboard.press("Escape")
    expect(page.locator(".enlarged")).to_have_count(0)


def test_a_pinch_zooms_about_the_fingers_until_every_label_is_legible(explain, tmp_path):
    page, _ = explain(*hall(tmp_path), **PHONE)
    page.get_by_role("button", name="Enlarge").first.tap()
    picture, touch = page.locator(".enlarged .map"), page.context.new_cdp_session(page)
    place, scale = point_under(picture, 215, 375), pixels_per_metre(picture)
    for kind, spread in [("touchStart", 20), ("touchMove", 40), ("touchMove", 100)]:
        fingers = [{"x": 215, "y": 375 + side * spread, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator(".enlarged .scale")).to_have_text("10 m")
    assert pixels_per_metre(picture) == pytest.approx(5 * scale, rel=0.01)
    assert point_under(picture, 215, 375) == pytest.approx(place, abs=1)
    labels = picture.locator("text").filter(visible=True)
    assert {str(lane) for lane in range(1, 10)} <= set(labels.all_text_contents())
    assert min(label.bounding_box()["height"] for label in labels.all()) >= 11


def test_cables_are_drawn_in_their_layers_and_follow_their_robots(explain):
    page, plan = explain(WAREHOUSE.with_name("tethered.yaml"), "--work-limit", "200000")
    tethered = {index: it for index, it in enumerate(plan["agents"]) if "tether" in it}
    expect(page.locator("figure.segment .anchor")).to_have_count(5 * plan["segments"])
    expect(page.locator("figure.segment .swept")).not_to_have_count(0)
    expect(page.locator("#cables tbody tr")).to_have_count(5)
    for _ in range(plan["segments"]):
        page.keyboard.press("ArrowRight")
    order = page.locator("#layers > g").evaluate_all("all => all.map(it => +it.dataset.robot)")
    names = [tethered[robot]["name"] for robot in order]
    assert any(agent["tether"]["over"] for agent in tethered.values())
    for robot, agent in tethered.items():
        tether = agent["tether"]
        assert all(names.index(lower) < names.index(agent["name"]) for lower in tether["over"])
        line = [tether["anchor"], *tether["via"], agent["pieces"][-1][-1]]
        shown = page.locator(f'#reels [data-robot="{robot}"] meter').evaluate("it => it.value")
        assert shown == pytest.approx(sum(map(math.dist, line, line[1:])), abs=0.02)


def labels_in(picture):
    return set(picture.locator(".labels text").filter(visible=True).all_text_contents())


def test_the_closest_pass_names_its_pair_and_each_piece_in_view_has_a_label(explain, tmp_path):
    page, _ = explain(*hall(tmp_path))
    caption = page.locator("figure.segment figcaption").nth(1)
    page.locator("#robots").get_by_role("button", name="amr7").click()
    first = page.locator("figure.segment").first
    expect(first.locator("figcaption bdi")).to_have_text(["amr0", "amr1"])
    first.get_by_role("button", name="closest pass").click()
    expect(page.locator("#robots .followed bdi")).to_have_text(["amr0", "amr1"])
    assert labels_in(first) >= {"amr0", "amr1", "2", "3", "4"}
    first.locator(".map").dblclick()
    expect(first.locator(".spot")).to_be_in_viewport()
    expect(page.locator("#robots .followed bdi")).to_have_text(["amr0", "amr1"])
    first.get_by_role("button", name="Show all").click()
    expect(page.locator(".spot, .followed")).to_have_count(0)
    expect(caption).to_contain_text("closest pass")


def test_a_pauses_place_names_its_pair_until_a_robot_is_chosen_and_found(explain, tmp_path):
    page, _ = explain(*hall(tmp_path))
    stage, row = page.locator("#stage"), page.locator("#pauses tbody tr")
    whole_map, pair = pixels_per_metre(stage), row.locator("bdi").all_text_contents()
    expect(row.locator("td").nth(1)).to_have_text("2")
    row.get_by_role("button").click()
    expect(page.locator("#place bdi")).to_have_text(pair)
    assert labels_in(stage) >= set(pair) and pixels_per_metre(stage) > 4 * whole_map
    scrolled = page.evaluate("scrollY")
    for name in ("amr3", "amr9"):
        box = page.locator("#robots").get_by_role("button", name=name).bounding_box()
        page.mouse.click(box["x"] + 9, box["y"] + 9)
        assert name in labels_in(stage)
        assert stage.locator(".labels path").bounding_box()["width"] > 14
        assert pixels_per_metre(stage) == pytest.approx(whole_map, rel=0.1)
        assert page.evaluate("scrollY") == scrolled


def test_space_plays_after_a_click_and_presses_what_the_keyboard_has_reached(explain, tmp_path):
    page, _ = explain(*hall(tmp_path))
    name = page.locator("#robots button").first
    name.click()
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_attribute("aria-pressed", "true")
    expect(name).to_have_attribute("aria-pressed", "true")
    name.focus()
    page.keyboard.press("Space")
    expect(name).to_have_attribute("aria-pressed", "false")


def test_an_enlarged_picture_is_a_dialog_that_keys_pan_and_back_closes(explain, tmp_path):
    page, _ = explain(*hall(tmp_path))
    opener, picture = page.locator(".enlarge").first, page.locator(".enlarged .map")
    opener.press("Enter")
    page.keyboard.press("+")
    for key, axis in [("d", 0), ("Shift+ArrowRight", 0), ("ArrowDown", 1)]:
        before = point_under(picture, 600, 300)
        page.keyboard.press(key)
        assert point_under(picture, 600, 300)[axis] > before[axis] + 10
    for _ in range(15):
        page.keyboard.press("Tab")
        assert page.evaluate("!document.querySelector(':focus:not(.enlarged *)')")
    page.locator(".enlarged .next").focus()
    for heading in ["Segment 2", "The whole plan", "The whole plan"]:
        page.keyboard.press("Enter")
        expect(page.locator(".enlarged figcaption b")).to_have_text(heading)
        expect(page.locator(".enlarged .next")).to_be_focused()
    page.evaluate("history.back()")
    expect(page.locator(".enlarged, [inert]")).to_have_count(0)
    expect(opener).to_be_focused()


@pytest.mark.parametrize("width", [320, 375])
def test_on_a_narrow_phone_an_enlarged_picture_keeps_its_buttons_and_lengths(explain, width):
    phone = PHONE | {"viewport": {"width": width, "height": 640}}
    page, _ = explain(WAREHOUSE.with_name("tethered.yaml"), "--work-limit", "200000", **phone)
    assert page.evaluate("document.documentElement.scrollWidth") == width
    expect(page.locator(".key")).to_contain_text("6.6/9 m cable in use")
    page.get_by_role("button", name="closest pass").first.tap()
    for button in page.locator(".enlarged .tools button").all():
        expect(button).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Close", exact=True).tap()
    page.locator(".player .enlarge").tap()
    expect(page.locator("#reels output").last).to_be_in_viewport()


def test_a_robot_that_stands_in_an_obstacle_is_drawn_and_one_that_stops_short_waits(
    explain, tmp_path
):
    problem, stored = hall(tmp_path)
    scenario, plan = (json.loads(it.read_text()) for it in (problem, stored))
    scenario["agents"].append({"name": "stuck", "start": [0.25, 99.75], "goal": [0.25, 99.75]})
    plan["agents"].append({"name": "stuck", "pieces": [[[0.25, 99.75]]] * 2})
    plan["agents"][0]["stops_short"] = True
    problem.write_text(json.dumps(scenario))
    stored.write_text(json.dumps(plan))
    (tmp_path / "hall.pgm").write_bytes(b"P5 400 200 255\n\0" + b"\xfe" * (400 * 200 - 1))
    assert subprocess.run(["xg-cbs", "check", problem, stored]).returncode == 1
    page, _ = explain(problem, stored)
    expect(page.locator(".notes")).to_contain_text("stuck stands in an obstacle")
    ends = page.locator("figure.whole .disc > :first-child")
    assert ends.evaluate_all("all => all.map(it => it.tagName)")[:2] == ["circle", "rect"]
