mod rules;

use std::sync::Arc;
use std::time::Duration;

use serde_json::json;

use super::reading::StoredRecord;
use super::*;
use crate::explain::{Recording, Scene};
use crate::fleet::RememberedCable;
use crate::formats::{read_plan, read_scenario};
use crate::world::{
    Blocking, Map, MapInfo, MetricPlan, OccupancyGrid, Point, Polyline, Pose, Route, Tether,
    validate,
};

fn memory() -> Memory {
    Memory {
        has_keepout: false,
        zones: Default::default(),
        id_ceiling: u64::MAX / 3,
        paused: true,
        goals: [("åsa: \"1\"".into(), Pose::new(0.1, -2.0, Some(1.5)))].into(),
        fallbacks: [("b".into(), Pose::new(1.0 / 3.0, 2.0, None))].into(),
        pinned: [
            ("c".into(), Some(Pose::new(4.0, 0.5, None))),
            ("d".into(), None),
        ]
        .into(),
        cables: Default::default(),
    }
}

#[test]
fn the_switches_of_zones_are_kept_and_that_there_is_a_mask() {
    let folder = tempfile::tempdir().unwrap();
    let kept = Memory {
        zones: [("spill".into(), true), ("aisle".into(), false)].into(),
        has_keepout: true,
        ..memory()
    };
    Record::new(folder.path()).remember(&kept).unwrap();
    assert_eq!(
        Record::new(folder.path()).recall(),
        Recollection::Whole(kept)
    );
}

#[test]
fn cables_are_kept_with_the_pieces_that_they_follow() {
    let cable = RememberedCable {
        tether: Tether {
            anchor: Point::new(0.5, 2.0),
            length: 20.0,
            via: vec![Point::new(2.0, 3.1)],
            over: vec!["c".into()],
        },
        ahead: Polyline::through(Point::new(4.0, 2.0), [Point::new(5.0, 1.0 / 3.0)]),
        doubt: Some("its pose jumped".into()),
    };
    let (folder, kept) = (
        tempfile::tempdir().unwrap(),
        Memory {
            cables: [("b".into(), cable)].into(),
            ..memory()
        },
    );
    Record::new(folder.path()).remember(&kept).unwrap();
    assert_eq!(
        Record::new(folder.path()).recall(),
        Recollection::Whole(kept)
    );
}

fn issued(id: u64) -> IssuedPlan {
    let info = MapInfo::new(30, 20, 0.1, Pose::new(-1.0, -1.0, Some(0.1))).unwrap();
    let cells = (0..600).map(|cell| if cell < 7 { 70 } else { 10 });
    let grid = OccupancyGrid::new(info, cells.collect()).unwrap();
    let route = Route {
        name: "no".into(),
        radius: 0.2,
        pieces: vec![Polyline::through(Point::default(), [Point::new(1.0, 0.2)])],
        goal: Some(Pose::new(1.0, 0.2, Some(3.0))),
        stops_short: false,
        pinned: false,
        cable: None,
        notes: Vec::new(),
    };
    let plan = Arc::new(MetricPlan {
        site: Default::default(),
        routes: vec![route],
        lower_bound: 1,
        bottlenecks: None,
        margin: 0.07,
        wall_margin: 0.01,
        speed: 0.5,
        notes: Vec::new(),
        first_plan_after: Duration::ZERO,
    });
    let map = Arc::new(Map::new(&grid, Blocking::default()));
    IssuedPlan {
        id,
        plan,
        map,
        timelines: Vec::new(),
    }
}

#[test]
fn the_next_planner_recalls_what_the_last_remembered() {
    let folder = tempfile::tempdir().unwrap();
    let directory = folder.path().join("new/record");
    assert_eq!(
        Record::new(&directory).recall(),
        Recollection::Whole(Memory::default())
    );
    Record::new(&directory).remember(&memory()).unwrap();
    assert_eq!(
        Record::new(&directory).recall(),
        Recollection::Whole(memory())
    );
}

