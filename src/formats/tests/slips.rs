//! YAML as people type it: the right result, or a message that says what to change.

use std::fs;

use super::Samples;

const SCENARIO: &str = "scenario.yaml";
const MAP: &str = "room.yaml";
const GRID: &str = "grid.yaml";

fn problem_of(file: &str) -> &str {
    if file == MAP { SCENARIO } else { file }
}

/// Each case is a file, a text in it, what replaces that, and part of the message.
#[track_caller]
fn assert_refused(cases: &[[&str; 4]]) {
    for &[file, old, new, expected] in cases {
        let samples = Samples::new().edited(file, old, new);
        samples.assert_refused(problem_of(file), expected);
    }
}

/// The one warning of a problem that reads like the sample.
#[track_caller]
fn warning_of(samples: &Samples) -> String {
    let (problem, warnings) = samples.read(SCENARIO).unwrap();
    assert_eq!(problem, Samples::new().read(SCENARIO).unwrap().0);
    let [warning] = warnings.try_into().unwrap();
    warning
}

#[test]
#[rustfmt::skip]
fn a_decimal_comma_is_named() {
    assert_refused(&[
        [SCENARIO, "[3.6, 0.75]", "[3,6, 1]", "agents[2].start: `3,6` looks like a decimal comma"],
        [SCENARIO, "[3.6, 0.75]", "[3.6, -0,75]", "write `-0.75`"],
        [SCENARIO, "[3.6, 0.75]", "[3,6,0,75]", "a comma separates two numbers"],
        [SCENARIO, "[3.6, 0.75]", "[3,6; 0,75]", "comma"],
        [SCENARIO, "margin: 0.1", "margin: 0,1", "not `0,1`: use a point, not a comma"],
        [SCENARIO, "agents:", "agents:\n  - {name: c, radius: 0,3, start: [0, 0]}", "radius: `0,3`"],
        [MAP, "[-1.0, -1.0, 0.0]", "[-1,5, -1]", "origin: `-1,5` looks like a decimal comma"],
        [GRID, "[0, 1]", "[0,0, 1]", "decimal comma"],
    ]);
    for (old, new) in [("[1.25, -0.5, 3.0]", "[1.25,-0.5, 3]"), (", ", ",")] {
        Samples::new().edited(SCENARIO, old, new).assert_reads_like_the_sample(SCENARIO);
    }
    assert!(Samples::new().edited(SCENARIO, "[3.6, 0.75]", "[3,1,0]").read(SCENARIO).is_ok());
}

#[test]
#[rustfmt::skip]
fn a_blank_value_is_refused_but_null_means_none() {
    assert_refused(&[
        [SCENARIO, " [1.25, 2.0]", "", "agents[1].goal: the value is blank"],
        [SCENARIO, "margin: 0.1", "margin:  # later", "margin: the value is blank"],
        [SCENARIO, "radius: 0.2\n", "radius:\n", "agents[1].radius: the value is blank"],
        [SCENARIO, "pinned: true", "pinned:", "agents[2].pinned: the value is blank"],
        [SCENARIO, "map: room.yaml", "map:", "map: the value is blank"],
        [MAP, "mode: trinary", "mode:", "mode: the value is blank"],
        [GRID, "name: b", "name:", "agents[1].name: the value is blank"],
    ]);
    for null in ["null", "~"] {
        let with_null = format!("pinned: true\n    goal: {null}");
        Samples::new().edited(SCENARIO, "pinned: true", &with_null).assert_reads_like_the_sample(SCENARIO);
    }
}

