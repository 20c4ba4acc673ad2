"""`xg-cbs replay`, and its page in headless Chromium."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from browser import PHONE
from playwright.sync_api import expect

OLD_RECORD = Path(__file__).resolve().parent / "fixtures" / "v1_record"
HOSTILE = "b</script><img src=x onerror=alert(1)>"
# 14:03:00 on 9 March 2026, an hour east of Greenwich.
START, ZONE = 1_773_061_380, "CET-1"


def write_lines(file, lines):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("".join(json.dumps({"version": 1, **it}) + "\n" for it in lines))


def shift(folder, seconds=30, others=0):
    """On a floor of 40 by 20 m, `a` drives east at 1 m/s until it falls silent at 14:03:12."""
    floor = {"size": [40, 20], "resolution": 1.0, "origin": [0, 0, 0]}
    rest = {"radius": 0.5, "goal": [], "ground": [], "cable": [], "state": "idle", "trouble": False}
    names = [HOSTILE, *(f"other{it}" for it in range(others))]
    robots = {name: rest | {"pose": [5, 15]} for name in names}
    robots["a"] = rest | {"pose": [0, 5, 0], "ground": [[0, 5], [30, 5]], "state": "driving"}
    robots[HOSTILE]["cable"] = [[0, 20], [5, 15]]
    rows = [[row, []] for row in range(20)]
    frames = [
        {"whole": True, "activity": "driving", "map": floor | {"rows": rows}, "robots": robots}
    ]
    for second in range(1, seconds + 1):
        moved = {name: {"pose": [5 + second % 9, 15]} for name in names[1:]}
        frames.append({"robots": moved | {"a": {"pose": [min(second, 9), 5, 0]}}})
    frames[12]["robots"]["a"] |= {"state": "it is silent", "trouble": True}
    frames[20]["map"] = floor | {"rows": [[5, [20, 22]]]}
    frames = [it | {"time": START + second} for second, it in enumerate(frames)]
    write_lines(folder / "frames" / f"{START}000.jsonl", frames)
    events = [
        {"time": START, "event": "released", "plan_id": 1, "segment": 0, "robots": ["a"]},
        {"time": START + 3, "event": "pinned", "robot": HOSTILE},
        {"time": START + 12.25, "event": "trouble", "reason": "a: it has fallen silent"},
    ]
    write_lines(folder / "audit.jsonl", events)
    return folder


def run(record, page, *options):
    command = ["xg-cbs", "replay", record, "--output", page, *options]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"TZ": ZONE})


@pytest.fixture
def replay(open_page, tmp_path):
    def open_record(record, *options, **device):
        result = run(record, tmp_path / "replay.html", *options)
        assert result.returncode == 0, result.stderr
        return open_page(tmp_path / "replay.html", **device)

    return open_record


def metres_east(page):
    disc = page.locator("#stage [data-robot='0'] .disc")
    return disc.evaluate("it => it.transform.baseVal[0].matrix.e") / 25


def test_it_answers_what_happened_at_a_given_second(replay, tmp_path):
    page = replay(shift(tmp_path / "record"))
    expect(page.locator("h1")).to_have_text("14:03:00 to 14:03:30")
    page.locator("#scrubber").fill("4.5")
    assert metres_east(page) == pytest.approx(4.5)
    expect(page.locator(".troubled")).to_have_count(0)
    page.locator("#go").fill("14:03:13")
    expect(page.locator("#clock")).to_have_text("14:03:13.0")
    expect(page.locator("#states .trouble")).to_contain_text("a: it is silent")
    expect(page.locator("#events .current")).to_have_text("14:03:12.2a: it has fallen silent")
    expect(page.locator(".troubled .alarm")).to_be_visible()
    band = page.locator("#stage [data-robot='0'] .now path").first
    assert (metres_east(page), band.get_attribute("d")) == (9, "M 0 375 750 375")


def test_the_arrows_go_from_event_to_event_and_a_robot_has_its_own(replay, tmp_path):
    page = replay(shift(tmp_path / "record"))
    for clock in ["14:03:03.0", "14:03:12.2", "14:03:30.0"]:
        page.keyboard.press("ArrowRight")
        expect(page.locator("#clock")).to_have_text(clock)
    page.get_by_label("Goals, plans and releases").click()
    page.locator("#robots button").first.click()
    listed = page.locator("#events tr:not([hidden]) td + td")
    expect(listed).to_have_text(["released segment 1 of plan 1 to a", "a: it has fallen silent"])


def test_the_walls_change_with_the_time_in_both_directions(replay, tmp_path):
    page = replay(shift(tmp_path / "record"))
    for second, walls in [(19, ""), (21, "M20 5H22v1H20z"), (2, "")]:
        page.locator("#scrubber").fill(str(second))
        expect(page.locator("#floor path")).to_have_attribute("d", walls)


def test_a_span_begins_with_the_fleet_as_it_was_then(replay, tmp_path):
    page = replay(shift(tmp_path / "record"), "--from", "14:03:15", "--to", "14:03:25")
    expect(page.locator("h1")).to_have_text("14:03:15 to 14:03:25")
    expect(page.locator("#states .trouble")).to_contain_text("a: it is silent")
    expect(page.locator("#events tr")).to_have_count(0)
    result = run(tmp_path / "record", tmp_path / "none.html", "--from", "2026-03-10")
    assert result.returncode == 2
    assert "runs from 2026-03-09 14:03:00 to 2026-03-09 14:03:30" in result.stderr


def test_names_stay_text_and_it_fits_a_phone(replay, tmp_path):
    page = replay(shift(tmp_path / "record"), **PHONE)
    expect(page.locator("#robots bdi")).to_have_text(["a", HOSTILE])
    expect(page.locator("#events")).to_contain_text(f"{HOSTILE} is pinned")
    sizes = "[document.images.length, document.documentElement.scrollWidth]"
    assert page.evaluate(sizes) == [0, 360]


def test_a_long_shift_is_thinned_and_says_so(replay, tmp_path):
    page = replay(shift(tmp_path / "record", seconds=9000, others=50))
    expect(page.locator(".notes")).to_contain_text("shown only every 4 s")
    page.locator("#scrubber").fill("9000")
    expect(page.locator("#states .trouble")).to_contain_text("a: it is silent")


def test_a_time_with_no_planner_is_not_passed_off_as_recorded(replay, tmp_path):
    record = shift(tmp_path / "record")
    with (record / "audit.jsonl").open("a") as trail:
        trail.write(
            json.dumps({"version": 1, "time": START + 50_000, "event": "started"}) + '\n{"ver'
        )
    page = replay(record)
    page.locator("#scrubber").fill("60")
    expect(page.locator("#states")).to_contain_text("Nothing was recorded")
    page.locator("#go").fill("03:30:00")
    expect(page.locator("#clock")).to_have_text("Day 2, 03:30:00.0")
    expect(page.locator(".notes")).to_contain_text("left out 1 line that cannot be read")


def test_a_record_with_no_frames_is_replayed_from_its_plans(replay, tmp_path):
    trail = shutil.copytree(OLD_RECORD, tmp_path / "record") / "audit.jsonl"
    lines = [json.loads(it) for it in trail.read_text().splitlines()]
    write_lines(trail, [it | {"time": START + 20 * index} for index, it in enumerate(lines)])
    page = replay(trail)
    expect(page.locator(".notes")).to_be_hidden()
    start = metres_east(page)
    page.locator("#scrubber").fill("35")
    expect(page.locator("#states")).to_contain_text("where the plan had them")
    page.locator("#events tr", has_text="released segment 2").click()
    expect(page.locator("#stage .now .line[d^=M]")).to_have_count(2)
    page.locator("#events tr", has_text="driven to its end").click()
    assert metres_east(page) > start + 10


def test_a_planner_that_never_had_a_map_or_a_pose_leaves_its_events(replay, tmp_path):
    write_lines(tmp_path / "record" / "audit.jsonl", [{"time": START, "event": "paused"}])
    page = replay(tmp_path / "record")
    expect(page.locator("#events tr")).to_have_text("14:03:00.0paused")


def test_what_is_no_record_is_refused_by_name(tmp_path):
    result = run(tmp_path, tmp_path / "replay.html")
    assert result.returncode == 2 and f"{tmp_path}: this is no record" in result.stderr
