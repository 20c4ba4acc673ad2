//! Stored plans, sound and spoiled.

use serde_json::{Value, json};

use super::plan::Body;
use super::{Error, Map, Plan, Problem, Robot, Zone, ZoneKind};
use crate::fleet::IssuedPlan;
use crate::formats::record::Record;
use crate::formats::tests::Samples;
use crate::formats::{Warnings, read_plan};
use crate::world::{self, Blocking};

const GRID: [&str; 2] = ["grid.yaml", "grid_plan.json"];
const METRIC: [&str; 2] = ["scenario.yaml", "metric_plan.json"];

fn check(samples: &Samples, [problem, plan]: [&str; 2]) -> Result<Result<Plan, String>, Error> {
    let plan = read_plan(&samples.path(plan), &mut Warnings::default()).map_err(Error::of_file)?;
    Problem::read(&samples.path(problem), Some(2))?.check(&plan)
}

fn stored(name: &str) -> Value {
    serde_json::from_str(&Samples::new().text(name)).unwrap()
}

/// The fault of a stored plan, once the value at `pointer` is replaced.
fn fault(files: [&str; 2], pointer: &str, value: Value) -> String {
    let mut plan = stored(files[1]);
    *plan.pointer_mut(pointer).unwrap() = value;
    check(&Samples::new().with(files[1], plan.to_string()), files)
        .unwrap()
        .unwrap_err()
}

#[test]
fn version_1_plans_are_valid_and_keep_every_field_when_written_again() {
    for files in [GRID, METRIC] {
        let plan = check(&Samples::new(), files).unwrap().unwrap();
        let written: Value = serde_json::from_str(&plan.to_json()).unwrap();
        for (field, value) in stored(files[1]).as_object().unwrap() {
            assert_eq!(written[field], *value, "{field}");
        }
    }
}

#[test]
fn a_spoiled_grid_plan_has_its_fault_named() {
    for (pointer, value, expected) in [
        (
            "/status",
            json!("not_found"),
            "status is `not_found`, not `solved`",
        ),
        (
            "/rules",
            json!("mine"),
            "rules is `mine`, not `fleet` or `paper`",
        ),
        ("/agents", json!([]), "the plan has 0 paths for 2 robots"),
        (
            "/agents/0/path/1",
            json!([-1, 1]),
            "Zoë leaves the free cells for [-1, 1] at step 1",
        ),
        (
            "/agents/0/path/1",
            json!([3, 0]),
            "Zoë leaves the free cells for [3, 0] at step 1",
        ),
        (
            "/agents/0/path",
            json!([]),
            "the path of Zoë does not begin at its start",
        ),
        ("/boundaries", json!([-2]), "boundaries: -2 is not a count"),
        (
            "/boundaries",
            json!([4294967295_u32]),
            "the boundaries do not rise within the plan",
        ),
        (
            "/boundaries",
            json!([1, 2]),
            "segments is 2, but its boundaries make 3",
        ),
        ("/boundaries", Value::Null, "missing field `boundaries`"),
        (
            "/lower_bound",
            json!(3),
            "lower_bound is 3, which is not from 1 to 2",
        ),
        (
            "/makespan",
            json!(5),
            "makespan is 5, but the longest path takes 4",
        ),
        (
            "/sum_of_costs",
            json!(5),
            "sum_of_costs is 5, but the paths add up to 6",
        ),
    ] {
        assert_eq!(fault(GRID, pointer, value), expected);
    }
}

#[test]
fn a_needless_boundary_is_a_fault() {
    let samples = Samples::new()
        .edited(GRID[1], r#""boundaries":[2]"#, r#""boundaries":[1,2]"#)
        .edited(GRID[1], r#""segments":2"#, r#""segments":3"#);
    assert_eq!(
        check(&samples, GRID).unwrap().unwrap_err(),
        "segments is 3, but these paths split into 2"
    );
}

#[test]
fn a_spoiled_metric_plan_has_its_fault_named() {
    for (pointer, value, expected) in [
        ("/segments", json!(3), "segments is 3, but Zoë has 2 pieces"),
        ("/agents/1/name", json!("c"), "the plan leaves out b"),
        ("/agents/1/pieces/0", json!([]), "b has an empty piece"),
        (
            "/agents/1/pieces/0/0",
            json!([1.0, -0.5]),
            "b jumps before segment 0",
        ),
        (
            "/agents/1/pieces",
            Value::Null,
            "b has no `pieces`, which a plan on a map needs",
        ),
    ] {
        assert_eq!(fault(METRIC, pointer, value), expected);
    }
}

#[test]
fn a_recorded_plan_is_checked_and_explained_under_its_own_rules() {
    // One robot leaves the dock, and then the other enters it on its far side.
    let corners = [[1.0, 0.5], [3.0, 0.5], [3.0, 3.5], [1.0, 3.5]];
    let hall = |cell| Map::new(10, 4, 1.0, [0.0; 3], vec![cell; 40]).unwrap();
    let problem = Problem::metric(hall(0))
        .speed_mask(hall(50))
        .zone(Zone::new("dock", ZoneKind::Exclusive, corners))
        .robot(Robot::new("a", 0.2, [2.0, 1.0]).goal([8.0, 1.0]))
        .robot(Robot::new("b", 0.2, [8.0, 3.0]).goal([2.0, 3.0]));
    let stored = serde_json::from_value(json!({
        "status": "solved",
        "segments": 2,
        "agents": [
            {"name": "a", "pieces": [[[2, 1], [8, 1]], [[8, 1]]]},
            {"name": "b", "pieces": [[[8, 3]], [[8, 3], [2, 3]]]},
        ],
    }));
    let checked = problem.build().unwrap().check(&stored.unwrap());
    let Body::Metric { map, plan, .. } = checked.unwrap().unwrap().body else {
        panic!("it is on a grid");
    };
    let issued = IssuedPlan {
        id: 1,
        plan: plan.into(),
        map: world::Map::new(&map, Blocking::default()).into(),
        timelines: Vec::new(),
    };
    let folder = tempfile::tempdir().unwrap();
    Record::new(folder.path()).plan(&issued).unwrap();

    let file = |ending| folder.path().join("plans/1").with_extension(ending);
    let stored = read_plan(&file("json"), &mut Warnings::default()).unwrap();
    let checked = Problem::from_file(file("yaml")).unwrap().check(&stored);
    let plan = checked.unwrap().unwrap();
    assert!((plan.makespan() - 48.0).abs() < 1e-6);
    let json: Value = serde_json::from_str(&plan.to_json()).unwrap();
    assert_eq!(json["boundary_reasons"][0]["zone"], "dock");
}