#[test]
fn a_state_of_a_later_version_is_refused_and_kept() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("state.json"), r#"{"version": 2}"#).unwrap();
    let record = Record::new(folder.path());
    let Recollection::Doubtful(_, error) = record.recall() else {
        panic!("it was trusted");
    };
    assert!(error.contains("state.json: version"), "{error}");
    record.remember(&memory()).unwrap();
    let kept = fs::read_to_string(folder.path().join("state.json.unreadable"));
    assert_eq!(kept.unwrap(), r#"{"version": 2}"#);
}

#[test]
fn a_recorded_plan_reads_as_a_scenario_and_a_plan_and_shares_its_map() {
    let folder = tempfile::tempdir().unwrap();
    let (mut record, first) = (Record::new(folder.path()), issued(7));
    record.plan(&first).unwrap();
    record
        .plan(&IssuedPlan {
            id: 8,
            ..first.clone()
        })
        .unwrap();
    assert_eq!(fs::read_dir(folder.path().join("maps")).unwrap().count(), 2);

    let mut warnings = Warnings::default();
    let scenario = read_scenario(&folder.path().join("plans/8.yaml"), &mut warnings).unwrap();
    read_plan(&folder.path().join("plans/8.json"), &mut warnings).unwrap();
    assert_eq!(warnings, Warnings::default());
    assert_eq!(scenario.grid.cells(), walls(&first.map).unwrap().cells());
    let route = &first.plan.routes[0];
    assert_eq!(scenario.mission.robots[0].goal, route.goal);
    validate(&first.map, &scenario.mission, &[&route.pieces]).unwrap();
}

#[test]
fn the_audit_trail_goes_on_after_a_torn_line() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("audit.jsonl");
    fs::write(&file, r#"{"version":1,"ti"#).unwrap();
    let (plan_id, segment) = (7, 2);
    let released = Note::Released {
        plan_id,
        segment,
        robots: vec!["a".into()],
    };
    Record::new(folder.path()).note(1.0, released).unwrap();
    let trail = fs::read_to_string(file).unwrap();
    let line: serde_json::Value = serde_json::from_str(trail.lines().nth(1).unwrap()).unwrap();
    let found = json!([
        line["version"],
        line["event"],
        line["plan_id"],
        line["segment"]
    ]);
    assert_eq!(found, json!([1, "released", 7, 2]));
}

#[test]
fn the_audit_trail_has_the_words_of_the_log() {
    let folder = tempfile::tempdir().unwrap();
    let reason = format!("a\u{202e}\u{1b}\n: {:.3}", 1e300);
    Record::new(folder.path())
        .note(1.0, Note::Refused { reason })
        .unwrap();
    let line = fs::read(folder.path().join("audit.jsonl")).unwrap();
    let line: Value = serde_json::from_slice(&line).unwrap();
    assert_eq!(line["reason"], r"a\u{202e}\u{1b}\n: 1e300");
}

#[test]
fn a_state_that_is_a_pipe_or_has_an_anchor_out_of_range_is_doubted() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(STATE);
    let doubt = || match Record::new(folder.path()).recall() {
        Recollection::Doubtful(_, cause) => cause,
        other => panic!("{other:?}"),
    };
    let mut state = json!(StateFile::from(memory()));
    let tether = json!({"anchor": [1e308, 0], "length": 5});
    state["cables"] = json!({"b": {"tether": tether, "position": [0, 0], "ahead": []}});
    fs::write(&file, state.to_string()).unwrap();
    assert!(doubt().contains("cables.b.tether.anchor: [1e308, 0.0] is further out"));
    fs::remove_file(&file).unwrap();
    std::process::Command::new("mkfifo")
        .arg(&file)
        .status()
        .unwrap();
    assert!(doubt().ends_with("this is a pipe, not a file"));
}

#[test]
fn a_full_disk_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path().join("audit.jsonl")).unwrap();
    let error = Record::new(folder.path())
        .note(1.0, Note::Paused)
        .unwrap_err();
    assert!(error.to_string().contains("audit.jsonl: No space left"));
}

