use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::{run, scratch, xg_cbs};

/// Writes a scenario in the hall of the examples.
fn scenario(folder: &Path, cables: &str, agents: Value) -> PathBuf {
    let map = fs::canonicalize("examples/hall_map.yaml").unwrap();
    let text = json!({"map": map, "robot_radius": 0.25, "cables": cables, "agents": agents});
    let file = folder.join("scenario.yaml");
    fs::write(&file, text.to_string()).unwrap();
    file
}

fn plan(scenario: &Path) -> Value {
    run(0, xg_cbs("plan --json --work-limit 100000").arg(scenario)).json()
}

/// `a` goes round a pillar, and `b` across `a`'s way.
fn crossing_pair() -> Value {
    json!([
        {"name": "a", "start": [0.8, 2.5], "goal": [6.0, 3.6], "tether": {"anchor": [0.2, 2.5], "length": 6.2}},
        {"name": "b", "start": [2.5, 0.8], "goal": [2.5, 4.5], "tether": {"anchor": [2.5, 0.2], "length": 5}},
    ])
}

#[test]
fn the_cable_rule_may_be_in_any_case_and_an_anchor_must_be_in_range() {
    let (folder, mut agents) = (scratch(), crossing_pair());
    let out = plan(&scenario(folder.path(), "LAYERED", agents.clone()));
    assert_eq!(out["cables"], "layered");
    agents[1]["tether"]["anchor"] = json!([1e308, 0]);
    let error = run(
        2,
        xg_cbs("plan").arg(scenario(folder.path(), "apart", agents)),
    )
    .err;
    let expected = "agents[1].tether.anchor: [1e308, 0.0] is further out than any map";
    assert!(error.contains(expected), "{error}");
}

#[test]
fn a_plans_tethers_start_the_next_scenario() {
    let (folder, mut agents) = (scratch(), crossing_pair());
    let out = plan(&scenario(folder.path(), "layered", agents.clone()));
    assert_eq!(
        (&out["segments"], &out["cables"]),
        (&json!(2), &json!("layered"))
    );
    assert_eq!(out["agents"][0]["tether"]["via"], json!([[4.5, 3.0]]));
    for (agent, planned) in agents
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .zip(out["agents"].as_array().unwrap())
    {
        (agent["start"], agent["goal"]) = (agent["goal"].clone(), agent["start"].clone());
        agent["tether"] = planned["tether"].clone();
    }
    let back = plan(&scenario(folder.path(), "layered", agents));
    for agent in back["agents"].as_array().unwrap() {
        assert_eq!(
            [&agent["tether"]["via"], &agent["tether"]["over"]],
            [&json!([]); 2]
        );
    }
}

#[test]
fn check_holds_a_plan_to_the_rules_and_to_its_own_word() {
    let folder = scratch();
    let check = |code, cables, plan: &Value| {
        let (file, scenario) = (
            folder.path().join("plan.json"),
            scenario(folder.path(), cables, crossing_pair()),
        );
        fs::write(&file, plan.to_string()).unwrap();
        run(code, xg_cbs("check").arg(scenario).arg(file)).err
    };
    let mut plan = plan(&scenario(folder.path(), "layered", crossing_pair()));
    check(0, "layered", &plan);
    assert!(check(1, "apart", &plan).contains("'s cable in segment 1"));
    for (agent, other) in [(0, "b"), (1, "a")] {
        let over = &mut plan["agents"][agent]["tether"]["over"];
        *over = if *over == json!([]) {
            json!([other])
        } else {
            json!([])
        };
    }
    assert!(check(1, "layered", &plan).contains("is not how its cable lies at the end"));
}

#[test]
fn a_pause_names_the_cable_that_calls_for_it() {
    let folder = scratch();
    // `b` is too near the anchor for `a` to reel in past it.
    let agents = json!([
        {"name": "a", "start": [3.5, 1.0], "goal": [3.5, 5.0], "tether": {"anchor": [0.2, 3.0], "length": 4.2}},
        {"name": "b", "start": [0.9, 3.1], "goal": [0.8, 4.8]},
    ]);
    let (file, page) = (
        scenario(folder.path(), "layered", agents),
        folder.path().join("plan.html"),
    );
    let plan = run(
        0,
        xg_cbs("plan --json --work-limit 100000 --explain")
            .arg(&page)
            .arg(file),
    )
    .json();
    assert_eq!(plan["boundary_reasons"][0]["cable"], "a");
    assert!(
        fs::read_to_string(page)
            .unwrap()
            .contains("<bdi>a</bdi>’s cable")
    );
}

#[test]
fn tethers_that_cannot_work_are_refused_by_name() {
    let folder = scratch();
    let refusal = |code, cables, change: fn(&mut Value)| {
        let mut agents = crossing_pair();
        change(&mut agents);
        let printed = run(
            code,
            xg_cbs("plan --work-limit 2000000").arg(scenario(folder.path(), cables, agents)),
        );
        printed.out + &printed.err
    };
    let cases = [
        (
            refusal(2, "flat", |_| {}),
            "cables: must be `apart` or `layered`",
        ),
        (
            refusal(1, "apart", |_| {}),
            "unsolvable: b: at their goals, its cable and a's must cross",
        ),
        (
            refusal(2, "layered", |it| it[1]["tether"]["length"] = json!(4)),
            "it needs a length of 4.35 m",
        ),
        (
            refusal(2, "layered", |it| it[1]["tether"]["length"] = json!(-1)),
            "b: its tether's length must be",
        ),
        (
            refusal(2, "layered", |it| it[1]["tether"]["lenght"] = json!(1)),
            "lenght",
        ),
        (
            refusal(2, "layered", |it| {
                it[1]["tether"]["anchor"] = json!([2.5, 0.05])
            }),
            "is in a wall",
        ),
        (
            refusal(2, "apart", |it| {
                it[1] = json!({"name": "b", "start": [0.4, 2.6]})
            }),
            "a: its cable runs through b",
        ),
    ];
    for (refusal, expected) in cases {
        assert!(refusal.contains(expected), "{refusal}");
    }
}
