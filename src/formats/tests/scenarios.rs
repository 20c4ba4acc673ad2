use std::fs;

use super::Samples;
use crate::formats::{Warnings, read_scenario};
use crate::world::{Mission, Pose, Task};

fn yaml(old: &str, new: &str) -> Samples {
    Samples::new().edited("scenario.yaml", old, new)
}

fn mission(samples: &Samples) -> Mission {
    read_scenario(&samples.path("scenario.yaml"), &mut Warnings::default())
        .unwrap()
        .mission
}

#[test]
fn every_field_is_read() {
    let robot = |name: &str, radius, start, goal, pinned| Task {
        name: name.into(),
        radius,
        start,
        goal,
        pinned,
        tether: None,
    };
    let expected = Mission {
        site: Default::default(),
        allows_docking: false,
        robots: vec![
            robot(
                "Zoë",
                0.25,
                Pose::new(-0.5, 0.75, None),
                Some(Pose::new(2.6, 0.75, Some(1.5))),
                false,
            ),
            robot(
                "b",
                0.2,
                Pose::new(1.25, -0.5, Some(3.0)),
                Some(Pose::new(1.25, 2.0, None)),
                false,
            ),
            robot("charging", 0.25, Pose::new(3.6, 0.75, None), None, true),
        ],
        keep_out: Vec::new(),
        cables: Mission::default().cables,
        margin: 0.1,
        wall_margin: 0.05,
        passage_margin: 0.0,
        goal_tolerance: 0.2,
        speed: 1.0,
    };
    assert_eq!(mission(&Samples::new()), expected);
}

#[test]
fn the_settings_have_defaults() {
    let least = "map: room.yaml\nagents: [{name: a, radius: 1, start: [0, 0]}]";
    let Mission {
        margin,
        wall_margin,
        goal_tolerance,
        speed,
        ..
    } = mission(&Samples::new().with("scenario.yaml", least));
    assert_eq!(
        [margin, wall_margin, goal_tolerance, speed],
        [0.05, 0.0, 0.0, 0.5]
    );
}

#[test]
fn a_scenario_may_be_spelt_in_other_ways() {
    for (old, new) in [
        ("speed: 1.0", "speed: 1"),
        ("version: 1\n", "---\n"),
        ("true", "yes"),
        ("0.25", "2.5e-1"),
    ] {
        yaml(old, new).assert_reads_like_the_sample("scenario.yaml");
    }
    let from_windows = yaml("room.yaml", "floor 2\\..\\room.yaml");
    fs::create_dir(from_windows.path("floor 2")).unwrap();
    assert_eq!(mission(&from_windows), mission(&Samples::new()));
}

#[test]
fn a_bad_scenario_is_refused_by_field() {
    for (old, new, expected) in [
        (
            "robot_radius",
            "robot_raduis",
            "unknown field `robot_raduis`",
        ),
        (
            "goal: [1.25",
            "gaol: [1.25",
            "agents[1].gaol: unknown field `gaol`",
        ),
        (
            "robot_radius: 0.25\n",
            "",
            "missing field `robot_radius`: Zoë has no radius",
        ),
        (
            "robot_radius: 0.25",
            "robot_radius: -1",
            "robot_radius: must be above 0",
        ),
        ("speed: 1.0", "speed: 0", "speed"),
        ("speed: 1.0", "speed: 1.0\nspeed: 2.0", "speed"),
        ("margin: 0.1", "margin: .nan", "margin: "),
        ("[3.6, 0.75]", "[1e999, 0.75]", "agents[2].start[0]: "),
        (
            "[3.6, 0.75]",
            "[3.6]",
            "agents[2].start: expected [x, y] or [x, y, yaw]",
        ),
        (
            "[3.6, 0.75]",
            "(3.6, 0.75)",
            "agents[2].start: expected a list",
        ),
        (
            "pinned: true",
            "pinned: maybe",
            "agents[2].pinned: expected true or false",
        ),
        (
            "room.yaml",
            "room.pgm",
            "room.pgm: this is a map's image; a scenario names the map's YAML, such as room.yaml",
        ),
        ("name: b", "name: Zoë", "Zoë: two robots have this name"),
        (
            "version: 1",
            "version: 2",
            "version: this release reads version 1, not 2",
        ),
        ("room.yaml", "gone.yaml", "map: gone.yaml: No such file"),
    ] {
        yaml(old, new).assert_refused("scenario.yaml", expected);
    }
}