#[test]
#[rustfmt::skip]
fn a_misspelt_or_misplaced_key_is_named_with_the_right_one() {
    assert_refused(&[
        [GRID, "obstacles", "obstacle", "`map.obstacle`: did you mean `obstacles`?"],
        [GRID, "obstacles", "Obstacles", "did you mean `obstacles`?"],
        [GRID, "obstacles", "obsticals", "did you mean `obstacles`?"],
        [GRID, "obstacles", "walls", "did you mean `obstacles`?"],
        [GRID, "  obstacles", "obstacles", "indent `obstacles` under `map`"],
        [GRID, "dimensions", "dimension", "write `dimensions` in place of `dimension`"],
        [MAP, "resolution", "Resolution", "write `resolution` in place of `Resolution` in line 3"],
        [MAP, "free_thresh", "free_threshold", "in place of `free_threshold`"],
        [MAP, "mode: trinary", "Mode: raw", "did you mean `mode`?"],
        [SCENARIO, "wall_margin", "Wall-Margin", "did you mean `wall_margin`?"],
        [SCENARIO, "map:", "Map:", "did you mean `map`?"],
    ]);
    let of_another_planner = Samples::new().edited(GRID, "agents:", "dynamic_obstacles: {}\nagents:");
    assert_eq!(of_another_planner.read(GRID).unwrap().1.len(), 1);
}

