use std::time::Duration;

use super::*;
use crate::formats::{read_plan, read_scenario};
use crate::world::{Blocking, MapInfo, Point, Polyline, Tether, validate};

fn memory() -> Memory {
    Memory {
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
        pinned: false,
        cable: None,
        notes: Vec::new(),
    };
    let plan = Arc::new(MetricPlan {
        routes: vec![route],
        lower_bound: 1,
        bottlenecks: None,
        margin: 0.07,
        speed: 0.5,
        notes: Vec::new(),
        first_plan_after: Duration::ZERO,
    });
    let map = Arc::new(Map::new(&grid, Blocking::default()));
    IssuedPlan { id, plan, map }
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
    let released = Note::Released { plan_id, segment };
    Record::new(folder.path()).note(&released).unwrap();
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
fn a_full_disk_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path().join("audit.jsonl")).unwrap();
    let error = Record::new(folder.path()).note(&Note::Paused).unwrap_err();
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
        record.note(&Note::Finished { plan_id: id }).unwrap();
    }

    let files = |folder| {
        fs::read_dir(root.join(folder))
            .unwrap()
            .map(|it| it.unwrap().path())
    };
    let all = ["", "plans", "maps"]
        .into_iter()
        .flat_map(files)
        .filter(|it| it.is_file());
    assert!(all.map(|it| it.metadata().unwrap().len()).sum::<u64>() <= LIMIT + 200);
    let kept = |id: u64| root.join(format!("plans/{id}.yaml")).exists();
    assert!(!kept(1) && kept(95) && kept(99) && root.join("plans/notes.json").exists());
    for scenario in files("plans").filter(|it| it.extension().unwrap() == "yaml") {
        read_scenario(&scenario, &mut Warnings::default()).unwrap();
    }
    let trail = fs::read_to_string(root.join("audit.jsonl")).unwrap();
    assert!(trail.contains(":99") && root.join("audit.1.jsonl").exists());
}