#[test]
fn a_folder_that_cannot_be_made_holds_no_state_to_mislead_anyone() {
    let folder = tempfile::tempdir().unwrap();
    let directory = folder.path().join("record");
    fs::write(&directory, "a file is in the way").unwrap();
    let record = Record::new(&directory);
    assert_eq!(record.recall(), Recollection::Whole(Memory::default()));
    assert_eq!(record.remember(&memory()).unwrap_err().file, directory);
    assert!(record.mark_outdated());
}

#[test]
fn a_state_that_lacks_a_change_is_doubted_until_it_is_written_again() {
    let folder = tempfile::tempdir().unwrap();
    let record = Record::new(folder.path());
    record.remember(&memory()).unwrap();
    assert!(record.mark_outdated());
    assert!(matches!(record.recall(), Recollection::Doubtful(it, _) if it == memory()));
    record.remember(&memory()).unwrap();
    assert_eq!(record.recall(), Recollection::Whole(memory()));
}

#[test]
fn a_state_of_version_1_is_recalled_whole() {
    let record = Record::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1"));
    assert_eq!(record.recall(), Recollection::Whole(memory()));
}

#[test]
fn a_record_with_a_limit_keeps_its_newest_plans_whole_and_spares_other_files() {
    const LIMIT: u64 = 20_000;
    let folder = tempfile::tempdir().unwrap();
    let (root, mut plan) = (folder.path(), issued(0));
    Record::new(root).plan(&issued(1)).unwrap();
    fs::write(root.join("plans/notes.json"), "mine").unwrap();
    let mut record = Record::new(root);
    record.limit_to(LIMIT);
    for id in 2..100 {
        plan = if id % 7 == 0 {
            issued(id)
        } else {
            IssuedPlan { id, ..plan }
        };
        record.plan(&plan).unwrap();
        record.note(1.0, Note::Finished { plan_id: id }).unwrap();
        record.frame(frame(id as f64, &plan)).unwrap();
    }

    let files = |folder| {
        fs::read_dir(root.join(folder))
            .unwrap()
            .map(|it| it.unwrap().path())
    };
    let all = ["", "plans", "maps", "frames"]
        .into_iter()
        .flat_map(files)
        .filter(|it| it.is_file());
    assert!(all.map(|it| it.metadata().unwrap().len()).sum::<u64>() <= LIMIT + 200);
    let kept = |id: u64| root.join(format!("plans/{id}.yaml")).exists();
    assert!(!kept(1) && kept(95) && kept(99) && root.join("plans/notes.json").exists());
    for scenario in files("plans").filter(|it| it.extension().unwrap() == "yaml") {
        read_scenario(&scenario, &mut Warnings::default()).unwrap();
    }
    let kept = frames(root);
    assert!(kept[0].whole && (2.0..95.0).contains(&kept[0].time));
    assert_eq!(kept.last().unwrap().time, 99.0);
    let trail = fs::read_to_string(root.join("audit.jsonl")).unwrap();
    assert!(trail.contains(":99") && root.join("audit.1.jsonl").exists());
}

/// The plan's one robot, which has got as far along x as there are seconds.
fn frame(time: f64, issued: &IssuedPlan) -> Frame {
    let mut frame = Frame::planned(time, &Scene::of_metric(&issued.plan), &issued.map, 0, true);
    frame.robots.get_mut("no").unwrap().pose = Some(vec![time, 0.0]);
    frame
}

fn frames(directory: &Path) -> Vec<Frame> {
    let (mut warnings, mut frames) = (Warnings::default(), Vec::new());
    let record = StoredRecord::open(directory, &mut warnings).unwrap();
    (record.frames(&(0.0..=f64::MAX), &mut warnings, |it| frames.push(it))).unwrap();
    assert_eq!(warnings, Warnings::default());
    frames
}