#[test]
#[rustfmt::skip]
fn a_syntax_error_names_the_line_and_what_to_change() {
    assert_refused(&[
        [MAP, "resolution: ", "resolution:", "line 3: put a space after the colon in `resolution:`"],
        [MAP, "image: ", "image:", "line 1: put a space after the colon in `image:`"],
        [MAP, "free_thresh: ", "free_thresh:", "line 7: put a space after the colon"],
        [MAP, "negate: ", "negate = ", "line 5: write `negate: `"],
        [MAP, "0.0]", "0.0", "`[` is never closed"],
        [MAP, "room.pgm", r#""C:\maps\room.pgm""#, "use single quotes"],
        [MAP, "negate: 0", "negate: 0\nnegate: 1", "line 6: `negate` is given twice"],
        [MAP, "negate: 0", "negate: 0\n---", "a second document"],
        [SCENARIO, "name: b", "name:b", "put a space after the colon in `name:`"],
        [SCENARIO, "- name: b", "-name: b", "put a space after the dash"],
        [SCENARIO, "    radius: 0.2", "   radius: 0.2", "check the indentation"],
        [GRID, "agents:", "agents:\n  - {name:c, start: [0, 0], goal: [0, 0]}", "after the colon in `name:`"],
    ]);
}

#[test]
fn ordinary_spellings_read_like_the_sample() {
    let spellings: [fn(&str) -> String; 6] = [
        |text| format!("{text}---\n"),
        |text| format!("---\n{text}...\n---\n# the end\n"),
        |text| format!("x-notes: {{by: me}}\n{text}"),
        |text| text.replace("  ", "\t"),
        |text| {
            text.replace("    ", "\t\t")
                .replace("  - ", "\t-\t")
                .replace("  ", "\t")
        },
        |text| text.replace(": ", ":\t"),
    ];
    for file in [SCENARIO, MAP, GRID] {
        for spell in spellings {
            let text = spell(&Samples::new().text(file));
            let samples = Samples::new().with(file, text);
            samples.assert_reads_like_the_sample(problem_of(file));
        }
    }
    for [file, old, new] in [
        [MAP, "resolution: 0.5", "resolution: \"0.5\""],
        [MAP, "[-1.0, -1.0", "['-1.0', −1.0"],
        [SCENARIO, "[3.6, 0.75]", "[\"3.6\", '.75']"],
        [SCENARIO, "true", "\"True\""],
        [SCENARIO, "version: 1", "version: '1'"],
        [
            SCENARIO,
            "radius: 0.2\n",
            "radius: 0.2\n    x-colour: red\n",
        ],
        [GRID, "[4, 3]", "['4', '3']"],
    ] {
        let samples = Samples::new().edited(file, old, new);
        samples.assert_reads_like_the_sample(problem_of(file));
    }
}

#[test]
fn a_merge_gives_only_the_keys_that_an_entry_lacks() {
    Samples::new()
        .edited(
            SCENARIO,
            "map:",
            "x-small: &small {radius: 0.2, name: z}\nmap:",
        )
        .edited(SCENARIO, "radius: 0.2\n", "<<: *small\n")
        .assert_reads_like_the_sample(SCENARIO);
}

#[test]
fn aliases_count_towards_the_limits() {
    let levels = |count: usize, width: usize| {
        let level = |it| {
            format!(
                "x-{it}: &a{it} [{}]\n",
                format!("*a{}, ", it - 1).repeat(width)
            )
        };
        let levels: String = (1..count).map(level).collect();
        Samples::new().edited(GRID, "map:", &format!("x-0: &a0 [0]\n{levels}map:"))
    };
    levels(6, 10).assert_reads_like_the_sample(GRID);
    levels(10, 10).assert_refused(GRID, "limit of 4000000, in which each alias");
    levels(40, 1).assert_refused(GRID, "limit of 32 levels");
    assert_refused(&[[GRID, "map:", "x-a: &a [*a]\nmap:", "alias"]]);
}

#[test]
fn a_yaw_in_degrees_gets_a_warning() {
    for [file, old, new, expected] in [
        [SCENARIO, "1.5]", "90]", "Zoë's goal: a yaw is in radians"],
        [SCENARIO, "3.0]", "-180]", "for -180 degrees, write -3.1416"],
        [MAP, "0.0]", "45]", "room.yaml: origin: a yaw is in radians"],
    ] {
        let (_, warnings) = Samples::new()
            .edited(file, old, new)
            .read(SCENARIO)
            .unwrap();
        assert!(warnings[0].contains(expected), "{warnings:?}");
    }
    let full_turn = Samples::new().edited(SCENARIO, "3.0]", "6.29]");
    assert!(full_turn.read(SCENARIO).unwrap().1.is_empty());
}

#[test]
fn only_the_yaw_of_an_origin_may_be_nan() {
    for nan in ["-nan]", "nan]", ".NaN]"] {
        let warning = warning_of(&Samples::new().edited(MAP, "0.0]", nan));
        assert!(warning.contains("yaw is NaN"), "{warning}");
    }
    assert_refused(&[[MAP, "[-1.0", "[nan", "origin: expected a number"]]);
}

#[test]
fn a_path_from_another_machine_falls_back_to_the_file_beside() {
    for [file, old, new] in [
        [MAP, "room.pgm", "/home/robot/maps/room.pgm"],
        [MAP, "room.pgm", r"C:\maps\room.pgm"],
        [MAP, "room.pgm", "Room.PGM"],
        [SCENARIO, "room.yaml", "package://site/maps/room.yaml"],
    ] {
        let (problem, warnings) = Samples::new()
            .edited(file, old, new)
            .read(SCENARIO)
            .unwrap();
        assert_eq!(problem, Samples::new().read(SCENARIO).unwrap().0);
        let expected = format!("there is no {new}, so {old} is used");
        assert!(warnings[0].contains(&expected), "{warnings:?}");
    }
    let samples = Samples::new().edited(MAP, "room.pgm", "images/room.pgm");
    fs::create_dir(samples.path("images")).unwrap();
    fs::rename(samples.path("room.pgm"), samples.path("images/room.pgm")).unwrap();
    let with_a_namesake = samples.with("room.pgm", "P2 1 1 255 0");
    with_a_namesake.assert_reads_like_the_sample(SCENARIO);
}

#[test]
#[rustfmt::skip]
fn the_wrong_kind_of_file_is_told_from_the_right_one() {
    assert_refused(&[[SCENARIO, "room.yaml", "hall.map", "name a map_server YAML"]]);
    Samples::new().assert_refused("room.pgm", "the map's YAML, such as room.yaml");
    Samples::new().assert_refused("grid_plan.json", "this is a plan");
    Samples::new().with(MAP, b"P5 1 1 255 \0").assert_refused(SCENARIO, "this is an image");
}