#[test]
fn frames_hold_only_what_has_changed_and_add_up_to_the_whole() {
    let (folder, plan) = (tempfile::tempdir().unwrap(), issued(1));
    let mut record = Record::new(folder.path());
    let mut last = frame(3.0, &plan);
    last.map.as_mut().unwrap().rows[5].1 = vec![2, 4];
    let at_rest = |time| Frame {
        time,
        ..last.clone()
    };
    for it in [
        frame(1.0, &plan),
        frame(2.0, &plan),
        at_rest(3.0),
        at_rest(4.0),
        at_rest(8.0),
    ] {
        record.frame(it).unwrap();
    }
    let frames = frames(folder.path());
    assert_eq!(
        Vec::from_iter(frames.iter().map(|it| it.time)),
        [1.0, 2.0, 3.0, 8.0]
    );
    assert_eq!(
        json!(frames[1]),
        json!({"time": 2.0, "robots": {"no": {"pose": [2.0, 0.0]}}})
    );
    assert_eq!(frames[2].map.as_ref().unwrap().rows, [(5, vec![2, 4])]);
    let mut sum = Frame::default();
    frames.into_iter().for_each(|it| sum.absorb(it));
    assert_eq!(sum, at_rest(8.0));
}

#[test]
fn a_span_is_replayed_from_the_frames_before_it_and_no_further_than_it_goes() {
    let plan = issued(1);
    let times = |span| {
        let mut recording = Recording::new(span, Vec::new());
        (1..=9).for_each(|time| recording.add(frame(time.into(), &plan)));
        recording.times()
    };
    assert_eq!(times(0.0..=20.0), Some(1.0..=9.0));
    assert_eq!(times(3.5..=6.5), Some(3.5..=6.0));
    assert_eq!(times(10.0..=20.0), None);
}

#[test]
fn an_audit_trail_is_read_past_a_torn_line_and_an_event_of_a_later_release() {
    let folder = tempfile::tempdir().unwrap();
    let lines = [
        r#"{"version":1,"time":1.5,"event":"released","plan_id":7,"segment":0}"#,
        r#"{"version":1,"ti"#,
        r#"{"version":1,"time":2.0,"event":"took_off"}"#,
        r#"{"version":1,"time":3.0,"event":"approved","plan_id":7,"segment":1}"#,
    ];
    fs::write(folder.path().join("audit.jsonl"), lines.join("\r\n")).unwrap();
    let mut warnings = Warnings::default();
    let events = StoredRecord::open(folder.path(), &mut warnings)
        .unwrap()
        .events;
    let words = Vec::from_iter(events.iter().map(|it| it.1.to_string()));
    assert_eq!(
        words,
        [
            "released segment 1 of plan 7",
            "approved segment 2 of plan 7"
        ]
    );
    assert!(warnings.0[0].contains("left out 2 lines that cannot be read, from line 2"));
}

#[test]
fn a_plan_with_a_robot_that_stands_in_an_obstacle_is_recorded_as_valid() {
    let (folder, mut issued) = (tempfile::tempdir().unwrap(), issued(3));
    let (plan, spot) = (Arc::make_mut(&mut issued.plan), Point::new(-0.7, -0.92));
    assert!(issued.map.is_in_wall(spot));
    plan.routes.push(Route {
        name: "stuck".into(),
        pieces: vec![spot.into()],
        goal: Some(spot.into()),
        ..plan.routes[0].clone()
    });
    Record::new(folder.path()).plan(&issued).unwrap();
    let scenario = read_scenario(
        &folder.path().join("plans/3.yaml"),
        &mut Warnings::default(),
    )
    .unwrap();
    let pieces = Vec::from_iter(issued.plan.routes.iter().map(|it| &it.pieces[..]));
    validate(&issued.map, &scenario.mission, &pieces).unwrap();
}

#[test]
fn the_drafts_of_a_killed_planner_are_cleared_and_other_files_are_not() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("plans")).unwrap();
    let files = [
        ".tmpa1B2c3",
        "plans/.tmpZZZZZZ",
        ".tmp_notes",
        "plans/a.tmp",
    ]
    .map(|it| folder.path().join(it));
    files.iter().for_each(|it| fs::write(it, "").unwrap());
    Record::new(folder.path()).clear_drafts();
    assert_eq!(files.map(|it| it.exists()), [false, false, true, true]);
}
